import random
from collections import Counter

import numpy as np
import pytest

from app.planner.paper.configurations import round_up, solve_lp
from app.planner.paper.matching import match_configurations
from tests.planner.problems import random_types


@pytest.mark.parametrize("seed", range(30))
def test_matching_keeps_to_the_slots_with_one_demand_a_pair_and_leaves_few_over(seed):
    limits, sizes_w, counts = random_types(random.Random(seed))
    counts = [40 * count for count in counts]
    devices = round_up(solve_lp(limits, np.array(sizes_w), np.array(counts)))
    matched = match_configurations(devices, counts)

    every_pair = [pair for pairs in matched for pair in pairs]
    assert len(set(every_pair)) == len(every_pair)
    most_held = max(sum(device.counts) for device in devices)
    for kind, pairs in enumerate(matched):
        slots = [dict(zip(*device, strict=True)).get(kind, 0) for device in devices]
        assert all(taken <= slots[end] for end, taken in Counter(end for pair in pairs for end in pair).items())
        # The worse of the two cases in the proof of the matching theorem.
        assert 0 <= counts[kind] - len(pairs) <= (most_held + 0.5) * max(slots)
