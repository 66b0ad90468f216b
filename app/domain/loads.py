"""What a hall carries. This is bookkeeping only: `safety.objection` says what may be added."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from app.domain.hall import Hall, Ints, Pair

_Key = TypeVar("_Key")


class Loads:
    """Everything here follows from `pair_w`. Dictionary order does not, so no decision may depend on it.

    A root's failure is never milder than that of a device beneath it, so inherited load is kept per root.
    """

    def __init__(self, hall: Hall, placed: Iterable[tuple[Pair, int]] = ()) -> None:
        self.hall = hall
        self.placed_w = 0
        self.pair_w: dict[Pair, int] = {}
        """Power on each pair that carries any."""
        self.load_hw: Ints = np.zeros(len(hall), dtype=np.int64)
        self.inherited_hw: list[dict[int, int]] = [{} for _ in range(len(hall))]
        """For each device, what moves onto it when a given root fails."""
        self.worst_inherited_hw: Ints = np.zeros(len(hall), dtype=np.int64)
        for pair, power_w in placed:
            self.add(pair, power_w)

    def add(self, pair: Pair, power_w: int) -> None:
        """Put power on a pair, or take it off if negative."""
        self.placed_w += power_w
        _shift(self.pair_w, pair, power_w)
        for own, other in (pair, pair[::-1]):
            failed_root = self.hall.root_of[other]
            for device in self.hall.chains[own]:
                self.load_hw[device] += power_w
                inherited = _shift(self.inherited_hw[device], failed_root, power_w)
                if power_w < 0 and inherited - power_w == self.worst_inherited_hw[device]:
                    self.worst_inherited_hw[device] = max(self.inherited_hw[device].values(), default=0)
                elif inherited > self.worst_inherited_hw[device]:
                    self.worst_inherited_hw[device] = inherited

    def failover_load_hw(self, device: int) -> int:
        """The device's load under the worst single failure."""
        return int(self.load_hw[device] + self.worst_inherited_hw[device])

    def worst_failure(self, device: int) -> int | None:
        """The root whose failure loads this device most; the first of equals; None if it carries nothing."""
        inherited = self.inherited_hw[device]
        return min(inherited, key=lambda root: (-inherited[root], root), default=None)

    def copy(self) -> "Loads":
        twin = Loads(self.hall)
        twin.placed_w = self.placed_w
        twin.pair_w = self.pair_w.copy()
        twin.load_hw = self.load_hw.copy()
        twin.inherited_hw = [inherited.copy() for inherited in self.inherited_hw]
        twin.worst_inherited_hw = self.worst_inherited_hw.copy()
        return twin


def _shift(totals: dict[_Key, int], key: _Key, change: int) -> int:
    if total := totals.get(key, 0) + change:
        totals[key] = total
    else:
        totals.pop(key, None)
    return total
