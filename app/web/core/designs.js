// The usual redundant designs, as halls.

const MOST_BLOCKS = 26;

const letters = (number) => Array.from({ length: number }, (_, index) => String.fromCharCode(97 + index));

/** `pairs` are the UPS units that feed each half row in turn. `normal` is the share of its rating that one may carry. */
export const DESIGNS = {
  "2n": { title: "2N", normal: 1 / 2, pairs: () => [["a", "b"]] },
  "4m3": {
    title: "Four-to-make-three",
    normal: 3 / 4,
    pairs: () => ["ab", "cd", "ac", "bd", "ad", "bc"].map((pair) => [...pair]),
  },
  block: {
    title: "Block redundant",
    normal: 1,
    reserve: "ups-reserve",
    pairs: (blocks) => letters(Math.min(blocks, MOST_BLOCKS)).map((block) => [block, block]),
  },
};

/**
 * `upsKw` is a continuous rating. With an `overloadKw`, a UPS may carry that much until racks are shed.
 * With a `serviceKw`, one source that cannot fail feeds every UPS, and `serviceLoadKw` besides.
 */
export function hallOf(form) {
  const {
    design,
    blocks,
    upsKw,
    overloadKw,
    serviceKw,
    serviceLoadKw,
    pdusPerUps,
    pduKw,
    rows,
    positionsPerRow,
    coolingKw,
  } = form;
  const { normal, reserve, pairs: pairsOf } = DESIGNS[design];
  const [pairs, isCooled] = [pairsOf(blocks), coolingKw !== undefined];
  const service = serviceKw === undefined ? undefined : "service";
  const failoverKw = overloadKw ?? upsKw;
  const capacityKw = Math.min(upsKw, Math.floor(failoverKw * normal * 1000) / 1000);
  const ups = (id) => ({ id, parent: service, capacity_kw: capacityKw, failover_kw: failoverKw, sustained_kw: upsKw });
  const pdu = (unit, number) => `pdu-${unit}${number}`;
  const devices = [
    ...(service ? [{ id: service, capacity_kw: serviceKw, can_fail: false, base_load_kw: serviceLoadKw }] : []),
    ...[...new Set(pairs.flat())].sort().flatMap((unit) => [
      ups(`ups-${unit}`),
      ...upTo(pdusPerUps).map((number) => ({
        id: pdu(unit, number),
        parent: `ups-${unit}`,
        alternate: reserve,
        capacity_kw: pduKw,
      })),
    ]),
    ...(reserve ? [ups(reserve)] : []),
  ];

  const taken = new Map();
  const nextPdu = (unit) => pdu(unit, taken.set(unit, ((taken.get(unit) ?? 0) % pdusPerUps) + 1).get(unit));
  const halves = [Math.ceil(positionsPerRow / 2), Math.floor(positionsPerRow / 2)].filter(Boolean);
  const segments = upTo(rows).flatMap((row) =>
    halves.map((positions, half) => {
      const feeds = pairs[((row - 1) * halves.length + half) % pairs.length].map(nextPdu);
      const zones = isCooled ? [`cooling-r${row}`] : undefined;
      return { id: `r${row}${"ab"[half]}`, row: `r${row}`, devices: feeds, positions, zones };
    }),
  );
  const zones = isCooled
    ? upTo(rows).map((row) => ({ id: `cooling-r${row}`, limits: { cooling_kw: coolingKw } }))
    : undefined;
  return { devices, segments, zones };
}

const upTo = (last) => Array.from({ length: last }, (_, index) => index + 1);
