import random
import subprocess
import sys
from itertools import combinations

import pytest

from app.domain.hall import Hall
from app.domain.supply import Device
from app.moves import make_room as making
from app.moves.question import MovePlan
from tests.moves.cases import Arrival, Referee, Resident, as_asked, as_held, as_pairs, small_question
from tests.support import oracle
from tests.support.pairs import add, objection, on_pairs

FOUR = Hall.identical(4, 1000, 1000)
STACKED = [Resident(pair, 500, movable=True) for pair in [(0, 1), (0, 1), (2, 3), (2, 3)]]


def make_room(hall, residents, arrivals, **limits):
    return making.make_room(hall, as_held(residents), as_asked(arrivals), **limits)


def solve(hall, residents, arrivals, max_moves=10):
    plan = make_room(hall, residents, arrivals, max_moves=max_moves, time_limit_s=120)
    if plan.outcome == "found":
        Referee(hall).check(residents, arrivals, plan)
    return plan


def test_first_example_of_the_paper_takes_two_moves_and_one_rack_switched_off():
    plan = solve(FOUR, STACKED, [Arrival(500)] * 2)
    assert (len(plan.moves), len(plan.switched_off), plan.fewest) == (2, 1, True)
    assert solve(FOUR, STACKED, [Arrival(500)] * 2, max_moves=1) == MovePlan("impossible")


def test_second_example_of_the_paper_takes_five_moves_in_a_safe_order():
    spread = [Resident(pair, 2, movable=True) for pair in combinations(range(4), 2)]
    plan = solve(FOUR, spread, [Arrival(1000)])
    assert (len(plan.moves), plan.switched_off, plan.fewest) == (5, [], True)
    assert solve(FOUR, spread, [Arrival(1000)], max_moves=4) == MovePlan("impossible")


def test_immovable_racks_stay():
    bolted = [Resident(resident.pair, 500, movable=resident.pair == (0, 1)) for resident in STACKED]
    assert solve(FOUR, bolted, [Arrival(500)] * 2).outcome == "impossible"


def test_nothing_to_place_needs_no_move_even_in_a_full_hall():
    assert solve(FOUR, STACKED, []) == MovePlan("found", fewest=True)
    assert solve(FOUR, STACKED, [Arrival(0), Arrival(0, (0, 1))]).moves == []


def test_a_broken_limit_is_left_alone_unless_an_arrival_needs_that_device():
    hall, crowded = Hall.identical(6, 1000, 1000), [Resident((0, 1), 600, movable=True)] * 2
    assert solve(hall, crowded, [Arrival(1000)] * 2).moves == []
    assert len(solve(hall, crowded, [Arrival(10, (0, 2))]).moves) == 1


def test_a_closed_device_may_lose_racks_but_gains_none():
    hall = Hall([Device(name, 1000, 1000, closed=name == "a") for name in "abcde"])
    residents = [Resident((0, 1), 100, movable=True), Resident((2, 3), 100, movable=True)]
    assert as_pairs(solve(hall, residents, [Arrival(1000, (1, 4))]).moves) == [(0, (2, 3))]
    assert solve(hall, residents, [Arrival(0, (0, 4))]).outcome == "impossible"


def test_counting_proves_that_many_arrivals_need_many_moves():
    residents = [Resident((device, device + 1), 400, movable=True) for device in range(0, 1000, 2)]
    plan = make_room(Hall.identical(1000, 500, 1000), residents, [Arrival(700)] * 100, max_moves=99, time_limit_s=0)
    assert plan.outcome == "impossible"


def test_running_out_of_time_is_no_proof():
    assert make_room(FOUR, STACKED, [Arrival(500)] * 2, max_moves=2, time_limit_s=0).outcome == "not_found"
    assert make_room(FOUR, STACKED[:2], [Arrival(500)] * 2, max_moves=2, time_limit_s=0).outcome == "found"


@pytest.mark.parametrize("seed", range(68))
def test_move_counts_and_impossibility_agree_with_brute_force(seed):
    referee, residents, arrivals, max_moves = small_question(seed)
    fewest = referee.fewest_moves(residents, arrivals, max_moves)
    plan = solve(referee.hall, residents, arrivals, max_moves)
    if fewest is None:
        assert plan == MovePlan("impossible")
    else:
        assert (plan.outcome, len(plan.moves), plan.fewest) == ("found", fewest, True)


def test_a_hall_of_a_hundred_devices_filled_at_random_takes_the_rack_it_refused():
    rng, hall = random.Random(0), Hall.identical(100, 1_000_000, 1_333_000)
    loads, pairs, residents = on_pairs(hall), list(combinations(range(100), 2)), []
    while True:
        power_w = rng.randint(100_000, 500_000)
        rng.shuffle(pairs)
        if (pair := next((pair for pair in pairs if not objection(loads, pair, power_w)), None)) is None:
            break
        add(loads, pair, power_w)
        residents.append(Resident(pair, power_w, movable=True))
    plan = make_room(hall, residents, [Arrival(power_w)], max_moves=10, time_limit_s=120)
    assert plan.moves
    assert plan.fewest
    moved = dict(as_pairs(plan.moves))
    racks = [(moved.get(index, resident.pair), resident.power_w) for index, resident in enumerate(residents)]
    assert oracle.is_safe(hall, [*racks, (plan.places[0].devices, power_w)])


def test_warming_up_covers_every_kernel_and_leaves_no_thread():
    script = """
import psutil
from numba.core import event
from app.moves import make_room
from tests.moves.cases import as_asked, as_held, small_question

threads = psutil.Process().num_threads()
make_room.warm_up()
assert psutil.Process().num_threads() <= threads
with event.install_recorder("numba:compiler_lock") as compiling:
    for seed in range(15):
        referee, residents, arrivals, max_moves = small_question(seed)
        make_room.make_room(referee.hall, as_held(residents), as_asked(arrivals), max_moves=max_moves, time_limit_s=60)
assert not compiling.buffer
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
