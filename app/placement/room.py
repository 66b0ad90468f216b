"""How much room a hall still has, asked of the compiled state."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from app.compiled import NONE, Table, uncounted
from app.domain.floor import Floor, Segment
from app.domain.hall import Hall, Ints
from app.domain.racks import Rack
from app.placement.occupancy import Occupancy
from app.placement.pools import Pools, pools_of
from app.placement.presets import FIRST_FIT
from app.placement.rows import RowSearch
from app.placement.state import ceilings, copies
from app.placement.tracing import DRAWN

PLAIN = Rack(0)


def leaf_room_w(loads: Occupancy, like: Rack = PLAIN) -> Ints:
    """For each device, the largest such rack that it could take a cord of, beside partners new to it.

    It is NONE for devices that take no demands.
    """
    return np.where(loads.hall.takes_demands, _cord_room_w(loads, like), NONE)


def _cord_room_w(loads: Occupancy, like: Rack) -> Ints:
    hall, last, every = loads.hall, 1 << like.cords - 1, (1 << like.cords) - 1
    standby = int(like.sharing == "standby" or (like.sharing is None and bool(hall.floor)))
    load = int(DRAWN[standby, last, every])
    room = np.empty(len(hall), dtype=np.int64)
    _write_copies(loads.state().gauges, load, max(0, int(DRAWN[standby, last, every ^ 1]) - load), room)
    for devices, parents in hall.levels:
        room[devices] = np.minimum(room[devices], room[parents])
    return room


def even_room(loads: Occupancy) -> Ints:
    """By gauge, what it could still take if its partners shared that evenly. Negative past a limit."""
    state = loads.state()
    room: Ints = np.minimum(ceilings(state, 0), loads.hall.failover - state.gauges["least_reserve"]) - loads.load
    return room


def usable_leaves(loads: Occupancy, racks: Iterable[Rack]) -> NDArray[np.bool_]:
    """All that have room for a cord of any of these racks."""
    smallest_w: dict[Rack, int] = {}
    for rack in racks:
        shape = Rack(0, rack.cords, rack.sharing)
        smallest_w[shape] = min(rack.power_w, smallest_w.get(shape, rack.power_w))
    usable = np.zeros(len(loads.hall), dtype=np.bool_)
    for shape, power_w in smallest_w.items():
        usable |= leaf_room_w(loads, shape) >= power_w
    return usable


def is_shut_out(loads: Occupancy, rack: Rack, pools: Pools | None = None) -> bool:
    """True only if it is proved that the rack has no place with room."""
    search = RowSearch(loads, [rack], pools)
    return not (search.greedily(FIRST_FIT) or search.gave_up)


def largest_placeable_w(loads: Occupancy, like: Rack = PLAIN, pools: Pools | None = None) -> int | None:
    """The most power that a rack like this could have and still fit; None if one of no power would not.

    It is exact unless the budget is cut short, which takes three or more cords.
    """
    search = RowSearch(loads, [like._replace(power_w=0)], pools)
    if not search.greedily(FIRST_FIT):
        return None
    fitting, too_large = 0, int(loads.hall.failover_w.max()) * like.cords + 1
    while too_large - fitting > 1:
        search.set_power(like, power_w := (fitting + too_large) // 2)
        if search.greedily(FIRST_FIT):
            fitting = power_w
        else:
            too_large = power_w
    return fitting


def as_new(hall: Hall) -> tuple[Occupancy, Pools]:
    """The hall with no rack in it and nothing closed."""
    return Occupancy(hall), pools_of(hall, np.isin(np.arange(len(hall)), hall.leaves), reopened=True)


def largest_ever_w(hall: Hall) -> int:
    """With no floor it takes no search, which would be most of what a first placement has to compile."""
    if hall.floor:
        empty, pools = as_new(hall)
        return largest_placeable_w(empty, PLAIN, pools) or 0
    room_w = _cord_room_w(Occupancy(hall), PLAIN)
    if hall.cabling is not None:
        return int(room_w[hall.cabling].min(axis=1).max())
    by_root_w = np.zeros(len(hall), dtype=np.int64)
    np.maximum.at(by_root_w, np.array(hall.root_of)[hall.leaves], room_w[hall.leaves])
    return int(np.sort(by_root_w)[-2])


@uncounted
def _write_copies(gauges: Table, load: int, gain: int, found: Ints) -> None:
    for device in range(len(found)):
        found[device] = copies(gauges[device], 0, load, gain)


def warm_up() -> Occupancy:
    """Compile the searches, on a group that fits in no row. Returns the small floor that it used."""
    segments = [Segment(name, "row", ("d1", "d2"), (name,)) for name in "ab"]
    loads = Occupancy(Hall(Hall.identical(2, 3, 3).devices, floor=Floor(segments)))
    search = RowSearch(loads, [Rack(2)] * 2)
    search.greedily(FIRST_FIT)
    list(search.exactly())
    leaf_room_w(loads)
    even_room(loads)
    return loads
