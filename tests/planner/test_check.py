import random

import numpy as np
import pytest

from app.domain.hall import Hall
from app.planner import check
from app.planner.plan import PlanProblem
from tests.support import oracle


@pytest.fixture(autouse=True, params=["one by one", "at once"])
def _both_ways(request, monkeypatch):
    if request.param == "at once":
        monkeypatch.setattr(check, "_MOST_REPLAYED", 0)
        monkeypatch.setattr(check, "_DEVICES_AT_ONCE", 3)


def passes(problem, pairs):
    try:
        check.check(problem, np.array(pairs))
    except AssertionError:
        return False
    return True


def test_a_plan_passes_exactly_when_the_oracle_finds_it_safe(disagreements):
    rng, verdicts = random.Random(0), set()
    for _ in range(300):
        problem = PlanProblem(10, rng.choice([10, 13, 20]), [rng.randint(0, 8) for _ in range(7)])
        pairs = [rng.sample(range(4), 2) for _ in problem.powers_w]
        hall = Hall.identical(4, problem.capacity_w, problem.failover_w)
        verdicts.add(safe := oracle.is_safe(hall, zip(pairs, problem.powers_w, strict=True)))
        assert passes(problem, pairs) == safe
    assert verdicts == {True, False}
    disagreements.clear()


@pytest.mark.parametrize("pair", [(1, 1), (-1, 1)])
def test_a_demand_must_sit_on_two_devices(pair):
    assert not passes(PlanProblem(10, 10, [1, 1]), [(0, 1), pair])
