"""What a hall carries. This is bookkeeping only: `safety.objection` says what may be added."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from app.domain.footprint import Use, footprint
from app.domain.hall import Hall, Ints
from app.domain.racks import Place, Placed, Rack

_Key = TypeVar("_Key")


@dataclass(slots=True)
class Trial:
    kept: bool = False


class Loads:
    """All follows from `circuit_w` and `standing`. Dictionary order does not, so no decision may depend on it."""

    def __init__(self, hall: Hall, placed: Iterable[Placed] = ()) -> None:
        self.hall = hall
        self.placed_w = 0
        self.circuit_w: dict[Place, int] = {}
        """Power on each circuit that carries any."""
        self.standing: dict[str, Rack] = {}
        """The rack in each position that is taken."""
        self.load: Ints = np.zeros(len(hall.capacity), dtype=np.int64)
        self.worst_inherited: Ints = np.zeros(len(hall.capacity), dtype=np.int64)
        self.inherited: list[dict[int, int]] = [{} for _ in range(len(hall))]
        """For each device, what moves onto it when a given branch fails."""
        self._groups: dict[str, tuple[str, int]] = {}
        self._on_trial: list[tuple[Rack, Place, int]] | None = None
        for rack, place in placed:
            self.add(rack, place)

    def add(self, rack: Rack, place: Place) -> None:
        """Power and floor are kept apart, so a place may hold only devices, or only a segment and position."""
        self._count(rack, place, 1)

    def remove(self, rack: Rack, place: Place) -> None:
        self._count(rack, place, -1)

    @contextmanager
    def trial(self) -> Iterator[Trial]:
        """All that the block adds and removes is undone at its end, unless it has set `kept`."""
        outer, self._on_trial = self._on_trial, (changes := list[tuple[Rack, Place, int]]())
        trial = Trial()
        try:
            yield trial
        finally:
            self._on_trial = None
            for rack, place, sign in () if trial.kept else reversed(changes):
                self._count(rack, place, -sign)
            self._on_trial = outer
            if trial.kept and outer is not None:
                outer += changes

    def failover_load(self, device: int) -> int:
        """The device's load under the worst single failure."""
        return int(self.load[device] + self.worst_inherited[device])

    def worst_failure(self, device: int) -> int | None:
        """The branch whose failure loads this device most; the first of equals; None if none adds to its load."""
        inherited = self.inherited[device]
        return min(inherited, key=lambda branch: (-inherited[branch], branch), default=None)

    def row_of(self, group: str | None) -> str | None:
        """Where the group's racks stand, if any does."""
        return self._groups[group][0] if group in self._groups else None

    def free_positions(self, segment: int) -> Iterable[str]:
        return (name for name in self.hall.floor.segments[segment].positions if name not in self.standing)

    def free_by_segment(self) -> list[int]:
        """How many positions are free in each."""
        meters = slice(len(self.hall), len(self.hall) + len(self.hall.feeds))
        free: list[int] = (self.hall.capacity[meters] - self.load[meters]).tolist()
        return free

    def reachable_leaves(self) -> set[int]:
        """Those that are open and, on a floor, feed a free position that is open too."""
        hall, free = self.hall, self.free_by_segment()
        leaves = set(np.flatnonzero(hall.takes_demands).tolist())
        if hall.floor:
            leaves &= {leaf for segment in hall.open_segments if free[segment] for leaf in hall.feeds[segment]}
        return leaves

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._on_trial = None
        twin.circuit_w, twin.standing, twin._groups = self.circuit_w.copy(), self.standing.copy(), self._groups.copy()
        twin.load, twin.worst_inherited = self.load.copy(), self.worst_inherited.copy()
        twin.inherited = [inherited.copy() for inherited in self.inherited]
        return twin

    def _count(self, rack: Rack, place: Place, sign: int) -> None:
        self._charge(footprint(self.hall, rack, place), sign)
        if self._on_trial is not None:
            self._on_trial.append((rack, place, sign))
        if place.devices:
            self.placed_w += sign * rack.power_w
            _shift(self.circuit_w, place.circuit, sign * rack.power_w)
        if place.position is not None:
            if sign > 0:
                self.standing[place.position] = rack
            else:
                del self.standing[place.position]
        if rack.group is not None and place.segment is not None:
            row, members = self._groups.pop(rack.group, (self.hall.floor.segments[place.segment].row, 0))
            if members + sign:
                self._groups[rack.group] = row, members + sign

    def _charge(self, uses: Sequence[Use], sign: int) -> None:
        for gauge, load, gains in uses:
            self.load[gauge] += sign * load
            for branch, gain in gains:
                inherited = _shift(self.inherited[gauge], branch, sign * gain)
                if sign < 0 and inherited + gain == self.worst_inherited[gauge]:
                    self.worst_inherited[gauge] = max(self.inherited[gauge].values(), default=0)
                elif inherited > self.worst_inherited[gauge]:
                    self.worst_inherited[gauge] = inherited


def _shift(totals: dict[_Key, int], key: _Key, change: int) -> int:
    if total := totals.get(key, 0) + change:
        totals[key] = total
    else:
        totals.pop(key, None)
    return total
