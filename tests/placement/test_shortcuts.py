"""What stands behind `Hall.is_plain` and `Supply.is_plain_forest`, against the general path that reads footprints."""

import random

import pytest

from app.domain.safety import objection
from app.moves.make_room import make_room
from app.moves.question import loads_of
from app.placement.presets import BALANCED, BEST_FIT, FIRST_FIT
from app.placement.room import largest_ever_w, largest_placeable_w
from app.placement.rows import RowSearch
from tests.moves.test_floors import hard_question, part_full
from tests.support.floors import PlainHall, random_rack


def without_shortcuts(plain):
    hall = PlainHall(plain.spec).hall
    assert hall.is_plain
    hall.is_plain = hall.supply.is_plain_forest = False
    return hall


@pytest.mark.parametrize("seed", range(80))
def test_both_searches_find_room_for_the_same_racks(seed):
    rng = random.Random(seed)
    plain, _, residents = part_full(rng, seed % 2, rng.randint(0, 8), most_leaves=9)
    quick, general = (loads_of(hall, residents) for hall in (plain.hall, without_shortcuts(plain)))
    assert largest_ever_w(quick.hall) == largest_ever_w(general.hall)
    for _ in range(6):
        rack = plain.rack(random_rack(rng, plain) | {"group": None})
        largest_w = largest_placeable_w(quick, rack)
        assert largest_w == largest_placeable_w(general, rack)
        for preset in (FIRST_FIT, BEST_FIT, BALANCED) if largest_w is not None else ():
            largest = rack._replace(power_w=largest_w)
            (place,) = RowSearch(general, [largest]).greedily(preset)
            assert objection(quick, largest, place) is None


@pytest.mark.parametrize("seed", range(200, 215))
def test_making_room_takes_as_many_moves_either_way(seed):
    plain, _, residents, wanted = hard_question(seed)
    quick, general = (
        make_room(hall, residents, list(map(plain.rack, wanted)), max_moves=2, time_limit_s=120)
        for hall in (plain.hall, without_shortcuts(plain))
    )
    assert (quick.outcome, len(quick.moves), quick.fewest) == (general.outcome, len(general.moves), general.fewest)
