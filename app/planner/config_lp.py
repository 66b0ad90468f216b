"""The paper's minimiser, OffMinFailoverAlg (section 4.4). It uses (1 + O(e)) LP + O(1 / e^5) devices for epsilon e."""

import numpy as np

from app.domain.hall import Pair
from app.planner.deadline import NEVER, Deadline
from app.planner.paper.configurations import round_up, solve_lp
from app.planner.paper.grouping import Grouping, group
from app.planner.paper.leftovers import on_lone_pairs, pack
from app.planner.paper.matching import match_configurations
from app.planner.plan import Limits, PlanProblem

MAX_EPSILON = 0.5
"""A block must fit on a pair whatever the failover ratio."""


def assign(problem: PlanProblem, epsilon: float | None = None, deadline: Deadline = NEVER) -> list[Pair]:
    """A pair for each demand, on devices numbered from 0 with none unused. With no deadline it reads no clock."""
    powers_w = problem.powers_w
    if not powers_w:
        return []
    grouping = group(problem, epsilon or min(MAX_EPSILON, len(powers_w) ** (-1 / 6)))
    template, opened = _template(problem.limits, grouping, deadline)
    placed: dict[int, Pair] = {}

    for demand in grouping.large:
        placed[demand] = (opened, opened + 1)
        opened += 2

    for size_w, demands in grouping.medium.items():
        placed.update((demand, template[size_w].pop()) for demand in demands)

    blocks = template.get(grouping.block_w, [])
    chosen = pack((powers_w[demand] for demand in grouping.small), grouping.block_w)
    placed.update((demand, blocks[n]) for demand, n in zip(grouping.small, chosen, strict=True) if n < len(blocks))

    rest = [demand for demand in grouping.small if demand not in placed]
    placed.update(zip(rest, on_lone_pairs(problem.limits, (powers_w[demand] for demand in rest), opened), strict=True))

    _, ends = np.unique([placed[demand] for demand in range(len(powers_w))], return_inverse=True)
    return list(zip(*ends.reshape(-1, 2).T.tolist(), strict=True))


def _template(limits: Limits, grouping: Grouping, deadline: Deadline) -> tuple[dict[int, list[Pair]], int]:
    """A pair for every rounded demand and block, by size, and the number of devices that this opens."""
    sizes_w, counts = grouping.types()
    if not len(sizes_w):
        return {}, 0
    devices = round_up(solve_lp(limits, sizes_w, counts, deadline, within=1))
    template = dict(zip(sizes_w.tolist(), match_configurations(devices, counts.tolist()), strict=True))

    missing = counts - np.array([len(pairs) for pairs in template.values()], dtype=np.int64)
    unmatched_w = np.repeat(sizes_w, missing)[::-1].tolist()
    extra = on_lone_pairs(limits, unmatched_w, len(devices))
    for size_w, pair in zip(unmatched_w, extra, strict=True):
        template[size_w].append(pair)
    return template, max((pair[1] + 1 for pair in extra), default=len(devices))
