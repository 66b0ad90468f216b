"""Random planning problems, and slow plain answers to hold the planner against."""

import random
from itertools import combinations, product

import numpy as np
from ortools.linear_solver import pywraplp

from app.domain.hall import Hall
from app.planner.plan import PlanProblem
from tests.support import oracle


def random_problem(rng, most_demands):
    """Any failover ratio, and powers from a random band, which may reach zero and the largest that a pair can take."""
    capacity_w = rng.choice([12, 100, 1_200_007])
    failover_w = rng.choice([capacity_w, capacity_w, capacity_w * 4 // 3, capacity_w * 2, capacity_w * 3])
    top_w = min(2 * capacity_w, failover_w) // rng.choice([1, 1, 2, 3, 10])
    low_w = rng.choice([0, top_w // 4, top_w // 2])
    sizes_w = [rng.randint(low_w, top_w) for _ in range(rng.choice([2, 4, most_demands]))]
    return PlanProblem(capacity_w, failover_w, rng.choices(sizes_w, k=rng.randint(1, most_demands)))


def ascending_problem(seed, most_demands):
    """A random problem in the order that the search works in, and its powers as an array."""
    problem = random_problem(random.Random(seed), most_demands)
    return PlanProblem(problem.capacity_w, problem.failover_w, sorted(problem.powers_w)), np.sort(problem.powers_w)


def devices_if_safe(problem, pairs):
    """How many devices the pairs use, once the oracle has failed each of them in turn."""
    used = {int(device) for pair in pairs for device in pair}
    assert used == set(range(len(used)))
    hall = Hall.identical(len(used), problem.capacity_w, problem.failover_w)
    assert oracle.is_safe(hall, zip(pairs, problem.powers_w, strict=True))
    return len(used)


def fewest_devices(problem):
    """By trying every assignment."""
    powers_w = sorted(problem.powers_w, reverse=True)

    def fits(shared_w, placed, opened):
        if placed == len(powers_w):
            return True
        for one, other in combinations(range(min(len(shared_w), opened + 2)), 2):
            if one < opened < other:
                continue
            shared_w[one][other] = shared_w[other][one] = shared_w[one][other] + powers_w[placed]
            if all(
                sum(row) <= 2 * problem.capacity_w and sum(row) + max(row) <= 2 * problem.failover_w
                for row in (shared_w[one], shared_w[other])
            ) and fits(shared_w, placed + 1, max(opened, other + 1)):
                return True
            shared_w[one][other] = shared_w[other][one] = shared_w[one][other] - powers_w[placed]
        return False

    return next(n for n in range(2, 2 * len(powers_w) + 1) if fits([[0] * n for _ in range(n)], 0, 0))


def every_configuration(limits, sizes_w, most):
    """Each way to fill one device, as a count for each size."""
    for counts in product(
        *(range(min(copies, limits.normal_hw // size) + 1) for size, copies in zip(sizes_w, most, strict=True))
    ):
        held_w = [size for size, copies in zip(sizes_w, counts, strict=True) for _ in range(copies)]
        if held_w and sum(held_w) <= limits.normal_hw and sum(held_w) + max(held_w) <= limits.failover_hw:
            yield counts


def enumerated_lp(limits, sizes_w, counts, most):
    """The configuration LP's value with every column written out."""
    solver = pywraplp.Solver.CreateSolver("GLOP")
    uses = {held: solver.NumVar(0, solver.infinity(), "") for held in every_configuration(limits, sizes_w, most)}
    for kind, count in enumerate(counts):
        solver.Add(sum(held[kind] * use for held, use in uses.items()) >= 2 * count)
    solver.Minimize(sum(uses.values()))
    assert solver.Solve() == solver.OPTIMAL
    return solver.Objective().Value()


def random_types(rng):
    """Limits, up to four ascending sizes, and how many demands have each."""
    limits = PlanProblem(50, rng.choice([50, 66, 100]), []).limits
    sizes_w = sorted(rng.sample(range(9, limits.lone_pair_w + 1), rng.randint(1, 4)))
    return limits, sizes_w, [rng.randint(1, 30) for _ in sizes_w]
