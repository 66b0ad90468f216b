"""Making room in a live hall: posing the question, and carrying out the answer."""

import uuid
from collections.abc import Sequence

from app.domain.errors import Code, RefusedError
from app.domain.fields import invalid_field
from app.domain.racks import Rack
from app.domain.safety import violations
from app.moves.question import Upkeep
from app.planner.deadline import Deadline
from app.policies.batch import requests_of
from app.schemas.demands import DemandFields
from app.schemas.plans import AppliedPlan, RoomPlan, RoomRequest, names_of
from app.services.callers import Caller
from app.services.halls.change import Change
from app.services.halls.choosing import check_possible, check_strict, check_wiring
from app.services.halls.live_hall import LiveHall
from app.services.halls.opening import Halls
from app.services.halls.order_guard import check_clear, check_unclaimed
from app.services.halls.refusals import naming_demand
from app.services.halls.retries import Outcome, once_per_key
from app.services.halls.steps import carry_out, check_grows, check_new, existing, racks_of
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
        hall, version, orders = live.hall, live.head.version, list(live.orders.values())
        live.check_located()
        check_new(transaction, datacenter, new_ids := [str(spec.id) for spec in specs])
        for opened in orders:
            check_clear(live, opened, new_ids, {spec.group for spec in specs})
        _check_growing(transaction, live, request)
        arrivals = _arrivals(live, specs)
        held = demands.every_record(transaction, datacenter)
    return RoomTask(
        version=version,
        hall=hall,
        held=held,
        orders=orders,
        arrival_specs=specs,
        arrivals=arrivals,
        grow=request.grow,
        # A rack that has outgrown its place is a violation to be ended.
        upkeep=Upkeep(hall.find_all(request.empty), request.repair or bool(request.grow)),
        max_moves=request.moves_allowed,
        seed=request.seed,
        deadline=Deadline(started_at + request.time_limit_s),
    )


def apply(halls: Halls, caller: Caller, datacenter: str, plan: RoomPlan, key: str | None) -> Outcome[AppliedPlan]:
    with halls.changing(datacenter, caller) as change:
        return once_per_key(change, key, plan, AppliedPlan, lambda: _apply(change, plan))


def _apply(change: Change, plan: RoomPlan) -> Outcome[AppliedPlan]:
    if plan.feasible and plan.version != change.version:
        detail = f"The plan is for version {plan.version}, and the datacenter is at {change.version}. Plan again."
        raise RefusedError(Code.STALE_PLAN, detail, version=change.version)
    carry_out(change, plan, racks := racks_of(change, plan))
    moved, placed, grown = ([racks[part.id] for part in parts] for parts in (plan.moves, plan.assignments, plan.grow))
    return Outcome(AppliedPlan(version=change.version, moved=moved, placed=placed, grown=grown), updated=bool(racks))


def _check_growing(transaction: Transaction, live: LiveHall, request: RoomRequest) -> None:
    racks = existing(transaction, live.head.name, [growth.id for growth in request.grow])
    for index, growth in enumerate(request.grow):
        with naming_demand(growth.id, index):
            check_grows(racks[growth.id], growth)
    check_unclaimed(live, racks)
    if racks and not request.repair and violations(live.loads):
        raise invalid_field("grow", "the hall is over a limit, and a rack can grow there only with repair: true")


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
