"""Sorts demands into few enough classes for the LP."""

from dataclasses import dataclass

import numpy as np

from app.domain.hall import Ints
from app.planner.plan import Limits

_SAND_SHARE = 1000
_STEPS = np.arange(2, 13)


@dataclass(frozen=True, slots=True)
class Classes:
    """Runs of the demands in ascending order. Class 0 is *sand*, so small that only its volume counts; it may be empty."""

    starts: Ints
    counts: Ints
    sizes_w: Ints
    """The least power in each class."""
    exact: bool
    """Whether every class but the sand holds one size only."""


def classify(limits: Limits, powers_w: Ints, most: int) -> Classes:
    """About `most` classes at most, none of which is either crowded or wide."""
    sand = int(np.searchsorted(powers_w, limits.normal_hw // _SAND_SHARE, side="right"))
    cuts_w = np.unique(powers_w[sand:])
    exact = len(cuts_w) <= most
    if not exact:
        by_count = powers_w[np.linspace(sand, len(powers_w) - 1, most // 2).astype(np.int64)]
        by_width = np.linspace(cuts_w[0], cuts_w[-1], most // 2).astype(np.int64)
        # Just above these sizes, one demand fewer fits on a device.
        steps = np.minimum(limits.normal_hw // _STEPS, limits.failover_hw // (_STEPS + 1)) + 1
        cuts_w = np.concatenate([by_count, by_width, steps])
    starts = np.unique(np.searchsorted(powers_w, cuts_w))
    starts = np.concatenate([[0], starts[(starts >= sand) & (starts < len(powers_w))]])
    return Classes(starts, np.diff(starts, append=len(powers_w)), powers_w[starts], exact)
