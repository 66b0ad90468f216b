"""How much power a hall can hold if demands may be as small as one likes. Every figure is an upper bound."""

from fractions import Fraction

from app.domain.hall import Hall
from app.domain.loads import Loads

_Exact = int | Fraction


def usable_w(hall: Hall) -> int:
    """The most that the empty hall could carry: min(m * capacity, (m - 1) * failover) for identical devices."""
    surviving = _through_trees(hall, [device.failover_w for device in hall.devices])
    return min(_addable_w(Loads(hall)), int(sum(surviving) - max(surviving)))


def free_w(loads: Loads) -> int:
    """The most that could still be added without moving anything."""
    return max(0, min(_addable_w(loads), usable_w(loads.hall) - loads.placed_w))


def _addable_w(loads: Loads) -> int:
    hall = loads.hall
    headroom_hw: list[_Exact] = []
    columns = zip(hall.devices, loads.load_hw.tolist(), loads.worst_inherited_hw.tolist(), _partners(hall), strict=True)
    for device, load, worst_inherited, partners in columns:
        # A device with k partner roots inherits at least 1/k of its load from one of them.
        evenly_spread = Fraction(2 * device.failover_w * partners, partners + 1)
        ceiling = min(2 * device.capacity_w, 2 * device.failover_w - worst_inherited, evenly_spread)
        headroom_hw.append(max(0, ceiling - load))
    roots = _through_trees(hall, headroom_hw)
    return int(min(Fraction(sum(roots), 2), sum(roots) - max(roots)))


def _partners(hall: Hall) -> list[int]:
    """How many other roots each device can share demands with."""
    if hall.allowed_pairs is None:
        return [len(hall.roots) - 1] * len(hall)
    roots: list[set[int]] = [set() for _ in hall.devices]
    for pair in hall.allowed_pairs:
        for own, other in (pair, pair[::-1]):
            for device in hall.chains[own]:
                roots[device].add(hall.root_of[other])
    return [len(found) for found in roots]


def _through_trees(hall: Hall, limits: list[_Exact]) -> list[_Exact]:
    """Each root's limit, given that a device passes on no more than its children can take."""
    for devices, parents in reversed(hall.levels):
        below: dict[int, _Exact] = {}
        for device, parent in zip(devices.tolist(), parents.tolist(), strict=True):
            below[parent] = below.get(parent, 0) + limits[device]
        for parent, total in below.items():
            limits[parent] = min(limits[parent], total)
    return [limits[root] for root in hall.roots]
