import json
import random

import pytest

from app.domain.hall import Hall
from app.domain.loads import Loads
from app.policies.memory import Memory
from app.policies.options import AdaptiveOptions
from app.policies.scheduler import Scheduler
from tests import oracle


def scheduler_for(hall, **options):
    return Scheduler(Loads(hall), Memory(), "adaptive", AdaptiveOptions(**{"effort": "low"} | options))


@pytest.mark.parametrize("seed", range(40))
def test_its_own_proposals_are_safe_and_stop_only_when_nothing_fits(seed):
    rng = random.Random(seed)
    hall = oracle.random_hall(rng, closing=0.1)
    scheduler, placed = scheduler_for(hall), []
    for _ in range(25):
        power_w = rng.randint(1, 30)
        if decision := scheduler.decide(power_w):
            assert decision.decided_by == "adaptive"
            scheduler.place(power_w, decision)
            placed.append((decision.pair, power_w))
        else:
            pairs = map(hall.find_pair, oracle.open_pairs(hall))
            assert not any(oracle.is_safe(hall, [*placed, (pair, power_w)]) for pair in pairs)
    assert oracle.is_safe(hall, placed)
