"""The two limits, and the one function that decides whether a placement is allowed (paper, section 1).

normal:   load(d) <= capacity(d)
failover: load(d) + what d inherits from any one failure <= failover(d)
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from app.domain.hall import Pair
from app.domain.loads import Loads


@dataclass(frozen=True, slots=True)
class Miswired:
    reason: str


@dataclass(frozen=True, slots=True)
class Closed:
    device: int


@dataclass(frozen=True, slots=True)
class Overload:
    device: int
    limit: Literal["normal", "failover"]
    failed: int | None
    """The root whose failure breaks the failover limit; None for the normal limit."""
    excess_hw: int

    def is_within(self, other: "Overload") -> bool:
        return (self.device, self.limit) == (other.device, other.limit) and self.excess_hw <= other.excess_hw


Objection = Miswired | Closed | Overload


def objection(
    loads: Loads, pair: Pair, power_w: int, *, resident: bool = False, standing: Sequence[Overload] = ()
) -> Objection | None:
    """Why this power may not be added to this pair, or None if it may.

    `resident` is for a demand that is already there, which a closed device does not turn away.
    Power that adds nothing is allowed even where a limit is already broken. For a demand that is being moved,
    `standing` holds the limits that were broken before it was lifted: they may stay broken, but by no more.
    """
    hall = loads.hall
    if fault := hall.wiring_fault(pair):
        return Miswired(fault)
    if not resident:
        for device in (*hall.chains[pair[0]], *hall.chains[pair[1]]):
            if hall.devices[device].closed:
                return Closed(device)
    if power_w <= 0:
        return None
    overloads = (
        overload
        for own, other in (pair, pair[::-1])
        for device in hall.chains[own]
        for overload in _overloads(loads, device, power_w, hall.root_of[other])
        if not any(overload.is_within(before) for before in standing)
    )
    return max(overloads, key=lambda overload: overload.excess_hw, default=None)


def add_checked(loads: Loads, pair: Pair, power_w: int, *, resident: bool = False) -> None:
    """Add a placement that an algorithm vouches for. An objection here is a bug, and stops it going further."""
    if found := objection(loads, pair, power_w, resident=resident):
        raise AssertionError(f"unsafe placement of {power_w} W on {loads.hall.names(pair)}: {found}")
    loads.add(pair, power_w)


def violations(loads: Loads, devices: Iterable[int] | None = None) -> list[Overload]:
    """Every limit that is broken as the hall stands, which only racks recorded as installed can cause."""
    devices = range(len(loads.hall)) if devices is None else devices
    return [overload for device in devices for overload in _overloads(loads, device, 0, device)]


def _overloads(loads: Loads, device: int, added_w: int, partner_root: int) -> Iterator[Overload]:
    limits = loads.hall.devices[device]
    load = int(loads.load_hw[device]) + added_w
    if (excess := load - 2 * limits.capacity_w) > 0:
        yield Overload(device, "normal", None, excess)
    from_partner = loads.inherited_hw[device].get(partner_root, 0) + added_w
    from_worst = int(loads.worst_inherited_hw[device])
    if (excess := load + max(from_partner, from_worst) - 2 * limits.failover_w) > 0:
        failed = partner_root if from_partner >= from_worst else loads.worst_failure(device)
        yield Overload(device, "failover", failed, excess)
