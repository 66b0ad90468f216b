import numpy as np

from app.planner.layouts import LOOSE, as_pairs
from app.planner.plan import PlanProblem
from app.planner.search.spreading import spread
from tests.planner.problems import devices_if_safe


def test_slots_piled_on_two_pairs_are_spread_over_all_six():
    problem = PlanProblem(20, 20, [10] * 6)
    piled = np.array([[0, 1], [2, 3]] * 3)
    assert devices_if_safe(problem, as_pairs(spread(problem.limits, np.array(problem.powers_w), piled))) == 4


def test_loose_cords_and_much_smaller_slots_are_left_alone():
    problem = PlanProblem(20, 20, [1, 2, 10, 10])
    layout = np.array([[LOOSE, LOOSE], [2, 3], [0, 1], [0, 1]])
    assert (spread(problem.limits, np.array(problem.powers_w), layout) == layout).all()
