"""What a rack in a place uses of each limit, with every device up and under each failure.

A *gauge* is anything with a limit: a hall's devices by their numbers, then the meters of its floor. Nothing else works
out what a rack puts on a device: `draw` says what each cord draws, `supply` says who carries it, and this adds it up.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

from app.domain.draw import Draw, cord_share
from app.domain.hall import Hall
from app.domain.racks import Occupant, Place, Rack
from app.domain.supply import Carrier, Supply
from app.domain.units import PARTS_PER_WATT

_MOST_REMEMBERED = 4096
"""Circuits of one hall. A real room has far fewer."""


class Use(NamedTuple):
    gauge: int
    load: int
    gains: Sequence[tuple[int, int]] = ()
    """Each failure that changes that load and can be the gauge's worst, and the change."""


_per_watt: WeakKeyDictionary[Supply, dict[tuple[tuple[int, ...], bool], list[Use]]] = WeakKeyDictionary()


def footprint(hall: Hall, rack: Rack, place: Place) -> list[Use]:
    uses = on_devices(hall, Draw.of(rack), place)
    return uses if place.segment is None else uses + on_floor(hall, rack.occupant, place.segment)


def on_devices(hall: Hall, draw: Draw, circuit: Place) -> list[Use]:
    """The draw may be negative."""
    if not draw:
        return []
    known, key, power_w = _per_watt.get(hall.supply), circuit[:2], draw.power_w
    if known is None or len(known) > _MOST_REMEMBERED:
        known = _per_watt[hall.supply] = {}
    if key not in known:
        known[key] = _simulate(hall.supply, circuit)
    return [
        Use(device, load * power_w, [(failed, gain * power_w) for failed, gain in gains])
        for device, load, gains in known[key]
    ]


def on_floor(hall: Hall, occupant: Occupant, segment: int, times: int = 1) -> list[Use]:
    floor, first = hall.floor, len(hall)
    amounts = [(meter, floor.meters[meter].use_by(occupant)) for meter in floor.meters_of[segment]]
    return [Use(first + meter, times * amount) for meter, amount in amounts if amount]


def carried(hall: Hall, draw: Draw, circuit: Place, down: Collection[int] = ()) -> dict[int, int]:
    """What each live device carries of the draw while any number of devices are down."""
    routes = [hall.supply.route(cord, down) for cord in circuit.devices]
    return {device: parts * draw.power_w for device, parts in _shared_out(routes, circuit.standby).items()}


def _simulate(supply: Supply, circuit: Place) -> list[Use]:
    """The footprint of one watt."""
    cords, standby = circuit[:2]
    usual = [supply.route(cord) for cord in cords]
    normal, failures = _shared_out(usual, standby), [supply.failures(cord) for cord in cords]
    gains: dict[int, list[tuple[int, int]]] = {device: [] for device in normal}
    for failed in dict.fromkeys([failed for own in failures for failed in own]):
        changed = zip(cords, usual, failures, strict=True)
        routes = [supply.route(cord, (failed,)) if failed in own else route for cord, route, own in changed]
        for device, parts in _shared_out(routes, standby).items():
            if (gain := parts - normal.get(device, 0)) and supply.can_be_worst(failed, device):
                gains.setdefault(device, []).append((failed, gain))
    return [Use(device, normal.get(device, 0), own) for device, own in gains.items()]


def _shared_out(routes: Sequence[Sequence[Carrier]], standby: bool) -> dict[int, int]:
    """The parts of one watt on each device, given each cord's route."""
    live, parts = sum([1 << cord for cord, route in enumerate(routes) if route]), dict[int, int]()
    for cord, route in enumerate(routes):
        share = cord_share(cord, live, standby)
        for device, each in route:
            parts[device] = parts.get(device, 0) + share * each // PARTS_PER_WATT
    return parts
