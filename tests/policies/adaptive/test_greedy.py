import random

import numpy as np
import pytest

from app.domain.hall import Hall, pair_of
from app.domain.loads import Loads
from app.policies.adaptive.board import lay_out, take_stock
from app.policies.adaptive.effort import EFFORTS
from app.policies.adaptive.greedy import NO_FIT, Rule, pair_costs, play_futures
from app.policies.adaptive.waste import expected_waste
from app.policies.adaptive.weights import weights_for
from app.policies.adaptive.wiring import wiring_of
from tests import oracle


def board_and_rule(loads):
    wiring = wiring_of(loads.hall)
    stock = take_stock(loads, wiring)
    waste = expected_waste(np.arange(1.0, 30), stock, 0.3, EFFORTS["low"])
    return lay_out(stock, np.flatnonzero(wiring.open_leaf).tolist(), waste.mean_w), Rule(waste, weights_for(wiring))


@pytest.mark.parametrize("seed", range(30))
def test_a_pair_has_a_cost_exactly_when_it_is_safe(seed):
    rng = random.Random(seed)
    hall, placed = oracle.random_hall(rng), []
    leaves = np.flatnonzero(wiring_of(hall).open_leaf)
    for _ in range(8):
        power_w = rng.randint(1, 40)
        board, rule = board_and_rule(Loads(hall, placed))
        costed = {pair_of(*leaves[ends]) for ends in np.argwhere(pair_costs(board, float(power_w), rule) < NO_FIT)}
        pairs = map(hall.find_pair, oracle.open_pairs(hall))
        assert costed == {pair for pair in pairs if oracle.is_safe(hall, [*placed, (pair, power_w)])}
        if costed:
            placed.append((rng.choice(sorted(costed)), power_w))


def test_a_future_ends_at_its_first_refusal_and_leaves_the_board_alone():
    board, rule = board_and_rule(Loads(Hall.identical(2, 100, 100)))
    futures_w = np.array([[30.0, 50, 1], [30, 51, 1], [10, 10, 10]])
    assert play_futures(board, np.array([[0, 1]]), 20.0, futures_w, rule).tolist() == [[80, 30, 30]]
    assert not board.shared_hw.any()
