import random
import subprocess
import sys

import pytest

from app.planner.config_lp import assign
from app.planner.plan import Plan, PlanProblem
from app.planner.solve import solve, warm_up
from tests.planner.problems import devices_if_safe, fewest_devices, random_problem

METHODS = ["best", "config_lp"]


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    warm_up()


@pytest.mark.parametrize("seed", range(150))
def test_best_finds_and_proves_what_brute_force_finds(seed):
    problem = random_problem(random.Random(seed), 7)
    plan = solve(problem, time_limit_s=60, seed=seed)
    assert devices_if_safe(problem, plan.pairs) == plan.devices_used == plan.lower_bound == fewest_devices(problem)
    assert plan.optimal


@pytest.mark.parametrize("seed", range(60))
def test_the_papers_plan_and_bound_lie_either_side_of_brute_force(seed):
    problem = random_problem(random.Random(seed), 7)
    plan = solve(problem, method="config_lp", time_limit_s=60)
    assert plan.lower_bound <= fewest_devices(problem) <= plan.devices_used == devices_if_safe(problem, plan.pairs)


@pytest.mark.parametrize("time_limit_s", [0, 0.002, 0.05])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(12))
def test_the_plan_is_safe_wherever_time_runs_out(seed, method, time_limit_s):
    problem = random_problem(random.Random(seed), 40)
    plan = solve(problem, method=method, time_limit_s=time_limit_s)
    assert 2 <= plan.lower_bound <= plan.devices_used == devices_if_safe(problem, plan.pairs)


@pytest.mark.parametrize("seed", range(15))
def test_best_is_never_worse_than_the_paper_even_with_no_time(seed):
    problem = random_problem(random.Random(seed), 2000)
    paper = solve(problem, method="config_lp", time_limit_s=0)
    assert solve(problem, time_limit_s=0).devices_used <= paper.devices_used


@pytest.mark.parametrize("seed", range(3))
def test_best_finds_a_planted_plan_that_fills_every_device_to_the_watt(seed):
    # Each two devices can take three demands that add up to exactly their capacity.
    rng, powers_w = random.Random(seed), []
    for _ in range(15):
        one, other = rng.randint(380, 490), rng.randint(250, 255)
        powers_w += [2 * one, 2 * other, 2 * (1000 - one - other)]
    problem = PlanProblem(1000, 2000, powers_w)
    assert devices_if_safe(problem, solve(problem, time_limit_s=60).pairs) == 30


def test_config_lp_is_the_papers_algorithm_with_the_given_epsilon():
    problem = PlanProblem(1000, 1000, range(1, 500))
    sizes = [solve(problem, method="config_lp", time_limit_s=60, epsilon=e).devices_used for e in (0.2, 0.5)]
    assert sizes == [1 + max(map(max, assign(problem, epsilon))) for epsilon in (0.2, 0.5)]
    assert sizes[0] != sizes[1]


@pytest.mark.parametrize("method", METHODS)
def test_no_demands_need_no_devices_and_zero_powers_need_two(method):
    assert solve(PlanProblem(10, 10, []), method=method, time_limit_s=1) == Plan([], 0, 0)
    assert solve(PlanProblem(10, 10, [0, 0, 0]), method=method, time_limit_s=1) == Plan([(0, 1)] * 3, 2, 2)


@pytest.mark.parametrize("power_w", [-1, 11])
def test_a_power_that_no_pair_can_take_is_an_error(power_w):
    with pytest.raises(ValueError, match="from 0 to 10 W"):
        solve(PlanProblem(10, 10, [5, power_w]), time_limit_s=1)


def test_the_largest_figures_allowed_do_not_overflow():
    capacity_w = 10**10
    problem = PlanProblem(capacity_w, capacity_w, [capacity_w // part - part for part in (1, 2, 2, 3, 3, 4, 5)])
    plan = solve(problem, time_limit_s=60)
    assert devices_if_safe(problem, plan.pairs) == plan.lower_bound == fewest_devices(problem)


def test_a_seed_repeats_its_plan_and_another_seed_finds_another():
    rng = random.Random(1)
    problem = PlanProblem(1000, 1333, [rng.randint(100, 500) for _ in range(60)])
    first, again, other = (solve(problem, time_limit_s=3600, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.pairs != other.pairs


def test_progress_only_improves_and_ends_at_the_answer():
    rng = random.Random(2)
    problem = PlanProblem(1000, 1333, [rng.randint(100, 500) for _ in range(40)])
    reports = []
    plan = solve(problem, time_limit_s=60, on_progress=lambda *report: reports.append(report))
    assert len(reports) == len(set(reports)) > 1
    assert [used for used, _ in reports] == sorted((used for used, _ in reports), reverse=True)
    assert [bound for _, bound in reports] == sorted(bound for _, bound in reports)
    assert reports[-1] == (plan.devices_used, plan.lower_bound)


AFTER_WARM_UP = """
import psutil
from numba.core import event
from app.planner.plan import PlanProblem
from app.planner.solve import solve, warm_up

threads = psutil.Process().num_threads()
warm_up()
with event.install_recorder("numba:compiler_lock") as compiling:
    for powers_w in ([0], [7], [1] * 3000, range(300), range(100, 500, 9)):
        solve(PlanProblem(1000, 1000, powers_w), time_limit_s=0.3)
print(len(compiling.buffer), psutil.Process().num_threads() - threads)
"""


def test_after_warming_up_nothing_is_compiled_and_no_thread_is_left(pytestconfig):
    command = [sys.executable, "-c", AFTER_WARM_UP]
    assert subprocess.check_output(command, cwd=pytestconfig.rootpath, text=True).split() == ["0", "0"]
