"""Quick proofs that demands cannot fit."""

from collections.abc import Sequence

import numpy as np

from app.domain.capacity import free_w
from app.domain.loads import Loads
from app.domain.room import leaf_room_w, roomiest_pair
from app.domain.safety import violations

_SIZES_TRIED = 64


def cannot_fit(loads: Loads, powers_w: Sequence[int], besides_w: int = 0) -> bool:
    """True only if no assignment adds all these demands, and `besides_w` in pieces of any size, to the loads."""
    if powers_w:
        roomiest = roomiest_pair(loads)
        if roomiest is None or roomiest[1] < max(powers_w) or _too_many(loads, powers_w):
            return True
    # Racks over a limit hold more than their part of the hall should, so the hall's total says nothing then.
    return sum(powers_w) + besides_w > free_w(loads) and not violations(loads)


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
