"""A work order's life: opened from a plan, done step by step, or cancelled."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from itertools import takewhile

from app.domain.errors import Code, RefusedError
from app.schemas.demands import Demand
from app.schemas.plans import Move, RoomAssignment, RoomPlan, Work
from app.schemas.work_orders import OrderStatus, Step, WorkOrder, WorkOrderPage
from app.services.callers import Caller
from app.services.halls.change import Change
from app.services.halls.live_hall import LiveHall
from app.services.halls.opening import Halls
from app.services.halls.order_guard import check_unclaimed, follow_racks
from app.services.halls.paging import page_of, version_in
from app.services.halls.retries import Outcome, once_per_key
from app.services.halls.steps import blockage, carry_out, racks_of, rehearsing
from app.store import work_orders
from app.store.database import Transaction

MOST_RACKS_ON_ORDER = 10_000
"""In all open orders of a hall. Each is rehearsed when orders are listed or the hall is changed."""


def open_order(halls: Halls, caller: Caller, datacenter: str, plan: RoomPlan, key: str | None) -> Outcome[WorkOrder]:
    with halls.changing(datacenter, caller) as change:
        return once_per_key(change, key, plan, WorkOrder, lambda: Outcome(_open(change, plan), created=True))


def get(halls: Halls, datacenter: str, order_id: str) -> WorkOrder:
    with halls.reading(datacenter) as (transaction, live):
        return _with_blockage(transaction, live, _existing(transaction, datacenter, order_id))


def page(
    halls: Halls, datacenter: str, statuses: Collection[OrderStatus], cursor: str | None, limit: int
) -> WorkOrderPage:
    with halls.reading(datacenter) as (transaction, live):
        listed = work_orders.after(transaction, datacenter, statuses, version_in(cursor), limit + 1)
        items, after = page_of(listed, limit)
        return WorkOrderPage(items=[_with_blockage(transaction, live, order) for order in items], next_cursor=after)


def do_step(halls: Halls, caller: Caller, datacenter: str, order_id: str, number: int) -> Outcome[WorkOrder]:
    with halls.changing(datacenter, caller) as change:
        live, order = change.live, _existing(change.transaction, datacenter, order_id)
        if not 1 <= number <= len(order.steps):
            detail = f"The work order '{order_id}' has no step {number}: it has {len(order.steps):,}."
            raise RefusedError(Code.WORK_ORDER_NOT_FOUND, detail)
        if (step := order.steps[number - 1]).done:
            return Outcome(_with_blockage(change.transaction, live, order))
        if order.status == "cancelled":
            raise RefusedError(Code.STEP_OUT_OF_TURN, f"The work order '{order_id}' has been cancelled.")
        if (due := order.steps_left[0].number) != number:
            raise RefusedError(Code.STEP_OUT_OF_TURN, f"Step {due} has to be done before step {number}.", step=due)
        racks = dict(live.orders[order_id].racks)
        live.set_order(order_id, None)
        carry_out(change, step, racks)
        step.done, step.done_at = True, datetime.now(UTC)
        if not order.steps_left:
            order.status, order.closed_at = "done", step.done_at
        change.keep_order(order, racks)
        change.log("work_order_step_done", None, {"work_order": order_id, "step": number, "status": order.status})
        return Outcome(_with_blockage(change.transaction, live, order), updated=True)


def cancel(halls: Halls, caller: Caller, datacenter: str, order_id: str) -> Outcome[WorkOrder]:
    """An order that has ended stays as it ended."""
    with halls.changing(datacenter, caller) as change:
        order = _existing(change.transaction, datacenter, order_id)
        if steps_left := len(order.steps_left):
            order.status, order.closed_at = "cancelled", datetime.now(UTC)
            change.keep_order(order, {})
            change.log("work_order_cancelled", None, {"work_order": order_id, "steps_left": steps_left})
        return Outcome(order, updated=bool(steps_left))


def _open(change: Change, plan: RoomPlan) -> WorkOrder:
    live, racks, now = change.live, racks_of(change, plan), datetime.now(UTC)
    check_unclaimed(live, racks)
    on_order = sum(_size(step) for opened in live.orders.values() for step in opened.order.steps_left)
    if on_order + _size(plan) > MOST_RACKS_ON_ORDER:
        detail = f"A hall's open work orders may have {MOST_RACKS_ON_ORDER:,} racks in all, and have {on_order:,} now."
        raise RefusedError(Code.INVALID_REQUEST, detail)
    plan = _with_places(change, plan, racks)
    steps = [*_moving_steps(change, plan, racks), *_adding_steps(live, plan)]
    for number, step in enumerate(steps, start=1):
        step.number = number
    order = WorkOrder(
        id=work_orders.id_for(change.version + 1),
        datacenter=change.datacenter,
        status="open" if steps else "done",
        opened_at=now,
        closed_at=None if steps else now,
        steps=steps,
    )
    change.keep_order(order, racks)
    if steps and (found := blockage(change.transaction, live, live.orders[order.id])):
        raise RefusedError(Code(found.code), f"The plan cannot be done in steps. Step {found.step}: {found.detail}")
    change.log("work_order_opened", None, {"work_order": order.id, "steps": len(steps)})
    return order


def _with_places(change: Change, plan: RoomPlan, racks: Mapping[str, Demand]) -> RoomPlan:
    """The plan is tried on the hall, which checks it and settles any position or sharing that it leaves open."""
    with change.live.trial():
        carry_out(trying := rehearsing(change), plan, dict(racks))
        follow_racks(trying)
    moves = [Move.between(old, new) for old, new in trying.edits[: len(plan.moves)] if old and new]
    arrivals = [new.model_dump(exclude={"datacenter", "decided_by"}) for old, new in trying.edits if new and not old]
    return plan.model_copy(update={"moves": moves, "assignments": [RoomAssignment(**new) for new in arrivals]})


def _moving_steps(change: Change, plan: RoomPlan, racks: Mapping[str, Demand]) -> list[Step]:
    """One for each move that can be made alone. Racks go off only after those, and are all on again in one step."""
    live, steps, now = change.live, list[Step](), dict(racks)
    with live.trial(), suppress(RefusedError):
        for move in takewhile(lambda move: not live.loads.is_adjacent(racks[move.id].group), plan.moves):
            carry_out(rehearsing(change), step := Step(number=0, moves=[move]), now)
            steps.append(step)
    if rest := plan.moves[len(steps) :]:
        off = set(plan.switch_off).intersection(move.id for move in rest)
        steps.append(Step(number=0, switch_off=sorted(off), moves=rest))
    return steps


def _adding_steps(live: LiveHall, plan: RoomPlan) -> list[Step]:
    """One for each rack, but one for all of an adjacent group, which stands side by side only once all have come."""
    pods = {new.group for new in plan.assignments if new.adjacent or live.loads.is_adjacent(new.group)}
    together: dict[str | int | None, list[RoomAssignment]] = {}
    for index, new in enumerate(plan.assignments):
        together.setdefault(new.group if new.group in pods else index, []).append(new)
    arrivals = [Step(number=0, assignments=assignments) for assignments in together.values()]
    return [*arrivals, *(Step(number=0, grow=[growth]) for growth in plan.grow)]


def _size(work: Work) -> int:
    return len(work.moves) + len(work.assignments) + len(work.grow)


def _existing(transaction: Transaction, datacenter: str, order_id: str) -> WorkOrder:
    if order := work_orders.find(transaction, datacenter, order_id):
        return order
    raise RefusedError(Code.WORK_ORDER_NOT_FOUND, f"There is no work order '{order_id}' in this datacenter.")


def _with_blockage(transaction: Transaction, live: LiveHall, order: WorkOrder) -> WorkOrder:
    opened = live.orders.get(order.id)
    return order.model_copy(update={"blocked": opened and blockage(transaction, live, opened)})
