"""A hall while devices, at any level, are down."""

from dataclasses import dataclass

from app.domain.footprint import carried
from app.domain.loads import Loads, base_loads


@dataclass(frozen=True, slots=True)
class Outage:
    failed: tuple[int, ...]
    down: frozenset[int]
    """The failed devices, and all that they leave with no power."""
    load: list[int]


def fail(loads: Loads, *failed: int) -> Outage:
    hall = loads.hall
    affected = hall.supply.beneath(failed)
    load: list[int] = loads.load[: len(hall)].tolist()
    for circuit, draw in [*loads.draws.items(), *base_loads(hall)]:
        if not affected.isdisjoint(circuit.devices):
            for sign, down in ((-1, ()), (1, failed)):
                for device, parts in carried(hall, draw, circuit, down).items():
                    load[device] += sign * parts
    return Outage(failed, frozenset(device for device in affected if not hall.supply.route(device, failed)), load)
