import random

import numpy as np
import pytest

from app.planner.lp.pricing import Knapsack
from app.planner.plan import Limits
from tests.planner.problems import every_configuration


@pytest.mark.parametrize("seed", range(20))
def test_rounding_down_misses_no_configuration_and_rounding_up_invents_none(seed):
    # Sizes lie within a few watts of filling a device exactly, which is far less than a cell.
    rng = random.Random(seed)
    limits = Limits(12_000_000, rng.choice([12_000_000, 16_000_000]))
    sizes_w = sorted(part * 1_000_000 + rng.randint(-2, 2) for part in rng.sample(range(1, 6), 4))
    most, prices = [rng.randint(1, 6) for _ in sizes_w], np.array([rng.randint(0, 100) for _ in sizes_w])
    best = np.zeros(4, dtype=np.int64)
    allowed = set(every_configuration(limits, sizes_w, most))
    for counts in allowed:
        lead = np.flatnonzero(counts)[-1]
        best[lead] = max(best[lead], prices @ counts)

    down, up = (Knapsack(limits, np.array(sizes_w), np.array(most), rounding) for rounding in ("down", "up"))
    assert (down.best_values(prices) >= best).all()
    for lead, value in enumerate(up.best_values(prices)):
        held = dict(zip(*up.configuration(lead), strict=True))
        counts = tuple(held.get(kind, 0) for kind in range(4))
        assert counts in allowed
        assert prices @ counts == value
