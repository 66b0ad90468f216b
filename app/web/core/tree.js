// A hall's devices in the order they are wired: each one after its parent.

/** The ids of the devices that feed others, as a parent or as an alternate. */
export const sourcesOf = (devices) => new Set(devices.flatMap((device) => [device.parent, device.alternate]));

/**
 * Each device, with its `depth`, `isLeaf`, `isShut` if it or an ancestor is closed, and two ids: `top`, its furthest
 * ancestor that can fail, and `domain`, the furthest failure that cuts it. Each is its own id if there is no other.
 * Two devices are a valid pair only if their domains differ.
 */
export function treeOf(devices) {
  const children = Map.groupBy(devices, (device) => device.parent);
  const [sources, cutBy] = [sourcesOf(devices), failuresThatCut(devices)];
  const beneath = (parent) =>
    (children.get(parent?.id ?? null) ?? []).flatMap((device) => {
      const node = {
        ...device,
        depth: parent ? parent.depth + 1 : 0,
        top: parent?.isAtRisk ? parent.top : device.id,
        isAtRisk: device.can_fail || Boolean(parent?.isAtRisk),
        domain: cutBy(device.id).at(-1) ?? device.id,
        isLeaf: !sources.has(device.id),
        isShut: device.closed || Boolean(parent?.isShut),
      };
      return [node, ...beneath(node)];
    });
  return beneath(null);
}

/** Gives a function from a device's id to the planned failures that leave it with no power, nearest first. */
function failuresThatCut(devices) {
  const byId = new Map(devices.map((device) => [device.id, device]));
  const known = new Map([[null, []]]);
  return function cutBy(id) {
    if (!known.has(id)) {
      const { parent, alternate, can_fail: canFail } = byId.get(id);
      const above = cutBy(parent).filter((failed) => cutBy(alternate ?? parent).includes(failed));
      known.set(id, canFail ? [id, ...above] : above);
    }
    return known.get(id);
  };
}

/** The ids of the live devices that are overloaded in a failure, or draw through one that is. */
export function strainedIn(tree, failure) {
  const byId = new Map(tree.map((device) => [device.id, device]));
  const isStrained = (id) => {
    const during = failure.byId.get(id);
    if (!during || during.down) return false;
    return during.margin_kw < 0 || isStrained(byId.get(id)?.[during.on_alternate ? "alternate" : "parent"]);
  };
  return new Set([...byId.keys()].filter(isStrained));
}

/** A device's load in the failure on show, or else in its own worst one. */
export const loadInFailure = (device, failure) =>
  failure ? (failure.byId.get(device.id)?.load_kw ?? 0) : device.failover_load_kw;

export const normalShare = (device) => device.load_kw / device.capacity_kw;

export const failoverShare = (device, failure) => loadInFailure(device, failure) / device.failover_kw;
