"""A hall's exact loads, with the compiled state kept in step."""

from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from app.compiled import NONE, table
from app.domain.footprint import Use
from app.domain.hall import Hall
from app.domain.loads import Loads
from app.domain.racks import Placed
from app.placement.state import ADD, ENTRY, State, apply, copy_of, state_of, with_room_for

_ENTRY_TYPE = table(0, ENTRY).dtype


class Occupancy(Loads):
    def __init__(self, hall: Hall, placed: Iterable[Placed] = ()) -> None:
        self._state: State | None = None
        self._unapplied: list[tuple[Sequence[Use], int]] = []
        """The footprints, each with its sign, that have come and gone since the state was last asked for."""
        super().__init__(hall, placed)

    def state(self, new_shares: int = 0) -> State:
        """Built on first use, and good until the next change. A search may try racks in it if it undoes them."""
        entries = [
            (gauge, sign * load, branch, sign * gain, not index, 0)
            for uses, sign in self._unapplied
            for gauge, load, gains in uses
            for index, (branch, gain) in enumerate(gains or [(NONE, 0)])
        ]
        self._state = with_room_for(self._state or state_of(self), new_shares + len(entries))
        if entries:
            apply(self._state, np.array(entries, dtype=_ENTRY_TYPE), len(entries), ADD)
        self._unapplied = []
        return self._state

    def copy(self) -> Self:
        twin = super().copy()
        twin._state, twin._unapplied = self._state and copy_of(self._state), self._unapplied.copy()
        return twin

    def _charge(self, uses: Sequence[Use], sign: int) -> None:
        super()._charge(uses, sign)
        if self._state:
            self._unapplied.append((uses, sign))
            # By now building it anew is the less work.
            if len(self._unapplied) > len(self.load) + len(self.circuit_w):
                self._state, self._unapplied = None, []
