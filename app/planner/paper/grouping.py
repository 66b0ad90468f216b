"""Turns any demands into few types, none of them tiny (paper, section 4.3)."""

import math
from dataclasses import dataclass

import numpy as np

from app.domain.hall import Ints
from app.planner.plan import PlanProblem


@dataclass(frozen=True, slots=True)
class Grouping:
    """Demands are known by their position in the problem."""

    large: list[int]
    """The first group of the linear grouping, which stays out of the LP."""
    medium: dict[int, list[int]]
    """The other groups, by the power that their demands are rounded up to."""
    small: list[int]
    block_w: int
    block_count: int
    """Blocks of `block_w` stand in for the small demands."""

    def types(self) -> tuple[Ints, Ints]:
        """The LP's sizes in watts, ascending, and how many there are of each."""
        counts = {size_w: len(demands) for size_w, demands in self.medium.items()}
        if self.block_count:
            counts[self.block_w] = counts.get(self.block_w, 0) + self.block_count
        sizes_w = sorted(counts)
        return np.array(sizes_w, dtype=np.int64), np.array([counts[size] for size in sizes_w], dtype=np.int64)


def group(problem: PlanProblem, epsilon: float) -> Grouping:
    """Small is below epsilon squared of a device; the rest form 1 / epsilon cubed groups; a block is epsilon."""
    powers_w, device_hw = problem.powers_w, problem.limits.normal_hw
    descending = np.argsort(-np.array(powers_w, dtype=np.int64), kind="stable").tolist()
    smallest_medium_w = epsilon**2 * device_hw
    medium = [demand for demand in descending if powers_w[demand] >= smallest_medium_w]
    small = descending[len(medium) :]

    per_group = max(1, math.ceil(epsilon**3 * len(medium)))
    rounded: dict[int, list[int]] = {}
    for first in range(per_group, len(medium), per_group):
        rounded.setdefault(powers_w[medium[first]], []).extend(medium[first : first + per_group])

    block_w = max(1, int(epsilon * device_hw))
    block_count = -(-sum(powers_w[demand] for demand in small) // block_w)
    return Grouping(medium[:per_group], rounded, small, block_w, block_count)
