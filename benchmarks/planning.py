"""How near the planner comes to the fewest devices: python -m benchmarks.planning [DEMANDS ...].

Every method gets the same seeded cases, and is held against the bound that `best` proved.
"""

import sys
import time
from collections.abc import Iterator
from itertools import combinations, product
from statistics import fmean

import numpy as np
from ortools.sat.python import cp_model

from app.planner.bounds import volume_bound
from app.planner.check import check
from app.planner.layouts import device_count
from app.planner.plan import PlanProblem
from app.planner.search.first_fit import first_fit_decreasing
from app.planner.solve import solve, warm_up
from app.simulation.distributions import DISTRIBUTIONS

_CAPACITY_W = 1_200_000
_FAILOVER_W = {"1": 1_200_000, "1.33": 1_600_000}
_MIXES = ("uniform", "mid_size", "catalogue", "cpu_and_gpu", "long_tail")
_TIME_LIMIT_S = {50: 5, 1000: 5, 10_000: 30}
_MOST_BOOLEANS = 500_000
_METHODS = ("`best`", "`config_lp`", "First fit decreasing", "Plain CP-SAT")


def cases(demands: int) -> Iterator[tuple[str, PlanProblem]]:
    """Every mix at both ratios; but for the longest runs, only at the harder ratio."""
    ratios = list(_FAILOVER_W) if demands <= 1000 else ["1"]
    for seed, (mix, ratio) in enumerate(product(_MIXES, ratios)):
        shares = DISTRIBUTIONS[mix].draw(np.random.default_rng([demands, seed]), demands)
        powers_w = np.round(np.minimum(shares, 1) * _CAPACITY_W).astype(np.int64)
        yield f"`{mix}`, {ratio}", PlanProblem(_CAPACITY_W, _FAILOVER_W[ratio], sorted(powers_w.tolist()))


def first_fit(problem: PlanProblem) -> int:
    layout = first_fit_decreasing(problem.limits, np.array(problem.powers_w))
    check(problem, layout)
    return device_count(layout)


def plain_cp_sat(problem: PlanProblem, devices: int, time_limit_s: float) -> int | None:
    """A Boolean for each demand and pair of so many devices. None if that is too many to build, or it finds no plan."""
    if len(problem.powers_w) * devices * (devices - 1) // 2 > _MOST_BOOLEANS:
        return None
    model, limits = cp_model.CpModel(), problem.limits
    sits = {pair: [model.new_bool_var("") for _ in problem.powers_w] for pair in combinations(range(devices), 2)}
    for choices in zip(*sits.values(), strict=True):
        model.add_exactly_one(choices)
    shared = {pair: model.new_int_var(0, limits.lone_pair_w, "") for pair in sits}
    for pair, chosen in sits.items():
        model.add(shared[pair] == cp_model.LinearExpr.weighted_sum(chosen, problem.powers_w))
    used = [model.new_bool_var("") for _ in range(devices)]
    for device in range(devices):
        own = [load for pair, load in shared.items() if device in pair]
        model.add(sum(own) <= limits.normal_hw * used[device])
        for inherited in own:
            model.add(sum(own) + inherited <= limits.failover_hw)
        if device:
            model.add_implication(used[device], used[device - 1])
    model.add(sum(used) >= volume_bound(limits, np.array(problem.powers_w)))
    model.minimize(sum(used))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = time_limit_s
    return round(solver.objective_value) if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


def report(demands: int, time_limit_s: float) -> None:
    print(f"\n{demands:,} demands, {time_limit_s} s each: devices used\n")
    print_row("Sizes, failover ratio", "Bound", *_METHODS, "`best` took")
    print("|---" * (len(_METHODS) + 3) + "|")
    excesses: list[list[float]] = [[] for _ in _METHODS]
    for name, problem in cases(demands):
        started = time.perf_counter()
        best = solve(problem, time_limit_s=time_limit_s)
        took_s = time.perf_counter() - started
        paper, greedy = solve(problem, method="config_lp", time_limit_s=time_limit_s), first_fit(problem)
        sizes = [best.devices_used, paper.devices_used, greedy, plain_cp_sat(problem, greedy, time_limit_s)]
        print_row(
            name, f"{best.lower_bound:,}", *(f"{size:,}" if size else "none" for size in sizes), f"{took_s:.1f} s"
        )
        for found, size in zip(excesses, sizes, strict=True):
            if size:
                found.append(size / best.lower_bound - 1)
    means = [f"{fmean(found):.2%}" if len(found) == len(excesses[0]) else "" for found in excesses]
    print_row("Mean above the bound", "", *means, "")


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    warm_up()
    for demands in map(int, sys.argv[1:] or _TIME_LIMIT_S):
        report(demands, _TIME_LIMIT_S.get(demands, 30))


if __name__ == "__main__":
    main()
