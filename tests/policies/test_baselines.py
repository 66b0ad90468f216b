from app.domain.hall import Hall
from app.domain.supply import Device
from tests.policies.harness import fill, start


def pairs(hall, policy, powers_w, **options):
    return [decision.pair for decision in fill(start(hall, policy, **options), powers_w)]


def test_first_fit_makes_the_bad_assignment_of_the_papers_first_example():
    assert pairs(Hall.identical(4, 100, 100), "first_fit", [50] * 6) == [(0, 1), (0, 1), (2, 3), (2, 3)]


def test_balanced_makes_the_good_assignment_of_the_papers_first_example():
    assert len(set(pairs(Hall.identical(4, 100, 100), "balanced", [50] * 6))) == 6


def test_spreading_loses_the_large_demand_of_the_papers_second_example():
    hall, powers_w = Hall.identical(4, 100, 100), [1] * 6 + [100]
    assert len(pairs(hall, "balanced", powers_w)) == 6
    assert len(pairs(hall, "first_fit", powers_w)) == 7


def test_balanced_weighs_load_against_each_devices_own_limit():
    hall = Hall([Device("small", 10, 10), Device("large", 100, 100), Device("larger", 200, 200)])
    assert pairs(hall, "balanced", [5] * 3) == [(1, 2)] * 3


def test_random_follows_its_seed_and_uses_every_pair():
    hall, powers_w = Hall.identical(4, 1000, 1000), [1] * 60
    assert pairs(hall, "random", powers_w, seed=1) == pairs(hall, "random", powers_w, seed=1)
    assert pairs(hall, "random", powers_w, seed=1) != pairs(hall, "random", powers_w, seed=2)
    assert len(set(pairs(hall, "random", powers_w))) == 6
