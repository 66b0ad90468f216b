"""The paper's worst-case theorems, against exact optima and the bounds that its proofs use."""

import random
from itertools import combinations, product

import pytest

from app.domain.hall import Hall
from app.policies.options import OPTIONS
from app.policies.paper.small_demands import guaranteed_share
from tests.policies.harness import fill, start
from tests.support import oracle

CAPACITY_W = 6000
DEVICE_W = 2 * CAPACITY_W
"""The demand that the paper calls size 1."""


def best_possible_w(hall, powers_w):
    """The longest prefix that fits anyhow, by trying every placement."""
    pairs = list(combinations(range(len(hall)), 2))
    for count in range(len(powers_w), 0, -1):
        layouts = product(pairs, repeat=count)
        if any(oracle.is_safe(hall, list(zip(layout, powers_w, strict=False))) for layout in layouts):
            return sum(powers_w[:count])
    return 0


@pytest.mark.parametrize("policy", OPTIONS)
def test_the_adversary_holds_any_policy_to_one_half(policy):
    hall, tiny_w = Hall.identical(4, CAPACITY_W, 100 * CAPACITY_W), 12
    scheduler = start(hall, policy)
    first, second = fill(scheduler, [tiny_w, tiny_w])
    rest_w = [DEVICE_W - tiny_w] * 2 if first.pair == second.pair else [DEVICE_W]
    fill(scheduler, rest_w)
    assert scheduler.loads.placed_w <= best_possible_w(hall, [tiny_w, tiny_w, *rest_w]) / 2 + tiny_w


def awkward_streams(rng, largest_w, edge_sizes_w):
    """Draws from: sizes just too large for the next class, each alone and all mixed; tiny and large; anything."""
    just_over = [size_w + 1 for size_w in edge_sizes_w if size_w < largest_w]
    choices = [*([size_w] for size_w in just_over), just_over, [largest_w // 50 + 1, largest_w], range(largest_w + 1)]
    return [iter(lambda sizes=sizes: rng.choice(sizes), None) for sizes in choices if sizes]


@pytest.mark.parametrize("failover_w", [6000, 8000, 12000])
@pytest.mark.parametrize(("devices", "largest_clique"), [(216, 6), pytest.param(512, 8, marks=pytest.mark.long)])
def test_worst_case_places_half_of_the_best_less_one_clique_of_each_size(devices, largest_clique, failover_w):
    hall = Hall.identical(devices, CAPACITY_W, failover_w)
    edges_w = [min(DEVICE_W // (size - 1), 2 * failover_w // size) for size in range(2, largest_clique + 1)]
    for stream in awkward_streams(random.Random(devices), edges_w[0], [*edges_w, edges_w[-1] // 2]):
        scheduler, large = start(hall, "worst_case", strict=True), 0
        while fill(scheduler, [power_w := next(stream)]):
            large += power_w > edges_w[1]
        # Section 2.2: below a ratio of 3/2, a large demand's two devices are held to 2/3 of their failover limit.
        bound_w = devices * CAPACITY_W - 2 * large * max(0, CAPACITY_W - 2 * failover_w / 3)
        part_used = sum(range(3, largest_clique + 1)) + largest_clique
        assert scheduler.loads.placed_w >= ((1 - 1 / largest_clique) * bound_w - part_used * CAPACITY_W) / 2


@pytest.mark.parametrize("failover_w", [6000, 8000, 12000])
@pytest.mark.parametrize(
    ("devices", "per_device"),
    [(2, 10), (4, 100), (11, 16), (12, 16), (23, 40), pytest.param(40, 100, marks=pytest.mark.long)],
)
def test_small_demands_keeps_its_ratio(devices, per_device, failover_w):
    hall, largest_w = Hall.identical(devices, CAPACITY_W, failover_w), DEVICE_W // per_device
    promised = 1 - min(3 / per_device**0.5, devices / per_device)
    assert guaranteed_share(hall, largest_w) == pytest.approx(promised)
    for stream in awkward_streams(random.Random(devices), largest_w, [largest_w - 1, largest_w * 3 // 4]):
        scheduler = start(hall, "small_demands", strict=True, max_power_kw=largest_w / 1000)
        fill(scheduler, stream)
        assert scheduler.loads.placed_w >= promised * min(devices * CAPACITY_W, (devices - 1) * failover_w)
