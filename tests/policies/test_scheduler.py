"""What holds for every policy, checked against a plain simulation of every failure."""

import copy
import random

import pytest

from app.domain.hall import Hall
from app.domain.supply import Device
from app.policies.memory import Memory
from app.policies.scheduler import Scheduler
from tests.policies.harness import adopt, decide, fill, pin, place, release, resize, restarted, start
from tests.support import oracle
from tests.support.pairs import pair_named, pair_w

PAPER = ["worst_case", "small_demands", "stochastic"]
LENIENT = [*PAPER, "first_fit", "balanced", "random"]
EVERY = [(policy, {}) for policy in LENIENT] + [(policy, {"strict": True}) for policy in PAPER]


def some_hall(rng, strict=False):
    if strict or rng.random() < 0.3:
        failover_w = rng.choice([60, 80, 120])
        return Hall([Device(f"d{n}", 60, failover_w, closed=rng.random() < 0.1) for n in range(rng.randint(2, 7))])
    return oracle.random_hall(rng, closing=0.05)


def live(rng, scheduler, steps, most_w):
    """Random arrivals, pins, releases and resizes. Before each, yields the racks placed and an arrival to come."""
    hall, racks = scheduler.loads.hall, []
    pairs = [pair_named(hall, names) for names in oracle.open_pairs(hall)]
    for _ in range(steps):
        power_w, event = rng.choice([0, *(rng.randint(1, most_w) for _ in range(9))]), rng.random()
        yield racks, power_w
        if event < 0.15 and racks:
            pair, old_w = racks.pop(rng.randrange(len(racks)))
            release(scheduler, old_w, pair)
        elif event < 0.25 and racks:
            pair, old_w = racks[0]
            if oracle.is_safe(hall, [*racks[1:], (pair, power_w)]):
                resize(scheduler, pair, old_w, power_w)
                racks[0] = (pair, power_w)
        elif event < 0.35 and pairs:
            if oracle.is_safe(hall, [*racks, (pair := rng.choice(pairs), power_w)]):
                pin(scheduler, power_w, pair)
                racks.append((pair, power_w))
        elif decision := place(scheduler, power_w):
            racks.append((decision.pair, power_w))


@pytest.mark.parametrize(("policy", "options"), EVERY)
def test_no_policy_overloads_and_only_a_strict_one_refuses_while_a_pair_has_room(policy, options):
    answers = []
    for seed in range(12):
        rng = random.Random(seed)
        hall = some_hall(rng, **options)
        scheduler = start(hall, policy, **options)
        open_pairs = [pair_named(hall, names) for names in oracle.open_pairs(hall)]
        for racks, power_w in live(rng, scheduler, 25, 35):
            answers.append(decision := decide(scheduler, power_w))
            if decision:
                assert decision.pair in open_pairs
                assert oracle.is_safe(hall, [*racks, (decision.pair, power_w)])
            elif not options:
                assert not any(oracle.is_safe(hall, [*racks, (pair, power_w)]) for pair in open_pairs)
    assert None in answers
    assert any(answer and answer.decided_by == policy for answer in answers)


@pytest.mark.parametrize(("policy", "options"), EVERY)
def test_deciding_changes_nothing_and_a_restart_changes_no_answer(policy, options):
    for seed in range(8):
        rng = random.Random(seed)
        scheduler = start(some_hall(rng, **options), policy, **options)
        for _, power_w in live(rng, scheduler, 40, 15):
            before = copy.deepcopy((scheduler.memory.values, pair_w(scheduler.loads)))
            assert decide(restarted(scheduler), power_w) == decide(scheduler, power_w)
            assert (scheduler.memory.values, pair_w(scheduler.loads)) == before


@pytest.mark.parametrize(("policy", "options"), EVERY)
def test_a_restart_before_every_demand_changes_no_answer_in_a_large_hall(policy, options):
    rng = random.Random(1)
    steady = start(Hall.identical(150, 1000, 1333), policy, **options)
    interrupted = restarted(steady)
    for _ in range(150):
        power_w = rng.randint(1, 900)
        interrupted = restarted(interrupted)
        assert place(interrupted, power_w) == place(steady, power_w)


@pytest.mark.parametrize(("policy", "options"), EVERY)
def test_a_release_makes_room_in_a_full_hall(policy, options):
    scheduler = start(Hall.identical(12, 100, 100), policy, **options)
    decisions = fill(scheduler, [30] * 100)
    assert decide(scheduler, 30) is None
    for decision in decisions:
        release(scheduler, 30, decision.pair)
        assert place(scheduler, 30) is not None


@pytest.mark.parametrize(("policy", "options"), EVERY)
def test_a_policy_takes_over_a_hall_that_another_has_loaded(policy, options):
    hall, powers_w = Hall.identical(9, 100, 133), [20, 35, 0, 10, 25, 15]
    earlier = start(hall, "first_fit")
    racks = [(decision.pair, power_w) for decision, power_w in zip(fill(earlier, powers_w), powers_w, strict=True)]
    scheduler = Scheduler(earlier.loads, Memory(), policy, start(hall, policy, **options).options)
    adopt(scheduler, powers_w)
    release(scheduler, 20, racks.pop(0)[0])
    decisions = fill(scheduler, [20] * 100)
    assert decisions[0].decided_by == policy
    assert oracle.is_safe(hall, racks + [(decision.pair, 20) for decision in decisions])


@pytest.mark.parametrize("policy", LENIENT)
def test_nothing_is_added_to_a_limit_that_installed_racks_break(policy):
    scheduler = start(Hall.identical(5, 100, 100), policy)
    pin(scheduler, 250, (0, 1), installed=True)
    decisions = fill(scheduler, [10] * 100)
    assert len(decisions) >= 10
    assert all(decision.pair[0] >= 2 for decision in decisions)


def test_an_unsafe_decision_is_stopped_before_it_changes_anything(disagreements):
    scheduler = start(Hall.identical(2, 100, 100), "worst_case")
    with pytest.raises(AssertionError, match="unsafe placement"):
        pin(scheduler, 101, (0, 1))
    assert not scheduler.loads.placed_w
    assert not scheduler.memory.values
    disagreements.clear()
