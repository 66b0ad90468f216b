"""Picks the few leaves of a large hall that are worth a closer look."""

import numpy as np

from app.domain.hall import Ints
from app.domain.loads import Loads
from app.planner.compiled import compiled
from app.policies.adaptive.board import NONE, Floats, Wiring
from app.policies.adaptive.greedy import NO_FIT

_WIDTH = 10


def shortlist(loads: Loads, wiring: Wiring, costs: Floats) -> list[int]:
    """Cheap leaves from several trees. `costs` is by device, and takes no account of what two partners share."""
    if (pairs := wiring.open_pairs) is not None:
        one, other = pairs.T
        _, route = np.unique(np.sort(wiring.root[pairs], axis=1) @ [len(costs), 1], return_inverse=True)
        return sorted(set(pairs[_cheapest(costs[one] + costs[other], route, 2 * _WIDTH)].ravel().tolist()))
    cheapest: list[int] = _cheapest(costs, wiring.root, _WIDTH).tolist()
    if not cheapest:
        return []
    # The cheapest leaves tend to have been paired with each other already, so add strangers to the first.
    known = np.zeros(len(costs), dtype=np.bool_)
    known[[wiring.root[cheapest[0]], *loads.inherited_hw[cheapest[0]]]] = True
    strangers = _cheapest(np.where(known[wiring.root], NO_FIT, costs), wiring.root, _WIDTH // 2).tolist()
    return sorted({*cheapest, *strangers})


@compiled
def _cheapest(costs: Floats, groups: Ints, count: int) -> Ints:
    """Positions of about `count` low costs. No group gives a second one before every group has given a first."""
    costs = costs.copy()
    found = np.empty(count, dtype=np.int64)
    filled = 0
    while filled < count:
        best_of = np.full(groups.max() + 1, NONE)
        for position, group in enumerate(groups):
            if costs[position] < (NO_FIT if best_of[group] == NONE else costs[best_of[group]]):
                best_of[group] = position
        start = filled
        for position in best_of:
            if position != NONE and (filled < count or costs[position] < costs[found[-1]]):
                slot = min(filled, count - 1)
                while slot > start and costs[found[slot - 1]] > costs[position]:
                    found[slot] = found[slot - 1]
                    slot -= 1
                found[slot] = position
                filled = min(filled + 1, count)
        if filled == start:
            break
        for slot in range(start, filled):
            costs[found[slot]] = NO_FIT
    return found[:filled]
