import random

from app.domain.floor import Floor, Segment, Zone
from app.domain.hall import Hall
from app.domain.racks import Place, Rack
from app.domain.supply import Device
from app.simulation import bound
from app.simulation.distributions import as_requests
from tests.support import oracle
from tests.support.pairs import pair_named


def upper_bound_w(hall, powers_w, installed=()):
    return bound.upper_bound_w(hall, as_requests(powers_w), [(Rack(w), Place(pair)) for pair, w in installed])


def best_possible_w(hall, powers_w, placed):
    """The most that any choice of pairs places before a refusal."""
    best_w = sum(power_w for _, power_w in placed)
    for names in oracle.open_pairs(hall) if powers_w else ():
        if oracle.is_safe(hall, grown := [*placed, (pair_named(hall, names), powers_w[0])]):
            best_w = max(best_w, best_possible_w(hall, powers_w[1:], grown))
    return best_w


def test_no_placement_in_a_random_tree_beats_the_bound():
    tight = []
    for seed in range(150):
        rng = random.Random(seed)
        hall = oracle.random_hall(rng)
        if len(pairs := oracle.open_pairs(hall)) <= 4:
            installed = [(pair_named(hall, pairs[0]), 10)] if seed % 2 else []
            powers_w = [rng.randint(0, 45) for _ in range(4)]
            best_w, bound_w = best_possible_w(hall, powers_w, installed), upper_bound_w(hall, powers_w, installed)
            assert best_w <= bound_w
            tight.append(best_w == bound_w < sum(powers_w))
    assert sum(tight) > 20


def test_the_bound_sees_that_large_demands_cannot_share_a_device():
    assert upper_bound_w(Hall.identical(100, 100, 100), [70] * 200) == 50 * 70


def test_the_bound_sees_that_at_either_level_of_a_tree():
    def hall(root_w, leaf_w):
        roots = [Device(f"u{n}", root_w, root_w) for n in range(4)]
        return Hall(roots + [Device(f"p{n}", leaf_w, leaf_w, f"u{n % 4}") for n in range(8)])

    assert upper_bound_w(hall(100, 1000), [70] * 20) == 2 * 70
    assert upper_bound_w(hall(1000, 100), [70] * 20) == 4 * 70


def test_the_bound_ends_at_a_demand_that_fits_nowhere_and_allows_for_none():
    hall = Hall.identical(4, 100, 100)
    assert upper_bound_w(hall, [10, 101, 10]) == 10
    assert upper_bound_w(hall, []) == upper_bound_w(hall, [0, 0]) == 0


def test_on_a_floor_the_bound_stops_at_the_positions_or_a_resource_that_runs_out_first():
    def floor(*zones):
        segments = [
            Segment(name, name, ("d1", "d2"), (f"{name}1", f"{name}2"), own)
            for name, own in zip("ab", zones, strict=True)
        ]
        return Hall(Hall.identical(2, 100, 100).devices, floor=Floor(segments, [Zone("air", {"cooling_kw": 25})]))

    assert upper_bound_w(floor(("air",), ("air",)), [10] * 9) == 20
    assert upper_bound_w(floor(("air",), ()), [10] * 9) == 40
    assert upper_bound_w(floor(("air",), ()), [45] * 9) == 90
