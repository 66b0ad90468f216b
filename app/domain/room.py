"""Where a hall still has room, found without trying every pair. Placing still goes through `safety.objection`."""

from collections.abc import Iterable

import numpy as np

from app.domain.hall import Hall, Ints, Pair, pair_of
from app.domain.loads import Loads

NO_ROOM = -1


def leaf_room_w(loads: Loads) -> Ints:
    """For each device, the largest demand it could share with a partner that it shares nothing with yet.

    This bounds every pair that the device is in. It is NO_ROOM for devices that take no demands.
    """
    hall = loads.hall
    failover_left = 2 * hall.failover_w - loads.load_hw
    room = np.minimum(failover_left - loads.worst_inherited_hw, failover_left >> 1)
    np.minimum(room, 2 * hall.capacity_w - loads.load_hw, out=room)
    for devices, parents in hall.levels:
        room[devices] = np.minimum(room[devices], room[parents])
    return np.where(hall.takes_demands, np.maximum(room, 0), NO_ROOM)


def side_room_w(loads: Loads, leaf: int, partner_root: int) -> int:
    """The largest demand that a leaf and its ancestors could share with a partner under the given root."""
    rooms = []
    for device in loads.hall.chains[leaf]:
        limits, load = loads.hall.devices[device], int(loads.load_hw[device])
        failover_left = 2 * limits.failover_w - load
        rooms += [
            2 * limits.capacity_w - load,
            failover_left - int(loads.worst_inherited_hw[device]),
            (failover_left - loads.inherited_hw[device].get(partner_root, 0)) // 2,
        ]
    return max(0, min(rooms))


def pair_room_w(loads: Loads, pair: Pair) -> int:
    """The largest demand that a valid, open pair could take."""
    root_of = loads.hall.root_of
    return min(side_room_w(loads, pair[0], root_of[pair[1]]), side_room_w(loads, pair[1], root_of[pair[0]]))


def roomiest_pair(loads: Loads) -> tuple[Pair, int] | None:
    """The pair that can take the largest demand, and that demand in watts. None if every pair is closed."""
    room = leaf_room_w(loads)
    if loads.hall.cabling is not None:
        return _roomiest_cabled(loads, room, loads.hall.cabling)
    # The two sides of a pair are independent once both roots are known, so search pairs of roots.
    by_root: dict[int, list[int]] = {}
    for leaf in np.argsort(-room, kind="stable")[: np.count_nonzero(room != NO_ROOM)].tolist():
        by_root.setdefault(loads.hall.root_of[leaf], []).append(leaf)
    roots = list(by_root)
    best, best_w = None, NO_ROOM
    for count, root in enumerate(roots):
        for roomier_root in roots[:count]:
            if room[by_root[root][0]] <= best_w:
                return None if best is None else (best, best_w)
            one, one_w = _roomiest_leaf(loads, room, by_root[root], roomier_root)
            other, other_w = _roomiest_leaf(loads, room, by_root[roomier_root], root)
            if min(one_w, other_w) > best_w:
                best, best_w = pair_of(one, other), min(one_w, other_w)
    return None if best is None else (best, best_w)


def largest_placeable_w(loads: Loads) -> int:
    found = roomiest_pair(loads)
    return found[1] if found else 0


def largest_ever_w(hall: Hall) -> int:
    """The largest demand that the hall could take if it were empty and no device were closed."""
    room = np.minimum(2 * hall.capacity_w, hall.failover_w)
    for devices, parents in hall.levels:
        room[devices] = np.minimum(room[devices], room[parents])
    if hall.cabling is not None:
        return int(room[hall.cabling].min(axis=1).max())
    by_root = np.zeros(len(hall), dtype=np.int64)
    np.maximum.at(by_root, np.array(hall.root_of)[hall.leaves], room[hall.leaves])
    return int(np.sort(by_root)[-2])


def _roomiest_cabled(loads: Loads, room: Ints, cabling: Ints) -> tuple[Pair, int] | None:
    ceiling = room[cabling].min(axis=1)
    best, best_w = None, NO_ROOM
    for row in np.argsort(-ceiling, kind="stable"):
        if ceiling[row] <= best_w:
            break
        pair = pair_of(*cabling[row])
        if (room_w := pair_room_w(loads, pair)) > best_w:
            best, best_w = pair, room_w
    return None if best is None else (best, best_w)


def _roomiest_leaf(loads: Loads, room: Ints, leaves: Iterable[int], partner_root: int) -> tuple[int, int]:
    """`leaves` share a root and come roomiest first."""
    best, best_w = 0, NO_ROOM
    for leaf in leaves:
        if room[leaf] <= best_w:
            break
        if (room_w := side_room_w(loads, leaf, partner_root)) > best_w:
            best, best_w = leaf, room_w
        if best_w >= side_room_w(loads, loads.hall.root_of[leaf], partner_root):
            break
    return best, best_w
