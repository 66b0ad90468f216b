"""Keeping every other change clear of the open work orders, and the orders in step with those changes.

Room and positions need nothing here, since an order's hold is on the loads.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from app.domain.errors import Code, RefusedError
from app.domain.floor import Segment
from app.domain.hall import Hall
from app.schemas.demands import Demand
from app.schemas.work_orders import Blockage, WorkOrder
from app.services.halls.change import Change
from app.services.halls.live_hall import LiveHall
from app.services.halls.open_orders import OpenOrder
from app.services.halls.steps import blockage
from app.store import datacenters, work_orders
from app.store.database import Transaction
from app.store.datacenters import Head

_MOST_NAMED_IN_DETAIL = 5


def follow_racks(change: Change) -> None:
    """After the last step of a change to racks. The orders that it has worked on itself are up to date."""
    live = change.live
    others = [opened for opened in live.orders.values() if opened.order.id not in change.orders]
    if not others:
        return
    new_ids = {str(new.id) for old, new in change.edits if new and (old is None or old.id != new.id)}
    regrouped = {rack.group for edit in change.edits if len(set(map(_in_group, edit))) > 1 for rack in edit if rack}
    edited = {old.id for old, _ in change.edits if old}
    for opened in others:
        check_clear(live, opened, new_ids, regrouped)
        if not edited.isdisjoint(opened.racks):
            _follow(change, opened)


def check_clear(live: LiveHall, opened: OpenOrder, new_ids: Collection[str], groups: Collection[str | None]) -> None:
    """For racks that are to take these ids, and to join, leave or move in these groups."""
    if taken := opened.new_ids.intersection(new_ids):
        raise _held_by(opened.order, f"is to place a rack with the id '{min(taken)}'", demand=min(taken))
    for group in sorted(opened.groups.intersection(groups)):
        if group in opened.sole_groups or live.loads.is_adjacent(group):
            raise _held_by(opened.order, f"has yet to finish with the group '{group}'", group=group)


def check_unclaimed(live: LiveHall, ids: Collection[str]) -> None:
    """A rack is in one open order at most."""
    for opened in live.orders.values():
        if shared := opened.racks.keys() & ids:
            raise _held_by(opened.order, f"is to move or grow '{min(shared)}' already", demand=min(shared))


def _held_by(order: WorkOrder, cause: str, **facts: object) -> RefusedError:
    detail = f"The open work order '{order.id}' {cause}. Finish or cancel it first."
    return RefusedError(Code.HELD_BY_WORK_ORDER, detail, work_orders=[order.id], **facts)


@contextmanager
def naming_orders(live: LiveHall) -> Iterator[None]:
    """A refusal inside for want of room says which open orders hold some of that room."""
    try:
        yield
    except RefusedError as refusal:
        ids = [name for name, opened in live.orders.items() if _is_in_the_way(live.hall, opened, refusal)]
        if ids and "work_orders" not in refusal.facts:
            named = ", ".join(f"'{name}'" for name in ids[:_MOST_NAMED_IN_DETAIL])
            more = f" and {len(ids) - _MOST_NAMED_IN_DETAIL:,} more" if len(ids) > _MOST_NAMED_IN_DETAIL else ""
            detail = f"{refusal} That counts the room held by open work orders: {named}{more}."
            raise RefusedError(refusal.code, detail, **refusal.facts, work_orders=ids) from None
        raise


@contextmanager
def following_hall(
    transaction: Transaction, head: Head, new: Hall, renamed: tuple[str, str] | None, *, allow_overload: bool
) -> Iterator[None]:
    """Around the storing of a changed hall. With `allow_overload` steps may become unsafe, but keep their places."""
    if not (head.orders_version and (orders := work_orders.every_open(transaction, head.name))):
        yield
        return
    were_blocked = blockages(transaction, head.name)
    yield
    work_orders.save(transaction, [in_hall(order, new, dict([renamed] if renamed else [])) for order in orders])
    blocked = {} if allow_overload else blockages(transaction, head.name)
    for order in orders:
        if (found := blocked.get(order.id)) and not were_blocked[order.id]:
            raise _would_block(order, found)


def _in_group(rack: Demand | None) -> object:
    return rack and (rack.group, rack.adjacent, rack.position)


def _follow(change: Change, opened: OpenOrder) -> None:
    """Its racks may be renamed and edited in place, as long as its steps stay safe."""
    live, order, racks, may_block = change.live, opened.order, dict(opened.racks), False
    for old, new in change.edits:
        if old is None or old.id not in racks:
            continue
        if new is None or new.placed(live.hall)[1] != old.placed(live.hall)[1]:
            raise _held_by(order, f"is to move or grow '{old.id}' from where it is now", demand=old.id)
        del racks[old.id]
        racks[str(new.id)] = new
        order = order if new.id == old.id else _with_rack_renamed(order, old.id, str(new.id))
        may_block |= (new.placed(live.hall), new.movable) != (old.placed(live.hall), old.movable)
    change.keep_order(order, racks)
    if may_block and not change.has_recorded and (found := blockage(change.transaction, live, live.orders[order.id])):
        raise _would_block(order, found)


def _with_rack_renamed(order: WorkOrder, old: str, new: str) -> WorkOrder:
    """Steps that are done keep the names that they were done under."""
    order = order.model_copy(deep=True)
    for step in order.steps_left:
        step.switch_off = [new if name == old else name for name in step.switch_off]
        for part in step.on_existing:
            part.id = new if part.id == old else part.id
    return order


def in_hall(order: WorkOrder, hall: Hall, renamed: Mapping[str, str]) -> WorkOrder:
    def devices(names: Sequence[str]) -> list[str]:
        names = [renamed.get(name, name) for name in names]
        if gone := set(names).difference(hall.number):
            raise _held_by(order, f"needs the device '{min(gone)}', which would be gone", device=min(gone))
        return names

    def segment_of(position: str) -> Segment:
        if position not in hall.floor.segment_of:
            raise _held_by(order, f"needs the position '{position}', which would be gone", position=position)
        return hall.floor.segments[hall.floor.segment_of[position]]

    for step in order.steps_left:
        for move in step.moves:
            move.from_, move.to = devices(move.from_), devices(move.to)
            for position in filter(None, (move.from_position, move.to_position)):
                segment_of(position)
        for new in step.assignments:
            new.devices = devices(new.devices)
            if new.position:
                new.segment, new.row = (segment := segment_of(new.position)).id, segment.row
    return order


def blockages(transaction: Transaction, datacenter: str) -> dict[str, Blockage | None]:
    head, spec = datacenters.head(transaction, datacenter), datacenters.spec(transaction, datacenter)
    assert head is not None
    assert spec is not None
    live = LiveHall(transaction, head, spec)
    return {name: blockage(transaction, live, opened) for name, opened in live.orders.copy().items()}


def _would_block(order: WorkOrder, found: Blockage) -> RefusedError:
    return _held_by(order, f"could then not do its step {found.step} ({found.detail.rstrip('.')})", step=found.step)


def _is_in_the_way(hall: Hall, opened: OpenOrder, refusal: RefusedError) -> bool:
    uses, stand_ins = opened.hold
    facts = refusal.facts
    match refusal.code:
        case Code.NO_CAPACITY:
            return bool(uses or stand_ins)
        case Code.PAIR_OVERLOADED | Code.ZONE_OVERLOADED:
            return any(hall.owner_of(use.gauge) == facts["device"] for use in uses)
        case Code.POSITION_TAKEN:
            segment = hall.floor.number.get(facts.get("segment", ""))
            return any(place.position == facts.get("position") or place.segment == segment for _, place in stand_ins)
        case Code.GROUP_CONFLICT:
            return facts["group"] in opened.groups
    return False
