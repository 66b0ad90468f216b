"""A *layout* has one row per demand, holding the devices of its two cords in either order. It may be overloaded."""

import numpy as np

from app.domain.hall import Ints, Pair

LOOSE = -1
"""In place of a device: this cord has none yet."""


def loose_layout(demands: int) -> Ints:
    return np.full((demands, 2), LOOSE, dtype=np.int64)


def device_count(layout: Ints) -> int:
    return int(layout.max(initial=LOOSE)) + 1


def renumbered(layout: Ints) -> Ints:
    """The same layout on devices 0, 1, 2... with none unused."""
    numbers: Ints = np.cumsum(np.bincount(layout.ravel()) > 0) - 1
    return numbers[layout]


def as_pairs(layout: Ints) -> list[Pair]:
    return list(zip(layout.min(axis=1).tolist(), layout.max(axis=1).tolist(), strict=True))
