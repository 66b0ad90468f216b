"""Chooses between the cheapest few pairs by playing the same possible futures from each."""

import numpy as np

from app.policies.adaptive.board import Board
from app.policies.adaptive.greedy import NO_FIT, Weights, pair_costs, play_futures
from app.policies.adaptive.outlook import Outlook
from app.policies.adaptive.waste import Waste

_CANDIDATES = 12
_TRUST = 4.0
_MOST_FUTURES = 1024
_FEWEST = 4


def choose(
    board: Board,
    power_w: float,
    waste: Waste,
    weights: Weights,
    outlook: Outlook,
    horizon: int,
    plays: int,
    rng: np.random.Generator,
) -> tuple[int, int] | None:
    costs = pair_costs(board, power_w, waste, weights)
    if plays < 4 * _FEWEST:
        one, other = divmod(int(costs.argmin()), len(costs))
        return (one, other) if costs[one, other] < NO_FIT else None
    one, other = np.nonzero(costs < NO_FIT)
    if not len(one):
        return None
    cost = costs[one, other]
    texture = (board.shared_hw**2).sum(axis=1) * 1e-15 + board.room_hw * 1e-9
    _, distinct = np.unique(cost + (texture[one] + texture[other]), return_index=True)
    distinct = distinct[: min(_CANDIDATES, plays // (3 * _FEWEST))]
    pairs = np.column_stack((one[distinct], other[distinct]))
    score = -_TRUST * cost[distinct]
    rounds = int(np.ceil(np.log2(len(pairs))))
    for _ in range(rounds):
        futures = outlook.draw(rng, min(_MOST_FUTURES, max(1, plays // rounds // len(pairs))), horizon)
        score += play_futures(board, pairs, power_w, futures, waste, weights)
        kept = np.argsort(-score, kind="stable")[: (len(pairs) + 1) // 2]
        pairs, score = pairs[kept], score[kept]
    return int(pairs[0, 0]), int(pairs[0, 1])
