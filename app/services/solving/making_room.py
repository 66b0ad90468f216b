"""Making room in a live hall: posing the question, and carrying out the answer."""

import uuid
from collections.abc import Sequence

from app.domain.errors import Code, RefusedError
from app.domain.racks import Rack
from app.moves.question import Upkeep
from app.planner.deadline import Deadline
from app.policies.batch import requests_of
from app.schemas.demands import Demand, DemandFields
from app.schemas.plans import AppliedPlan, Move, RoomPlan, RoomRequest, names_of
from app.services.callers import Caller
from app.services.halls.change import Change
from app.services.halls.choosing import check_possible, check_strict, check_wiring
from app.services.halls.live_hall import LiveHall
from app.services.halls.opening import Halls
from app.services.halls.refusals import naming_demand, no_such_demand
from app.services.halls.retries import Outcome, once_per_key
from app.services.solving.making_room_task import RoomTask
from app.store import demands
from app.store.database import Transaction


def pose(halls: Halls, datacenter: str, request: RoomRequest, started_at: float) -> RoomTask:
    names = names_of(request.demands, unnamed=f"{uuid.uuid4()}-")
    specs = [
        DemandFields(**demand.model_dump(exclude={"id", "count"}), id=name)
        for demand, group in zip(request.demands, names, strict=True)
        for name in group
    ]
    with halls.reading(datacenter) as (transaction, live):
        hall, version = live.hall, live.head.version
        live.check_located()
        _check_new(transaction, datacenter, specs)
        arrivals = _arrivals(live, specs)
        held = demands.every_record(transaction, datacenter)
    return RoomTask(
        version=version,
        hall=hall,
        held=held,
        arrival_specs=specs,
        arrivals=arrivals,
        upkeep=Upkeep(hall.find_all(request.empty), request.repair),
        max_moves=request.moves_allowed,
        seed=request.seed,
        deadline=Deadline(started_at + request.time_limit_s),
    )


def apply(halls: Halls, caller: Caller, datacenter: str, plan: RoomPlan, key: str | None) -> Outcome[AppliedPlan]:
    """The plan comes from outside, so every step is checked like any other change."""
    with halls.changing(datacenter, caller) as change:
        return once_per_key(change, key, plan, AppliedPlan, lambda: _apply(change, plan))


def _apply(change: Change, plan: RoomPlan) -> Outcome[AppliedPlan]:
    if not plan.feasible:
        raise RefusedError(Code.INVALID_REQUEST, "This plan is not feasible, so there is nothing to carry out.")
    if plan.version != change.version:
        detail = f"The plan is for version {plan.version}, and the datacenter is at {change.version}. Plan again."
        raise RefusedError(Code.STALE_PLAN, detail, version=change.version)
    _check_new(change.transaction, change.datacenter, plan.assignments)
    held = demands.find_many(change.transaction, change.datacenter, [move.id for move in plan.moves])
    for demand_id in plan.switch_off:
        if demand_id in held:
            change.switch_off(held[demand_id])
    placed = []
    for index, move in enumerate(plan.moves):
        with naming_demand(move.id, index):
            held[move.id] = _move(change, held.get(move.id), move)
    for index, assignment in enumerate(plan.assignments):
        with naming_demand(assignment.id, index):
            placed.append(change.place(assignment))
    moved = [held[move.id] for move in plan.moves]
    return Outcome(AppliedPlan(version=change.version, moved=moved, placed=placed), updated=bool(moved or placed))


def _move(change: Change, demand: Demand | None, move: Move) -> Demand:
    if demand is None:
        raise no_such_demand(move.id)
    if set(demand.devices) != set(move.from_) or move.from_position not in (None, demand.position):
        where = " and ".join(f"'{name}'" for name in demand.devices)
        where += f" in '{demand.position}'" if demand.position else ""
        raise RefusedError(Code.STALE_PLAN, f"It is on {where}, not where the plan says.")
    if not demand.movable:
        raise RefusedError(Code.DEMAND_CONFLICT, "It is marked as not movable.")
    own = demand.own_fields() | {"id": demand.id}
    sharing = move.sharing or demand.placed(change.live.hall)[0].sharing
    return change.move(demand, DemandFields(**own, devices=move.to, sharing=sharing, position=move.to_position))


def _arrivals(live: LiveHall, specs: Sequence[DemandFields]) -> list[Rack]:
    """Refuses those that no moves could ever make room for."""
    racks = []
    for index, spec in enumerate(specs):
        with naming_demand(spec.id, index):
            racks.append(rack := spec.rack(live.hall))
            check_strict(live, rack)
            if rack.devices:
                check_wiring(live, rack)
    for members in requests_of(live.hall, racks):
        with naming_demand(specs[members[0]].id, members[0]):
            check_possible(live, [racks[member] for member in members])
    return racks


def _check_new(transaction: Transaction, datacenter: str, specs: Sequence[DemandFields]) -> None:
    if taken := demands.find_many(transaction, datacenter, [spec.id for spec in specs if spec.id]):
        raise RefusedError(Code.DEMAND_CONFLICT, f"The id '{min(taken)}' is taken by a demand that is already placed.")
