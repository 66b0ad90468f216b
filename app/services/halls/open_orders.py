"""What an open work order keeps from everyone else: room, positions, ids, racks and groups."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from app.domain.holds import Hold, hold_for
from app.domain.loads import Loads
from app.policies.scheduler import CALLER
from app.schemas.demands import Demand, DemandFields, own_fields_after
from app.schemas.plans import Growth
from app.schemas.work_orders import Step, WorkOrder
from app.store import demands, work_orders
from app.store.database import Transaction

Edit = tuple[Demand | None, Demand | None]
"""A rack before and after. None where it is not in the hall, or is switched off."""


class OpenOrder(NamedTuple):
    order: WorkOrder
    racks: Mapping[str, Demand]
    """Those in the hall that it has yet to move or grow."""
    new_ids: frozenset[str]
    groups: frozenset[str]
    """On a floor, those of all its racks."""
    sole_groups: frozenset[str]
    """Of those, the ones that it alone may change, since they are adjacent or it takes them to another row."""
    hold: Hold


def existing_ids(steps: Sequence[Step]) -> set[str]:
    return {part.id for step in steps for part in step.on_existing}


def grown(demand: Demand, growth: Growth) -> Demand:
    return demand.model_copy(update=own_fields_after(demand, DemandFields(power_kw=growth.power_kw)))


def read_open_orders(transaction: Transaction, datacenter: str, loads: Loads) -> Iterator[OpenOrder]:
    for order in work_orders.every_open(transaction, datacenter):
        yield as_open(loads, order, demands.find_many(transaction, datacenter, existing_ids(order.steps_left)))


def as_open(loads: Loads, order: WorkOrder, racks: Mapping[str, Demand]) -> OpenOrder:
    hall, steps = loads.hall, order.steps_left
    racks = {name: racks[name] for name in existing_ids(steps)}
    swaps = [
        (old.placed(hall) if old else None, new.placed(hall) if new else None) for old, new in _edits(order, racks)
    ]
    rows: dict[str, set[str]] = {}
    sole = set[str]()
    for rack, place in (placed for swap in swaps for placed in swap if placed):
        if rack.group is not None and place.segment is not None:
            rows.setdefault(rack.group, set()).add(hall.floor.segments[place.segment].row)
            if len(rows[rack.group]) > 1 or rack.adjacent or loads.real.is_adjacent(rack.group):
                sole.add(rack.group)
    hold = hold_for(hall, swaps, rows.keys() - sole)
    new_ids = frozenset(new.id for step in steps for new in step.assignments)
    return OpenOrder(order, racks, new_ids, frozenset(rows), frozenset(sole), hold)


def _edits(order: WorkOrder, racks: Mapping[str, Demand]) -> Iterator[Edit]:
    """Every moment of the steps that are left."""
    now = dict(racks)
    for step in order.steps_left:
        off = set(step.switch_off)
        yield from ((now[name], None) for name in off)
        for move in step.moves:
            moved = now[move.id].model_copy(
                update={"devices": move.to, "sharing": move.sharing, "position": move.to_position}
            )
            yield None if move.id in off else now[move.id], moved
            now[move.id] = moved
            off.discard(move.id)
        for new in step.assignments:
            where = new.model_dump(include={"id", "devices", "sharing", "position"})
            yield None, Demand(datacenter=order.datacenter, decided_by=CALLER, **new.own_fields(), **where)
        for growth in step.grow:
            yield now[growth.id], grown(now[growth.id], growth)
