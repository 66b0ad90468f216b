"""Quick proofs that demands cannot fit."""

from collections.abc import Sequence

import numpy as np

from app.domain.capacity import free_w
from app.domain.loads import Loads
from app.domain.room import leaf_room_w, roomiest_pair

_SIZES_TRIED = 64


def cannot_fit(loads: Loads, powers_w: Sequence[int]) -> bool:
    """True only if no assignment adds all these demands to the loads as they stand."""
    if not powers_w:
        return False
    roomiest = roomiest_pair(loads)
    if roomiest is None or roomiest[1] < max(powers_w):
        return True
    return too_much(loads, sum(powers_w)) or _too_many(loads, powers_w)


def too_much(loads: Loads, added_w: int) -> bool:
    """True only if the hall could not hold this much more power, however its demands were arranged."""
    hall = loads.hall
    ceiling_hw = np.minimum(2 * hall.capacity_w, 2 * hall.failover_w - loads.worst_inherited_hw)
    # Racks over a limit hold more than their part of the hall should, so the hall's total says nothing then.
    return bool((loads.load_hw <= ceiling_hw).all()) and added_w > free_w(loads)


def _too_many(loads: Loads, powers_w: Sequence[int]) -> bool:
    """For some size, the demands at least that large need more cords, or more power, than the open leaves offer."""
    hall, room_w = loads.hall, leaf_room_w(loads)
    descending = np.sort(np.array(powers_w, dtype=np.int64))[::-1]
    sizes = np.unique(descending[descending > 0]).tolist()
    for size_w in sizes[:: 1 + len(sizes) // _SIZES_TRIED]:
        large = descending[descending >= size_w]
        ceiling_hw = np.minimum(2 * hall.capacity_w, 2 * hall.failover_w - np.maximum(loads.worst_inherited_hw, size_w))
        headroom_hw = (ceiling_hw - loads.load_hw)[room_w >= size_w]
        if 2 * large.sum() > headroom_hw.sum() or 2 * len(large) > (headroom_hw // size_w).sum():
            return True
    return False
