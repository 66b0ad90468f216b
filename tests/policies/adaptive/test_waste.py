import numpy as np

from app.domain.hall import Hall
from app.policies.adaptive.board import device_room_of
from app.policies.adaptive.effort import EFFORTS
from app.policies.adaptive.waste import expected_waste
from tests.support.pairs import on_pairs


def waste_by_room(sizes_w, reserve_hw):
    hall = Hall.identical(50, 1000, 1000)
    rooms = device_room_of(on_pairs(hall))
    waste = expected_waste(np.array(sizes_w, dtype=float), rooms, 0.1, EFFORTS["medium"])
    return lambda room_hw: waste.table_hw[int(room_hw * waste.cells_per_hw), int(reserve_hw * waste.cells_per_hw)]


def test_room_that_the_sizes_fill_exactly_is_the_least_wasteful():
    waste = waste_by_room([300, 500], reserve_hw=500)
    assert max(waste(300), waste(500), waste(800)) < min(waste(200), waste(400), waste(700))


def test_a_reserve_already_held_saves_waste_later():
    assert waste_by_room([300, 500], reserve_hw=500)(1000) < waste_by_room([300, 500], reserve_hw=100)(1000)
