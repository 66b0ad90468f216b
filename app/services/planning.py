"""The fewest identical devices for a list of demands: from a request to a task, and from there to the answer."""

from dataclasses import dataclass

from app.domain.hall import Hall
from app.domain.loads import Loads
from app.domain.units import half_watts_to_kw, to_kw, to_watts
from app.planner.deadline import Deadline
from app.planner.plan import PlanProblem
from app.schemas.plans import Assignment, Method, Plan, PlannedDevice, PlanRequest, names_of
from app.services.refusals import check_sizes
from app.services.solver_process import OnProgress

_ANSWERING_S_PER_DEMAND = 1e-5
_LEAST_SEARCH_S = 0.01


@dataclass(frozen=True)
class PlanTask:
    problem: PlanProblem
    ids: list[str]
    method: Method
    seed: int
    epsilon: float | None
    deadline: Deadline

    @classmethod
    def of(cls, request: PlanRequest, started_at: float) -> "PlanTask":
        """`started_at` is the reading of the monotonic clock from which the time limit counts."""
        capacity_w = to_watts(request.capacity_kw)
        ids = [name for group in names_of(request.demands) for name in group]
        powers_w = [power_w for demand in request.demands for power_w in [to_watts(demand.power_kw)] * demand.count]
        problem = PlanProblem(capacity_w, request.failover_w(request.capacity_kw) or capacity_w, powers_w)
        check_sizes(ids, powers_w, problem.limits.lone_pair_w)
        deadline = Deadline(started_at + request.time_limit_s)
        return cls(problem, ids, request.method, request.seed, request.epsilon, deadline)

    def answer(self, on_progress: OnProgress) -> str:
        return self.plan(on_progress).model_dump_json()

    def plan(self, on_progress: OnProgress) -> Plan:
        # Only the process that solves pays for loading the solvers.
        from app.planner.solve import solve

        problem = self.problem
        search_s = max(_LEAST_SEARCH_S, self.deadline.left_s - _ANSWERING_S_PER_DEMAND * len(self.ids))
        found = solve(
            problem,
            method=self.method,
            time_limit_s=search_s,
            seed=self.seed,
            epsilon=self.epsilon,
            on_progress=on_progress,
        )
        hall = Hall.identical(max(2, found.devices_used), problem.capacity_w, problem.failover_w)
        loads = Loads(hall, zip(found.pairs, problem.powers_w, strict=True))
        return Plan(
            devices_used=found.devices_used,
            lower_bound=found.lower_bound,
            optimal=found.optimal,
            method=self.method,
            assignments=[
                Assignment(id=name, power_kw=to_kw(power_w), devices=list(hall.names(pair)))
                for name, power_w, pair in zip(self.ids, problem.powers_w, found.pairs, strict=True)
            ],
            devices=[
                PlannedDevice(
                    id=hall.devices[device].id,
                    load_kw=half_watts_to_kw(int(loads.load_hw[device])),
                    failover_load_kw=half_watts_to_kw(loads.failover_load_hw(device)),
                )
                for device in range(found.devices_used)
            ],
        )
