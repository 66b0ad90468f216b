import random

import pytest

from app.domain.hall import Hall
from app.domain.racks import Rack
from app.policies import batch
from app.policies.options import OPTIONS
from tests.moves.cases import Arrival, small_question
from tests.policies.harness import Answer, fill, start
from tests.support import oracle
from tests.support.pairs import on_pairs, pair_named, pair_w

FOUR = Hall.identical(4, 1000, 1000)


def scheduler_for(hall, policy="first_fit", placed=(), **options):
    return start(hall, policy, placed, **options)


def place_batch(scheduler, powers_w):
    outcomes = batch.place_batch(scheduler, [Rack(power_w) for power_w in powers_w])
    return outcomes and [Answer(place.devices, decided_by) for place, decided_by in outcomes]


def racks(decisions, powers_w):
    return [(decision.pair, power_w) for decision, power_w in zip(decisions, powers_w, strict=True)]


@pytest.mark.parametrize(("policy", "powers_w"), [("first_fit", [500] * 6), ("balanced", [2] * 6 + [1000])])
def test_the_examples_of_the_paper_fit_as_a_batch_but_not_fill(policy, powers_w):
    assert len(fill(scheduler_for(FOUR, policy), powers_w)) < len(powers_w)
    decisions = place_batch(scheduler_for(FOUR, policy), powers_w)
    assert oracle.is_safe(FOUR, racks(decisions, powers_w))
    assert {decision.decided_by for decision in decisions} == {"fallback"}


@pytest.mark.parametrize("policy", OPTIONS)
def test_a_short_batch_that_fits_is_the_same_as_single_calls(policy):
    hall, powers_w = Hall.identical(16, 1000, 1333), [120, 0, 340, 75, 500, 120]
    together, singly = scheduler_for(hall, policy), scheduler_for(hall, policy)
    assert place_batch(together, powers_w) == fill(singly, powers_w)
    assert together.memory.values == singly.memory.values
    assert place_batch(together, []) == []


def test_a_strict_policy_keeps_the_order_given_and_stops_where_it_would():
    hall, powers_w = Hall.identical(8, 1000, 1000), [2, 900, 300, 450, *[150] * 50]
    expected = fill(scheduler_for(hall, "worst_case", strict=True), powers_w)
    taken, one_more = powers_w[: len(expected)], powers_w[: len(expected) + 1]
    assert place_batch(scheduler_for(hall, "worst_case", strict=True), taken) == expected
    assert place_batch(scheduler_for(hall, "worst_case", strict=True), one_more) is None
    assert place_batch(scheduler_for(hall, "worst_case"), one_more) is not None


@pytest.mark.parametrize(("policy", "decided_by"), [("adaptive", "adaptive"), ("first_fit", "fallback")])
def test_a_long_batch_fills_the_hall_to_99_percent(policy, decided_by):
    rng, hall = random.Random(0), Hall.identical(12, 1_000_000, 1_333_000)
    powers_w = [0]
    while sum(powers_w) < 0.99 * 12_000_000:
        powers_w.append(rng.randint(1000, 15_000))
    scheduler = scheduler_for(hall, policy)
    decisions = place_batch(scheduler, powers_w)
    assert {decision.decided_by for decision in decisions} == {decided_by}
    assert pair_w(scheduler.loads) == pair_w(on_pairs(hall, racks(decisions, powers_w)))
    assert oracle.is_safe(hall, pair_w(scheduler.loads).items())


def test_the_answer_does_not_depend_on_the_order_in_which_the_loads_were_read():
    rng, hall = random.Random(1), Hall.identical(12, 1000, 1333)
    placed = [(pair_named(hall, names), rng.randint(1, 60)) for names in oracle.valid_pairs(hall)]
    powers_w = [rng.randint(100, 500) for _ in range(99)]
    while sum(powers_w) + sum(power_w for _, power_w in placed) > 11_800:
        powers_w.pop()
    forward, backward = (place_batch(scheduler_for(hall, placed=these), powers_w) for these in (placed, placed[::-1]))
    assert forward[0].decided_by == "fallback"
    assert forward == backward


@pytest.mark.parametrize("seed", range(100))
def test_a_small_batch_is_refused_only_if_brute_force_finds_no_way(seed):
    rng, (referee, residents, _, _) = random.Random(seed), small_question(seed)
    placed = [(resident.pair, resident.power_w) for resident in residents[:2]]
    powers_w = [rng.randint(0, 25) for _ in range(rng.randint(2, 4))]
    decisions = place_batch(scheduler_for(referee.hall, placed=placed), powers_w)
    if decisions is None:
        assert not referee.fits(placed, [Arrival(power_w) for power_w in sorted(powers_w, reverse=True)])
    else:
        assert referee.fits(placed, [Arrival(power_w, pair) for pair, power_w in racks(decisions, powers_w)])


@pytest.mark.parametrize(
    ("policy", "devices", "options"), [("worst_case", 17, {}), ("small_demands", 16, {"max_power_kw": 0.02})]
)
def test_a_long_batch_follows_the_papers_rule_as_far_as_the_strict_form_would(policy, devices, options):
    rng, hall = random.Random(0), Hall.identical(devices, 1000, 1333)
    powers_w = [rng.randint(1, 15) for _ in range(2500)]
    by_the_rule = fill(scheduler_for(hall, policy, strict=True, **options), powers_w)
    assert len(by_the_rule) > 1200
    answers = place_batch(scheduler_for(hall, policy, **options), powers_w[: len(by_the_rule) + 1])
    assert answers[:-1] == by_the_rule
