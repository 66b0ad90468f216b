"""Carrying out a plan, or one step of it. A plan comes from outside, so all is checked like any other change."""

from collections.abc import Collection, MutableMapping, Sequence

from app.domain.errors import Code, RefusedError
from app.schemas.demands import Demand, DemandFields
from app.schemas.plans import Growth, Move, RoomPlan, Work
from app.schemas.work_orders import Blockage
from app.services.callers import Caller
from app.services.halls.change import Change
from app.services.halls.live_hall import LiveHall
from app.services.halls.open_orders import OpenOrder, grown
from app.services.halls.refusals import naming_demand, no_such_demand
from app.store import demands
from app.store.database import Transaction


def racks_of(change: Change, plan: RoomPlan) -> dict[str, Demand]:
    """Those that it moves or grows. Refuses a plan that cannot be begun."""
    if not plan.feasible:
        raise RefusedError(Code.INVALID_REQUEST, "This plan is not feasible, so there is nothing to carry out.")
    check_new(change.transaction, change.datacenter, [assignment.id for assignment in plan.assignments])
    return existing(change.transaction, change.datacenter, [part.id for part in plan.on_existing])


def existing(transaction: Transaction, datacenter: str, ids: Sequence[str]) -> dict[str, Demand]:
    racks = demands.find_many(transaction, datacenter, ids)
    for index, name in enumerate(ids):
        if name not in racks:
            with naming_demand(name, index):
                raise no_such_demand(name)
    return racks


def check_new(transaction: Transaction, datacenter: str, ids: Collection[str]) -> None:
    if taken := demands.find_many(transaction, datacenter, ids):
        raise RefusedError(Code.DEMAND_CONFLICT, f"The id '{min(taken)}' is taken by a demand that is already placed.")


def carry_out(change: Change, work: Work, racks: MutableMapping[str, Demand]) -> None:
    """`racks` has those that the work touches, and ends with each as it then is."""
    for name in work.switch_off:
        change.switch_off(racks[name])
    for index, move in enumerate(work.moves):
        with naming_demand(move.id, index):
            racks[move.id] = _move(change, racks[move.id], move)
    for index, assignment in enumerate(work.assignments):
        with naming_demand(assignment.id, index):
            racks[assignment.id] = change.place(assignment)
    for index, growth in enumerate(work.grow):
        with naming_demand(growth.id, index):
            check_grows(racks[growth.id], growth)
            racks[growth.id] = change.amend(racks[growth.id], grown(racks[growth.id], growth))
    change.check_runs()


def check_grows(demand: Demand, growth: Growth) -> None:
    if growth.power_kw < demand.power_kw:
        detail = f"It draws {demand.power_kw:g} kW already, which is more than the {growth.power_kw:g} kW to grow to."
        raise RefusedError(Code.DEMAND_CONFLICT, detail)


def rehearsing(change: Change) -> Change:
    """Another change to the same hall, which is never written. It is for use inside a trial."""
    return Change(change.transaction, change.live, Caller())


def blockage(transaction: Transaction, live: LiveHall, opened: OpenOrder) -> Blockage | None:
    """The first of its steps that would be refused if all were done now."""
    racks, steps = dict(opened.racks), opened.order.steps_left
    with live.trial():
        live.set_order(opened.order.id, None)
        for step in steps:
            try:
                carry_out(Change(transaction, live, Caller()), step, racks)
            except RefusedError as refusal:
                return Blockage(step=step.number, code=refusal.code, detail=refusal.detail)
    return None


def _move(change: Change, demand: Demand, move: Move) -> Demand:
    if set(demand.devices) != set(move.from_) or move.from_position not in (None, demand.position):
        where = " and ".join(f"'{name}'" for name in demand.devices)
        where += f" in '{demand.position}'" if demand.position else ""
        raise RefusedError(Code.STALE_PLAN, f"It is on {where}, not where the plan says.")
    if not demand.movable:
        raise RefusedError(Code.DEMAND_CONFLICT, "It is marked as not movable.")
    own = demand.own_fields() | {"id": demand.id}
    sharing = move.sharing or demand.placed(change.live.hall)[0].sharing
    return change.move(demand, DemandFields(**own, devices=move.to, sharing=sharing, position=move.to_position))
