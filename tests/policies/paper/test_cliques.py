"""The rules of worst_case and small_demands, step by step."""

import json
import random
from itertools import combinations

from app.domain.hall import Hall
from app.domain.supply import Device
from tests.policies.harness import fill, place, release, resize, start


def pairs(scheduler, powers_w):
    return [decision.pair for decision in fill(scheduler, powers_w)]


def test_worst_case_gives_each_size_class_cliques_of_its_own():
    scheduler = start(Hall.identical(64, 600, 600), "worst_case", strict=True)
    assert pairs(scheduler, [401]) == [(0, 1)]
    assert pairs(scheduler, [400, 301, 350]) == [(2, 3), (2, 4), (3, 4)]
    assert pairs(scheduler, [200, 200, 100, 0]) == [(5, 6), (5, 7), (5, 6), (5, 6)]
    assert pairs(scheduler, [301]) == [(9, 10)]


def test_worst_case_stops_where_the_paper_does_unless_it_may_fall_back():
    hall = Hall.identical(3, 100, 100)
    assert len(fill(start(hall, "worst_case", strict=True), [60, 45])) == 1
    assert [d.decided_by for d in fill(start(hall, "worst_case"), [60, 45])] == ["worst_case", "fallback"]


def test_an_emptied_clique_serves_another_class_and_leaves_no_memory():
    scheduler = start(Hall.identical(27, 600, 600), "worst_case", strict=True)
    for pair in pairs(scheduler, [400] * 100):
        release(scheduler, 400, pair)
    assert not any(scheduler.memory.values.values())
    assert len(pairs(scheduler, [600] * 100)) == 13


def test_a_resize_changes_the_room_on_its_edge():
    scheduler = start(Hall.identical(4, 100, 100), "worst_case", strict=True)
    assert pairs(scheduler, [90]) == [(0, 1)]
    resize(scheduler, (0, 1), 90, 40)
    assert pairs(scheduler, [60, 1]) == [(0, 1), (2, 3)]


def test_cliques_follow_the_cabling_and_leave_out_closed_devices():
    devices = [Device(name, 100, 100, closed=name == "a") for name in "abcde"]
    scheduler = start(Hall(devices, [("a", "b"), ("b", "e"), ("c", "d")]), "worst_case")
    decisions = fill(scheduler, [100] * 3)
    assert [(d.pair, d.decided_by) for d in decisions] == [((1, 4), "worst_case"), ((2, 3), "worst_case")]


def test_a_placement_writes_a_few_short_values_however_many_came_before():
    rng, scheduler = random.Random(0), start(Hall.identical(10_000, 10**6, 10**6), "worst_case")
    for _ in range(5000):
        scheduler.memory.changed.clear()
        place(scheduler, rng.randint(1, 400_000))
        written = [json.dumps(scheduler.memory.get(key)) for key in scheduler.memory.changed]
        assert len(written) <= 8
        assert sum(map(len, written)) < 1500


def test_small_demands_makes_a_small_hall_one_clique():
    scheduler = start(Hall.identical(5, 500, 500), "small_demands", strict=True, max_power_kw=0.2)
    assert sorted(pairs(scheduler, [200] * 20)) == list(combinations(range(5), 2))


def test_small_demands_ends_a_large_hall_with_a_smaller_clique():
    scheduler = start(Hall.identical(11, 450, 450), "small_demands", strict=True, max_power_kw=0.1)
    cliques = [(0, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10)]
    assert set(pairs(scheduler, [100] * 99)) == {pair for clique in cliques for pair in combinations(clique, 2)}


def test_a_demand_above_the_stated_largest_goes_to_the_fallback():
    scheduler = start(Hall.identical(8, 1000, 1000), "small_demands", max_power_kw=0.02)
    assert [d.decided_by for d in fill(scheduler, [20, 900])] == ["small_demands", "fallback"]
