import random
from itertools import combinations, permutations

import pytest

from app.domain.hall import Hall
from app.domain.racks import Place
from app.domain.safety import violations
from app.moves import ordering
from tests.moves.cases import Referee, Resident, as_held, as_pairs
from tests.support.pairs import on_pairs, pair_w


def order_moves(loads, residents, moves):
    order = ordering.order_moves(loads, as_held(residents), [(index, Place(pair)) for index, pair in moves])
    return order._replace(moves=as_pairs(order.moves))


def two_safe_layouts(rng, hall, racks):
    pairs = list(combinations(hall.leaves, 2))
    while True:
        powers_w = [rng.randint(15, 40) for _ in range(racks)]
        tries = (rng.choices(pairs, k=racks) for _ in range(100))
        safe = [layout for layout in tries if not violations(on_pairs(hall, zip(layout, powers_w, strict=True)))]
        if len(safe) > 1:
            residents = [Resident(*rack, movable=True) for rack in zip(safe[0], powers_w, strict=True)]
            return residents, [(index, pair) for index, pair in enumerate(safe[1]) if pair != safe[0][index]]


@pytest.mark.parametrize("seed", range(40))
def test_no_order_switches_off_fewer_racks(seed):
    hall = Hall.identical(4, 60, 80)
    residents, moves = two_safe_layouts(random.Random(seed), hall, racks=5)
    loads, referee = on_pairs(hall, [(resident.pair, resident.power_w) for resident in residents]), Referee(hall)
    before = pair_w(loads)
    order = order_moves(loads, residents, moves)
    assert pair_w(loads) == before
    assert sorted(order.moves) == moves
    assert referee.can_move(residents, *order)
    if order.switched_off:
        for off in combinations(dict(moves), len(order.switched_off) - 1):
            assert not any(referee.can_move(residents, other, off) for other in permutations(moves))


def test_long_circles_of_racks_that_wait_for_each_other_cost_one_rack_each():
    hall, circle = Hall.identical(60, 10, 10), 10
    residents = [Resident((2 * index, 2 * index + 1), 10, movable=True) for index in range(30)]
    moves = [(index, residents[index // circle * circle + (index + 1) % circle].pair) for index in range(30)]
    order = order_moves(on_pairs(hall, [(resident.pair, 10) for resident in residents]), residents, moves)
    assert [index // circle for index in order.switched_off] == [0, 1, 2]
    assert Referee(hall).can_move(residents, *order)
