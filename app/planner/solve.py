"""The planner's entry point."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from app.domain.hall import Hall
from app.domain.loads import Loads
from app.domain.safety import violations
from app.planner.bounds import lp_bound, volume_bound
from app.planner.config_lp import assign
from app.planner.deadline import Deadline
from app.planner.plan import Plan, PlanProblem


def solve(
    problem: PlanProblem,
    *,
    method: Literal["best", "config_lp"] = "best",
    time_limit_s: float,
    seed: int = 0,
    epsilon: float | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Plan:
    if not problem.powers_w:
        return Plan([], 0, 0)
    deadline = Deadline.after(time_limit_s)
    pairs = assign(problem, epsilon, deadline.share(0.5))
    used = 1 + max(pair[1] for pair in pairs)
    hall = Hall.identical(used, problem.capacity_w, problem.failover_w)
    if broken := violations(Loads(hall, zip(pairs, problem.powers_w, strict=True))):
        raise AssertionError(f"unsafe plan: {broken[0]}")
    powers_w = np.sort(np.array(problem.powers_w, dtype=np.int64))
    bound = max(volume_bound(problem.limits, powers_w), lp_bound(problem.limits, powers_w, deadline))
    if on_progress:
        on_progress(used, bound)
    return Plan(pairs, used, bound)


def warm_up() -> None:
    """Compile every kernel."""
    solve(PlanProblem(100, 130, range(20, 90)), time_limit_s=60)
