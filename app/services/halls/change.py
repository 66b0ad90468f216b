"""One change to a hall's demands. Each step is checked and made in memory, then all are written together."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from app.domain.racks import Place, Rack
from app.domain.runs import runs_of
from app.domain.safety import Miswired, Overload, broken_around, objection, oversize, parting, violations
from app.policies.batch import place_batch
from app.policies.scheduler import CALLER, Decision
from app.schemas.demands import Demand, DemandFields, spelled
from app.schemas.reports import Event, EventKind
from app.schemas.work_orders import WorkOrder
from app.services.callers import Caller
from app.services.halls import refusals
from app.services.halls.choosing import check_strict, choose
from app.services.halls.live_hall import LiveHall
from app.services.halls.open_orders import Edit, as_open
from app.services.operations import metrics
from app.store import datacenters, demands, events, loads, policy_memory, work_orders
from app.store.database import Transaction


class Change:
    def __init__(self, transaction: Transaction, live: LiveHall, caller: Caller) -> None:
        self.transaction = transaction
        self.live = live
        self.datacenter = live.head.name
        self._caller = caller
        self._started_at_version = live.head.version
        self._events: list[Event] = []
        self._places: set[Place] = set()
        self._placed: list[tuple[int, Demand]] = []
        self._updated: list[Demand] = []
        self._released: list[Demand] = []
        self._renamed: list[tuple[str, str]] = []
        self._switched_off: set[str | None] = set()
        self._set_aside: set[str | None] = set()
        """Off the loads like those that are switched off, but the policy has not been told that they left."""
        self._broken_before: list[Overload] | None = None
        self._runs_before: dict[str, int] = {}
        self._kept_together: set[str] = set()
        self.edits: list[Edit] = []
        self.orders: dict[str, WorkOrder] = {}
        """The work orders that have changed."""
        self.has_recorded = False
        """Whether a rack that was there has been recorded anew, as it is installed."""

    @property
    def version(self) -> int:
        return self._started_at_version + len(self._events)

    def place(self, spec: DemandFields, *, installed: bool = False) -> Demand:
        """A demand that is `installed`, and says which devices it is on, is recorded even where it breaks a limit."""
        rack = spec.rack(self.live.hall, installed=installed)
        self._keep_together(rack.group, installed=installed and bool(rack.devices))
        decision = choose(self.live, rack, installed=installed and bool(rack.devices))
        self.live.scheduler.place([rack], decision, installed=installed and bool(rack.devices))
        return self._note_placed(spec, decision.places[0], decision.decided_by)

    def place_together(self, specs: Sequence[DemandFields], racks: Sequence[Rack]) -> list[Demand] | None:
        """For demands that name no position. None leaves the change as it was."""
        for group in {rack.group for rack in racks}:
            self._keep_together(group)
        if (outcomes := place_batch(self.live.scheduler, racks)) is None:
            return None
        return [
            self._note_placed(spec, place, CALLER if spec.devices else decided_by)
            for spec, (place, decided_by) in zip(specs, outcomes, strict=True)
        ]

    def amend(self, old: Demand, new: Demand, *, installed: bool = False) -> Demand:
        """Any new fields, on the same devices. Its position changes only if it had none."""
        hall, scheduler = self.live.hall, self.live.scheduler
        (old_rack, old_place), (rack, place) = old.placed(hall), new.placed(hall)
        if old_place.is_plain and not installed:
            check_strict(self.live, rack)
        # Cords that one failure would lose are excused only for the `min_cords` that they were recorded with.
        fault = rack.min_cords > old_rack.min_cords and hall.wiring_fault(place.devices, min_cords=rack.min_cords)
        if fault and not installed:
            raise refusals.for_objection(hall, Miswired(fault))
        self._keep_together(rack.group, installed=installed)
        with self._as_if_lifted(old) as already_broken:
            if found := objection(
                self.live.loads, rack, place, in_place=True, installed=installed, already_broken=already_broken
            ):
                raise refusals.for_objection(hall, found)
        if place.circuit == old_place.circuit and old.id not in self._switched_off:
            if old.id not in self._set_aside:
                self.live.loads.remove(old_rack, old_place)
            self._set_aside.discard(old.id)
            scheduler.resize(old_rack, rack, place, installed=installed, already_broken=already_broken)
        else:
            self.switch_off(old)
            scheduler.place([rack], Decision([place], CALLER), installed=True)
            self._switched_off.remove(old.id)
        self.live.unlocated -= old.position is None and new.position is not None
        self._places.add(old_place)
        self._updated.append(new)
        self.has_recorded |= installed
        self._log_edit("demand_updated", old, new, place)
        return new

    def switch_off(self, demand: Demand) -> None:
        """Take a demand off the loads ahead of its `move` or `amend`."""
        if demand.id in self._set_aside:
            self._set_aside.remove(demand.id)
            self.live.loads.add(*demand.placed(self.live.hall))
        if demand.id not in self._switched_off:
            self._switched_off.add(demand.id)
            self._lift(demand)

    def lift_together(self, staying: Sequence[Demand], leaving: Sequence[Demand]) -> None:
        """Take demands off the loads ahead of each one's `amend` or `move`, those that are `staying` first.

        Loads then only grow, so no step fails unless the end state does. A limit that is broken now may stay broken,
        but by no more.
        """
        live = self.live
        self._broken_before = violations(live.loads, range(len(live.hall.capacity)))
        for demand in leaving:
            self.switch_off(demand)
        for demand in staying:
            self._note_runs(demand.group)
            self._set_aside.add(demand.id)
            live.loads.remove(*demand.placed(live.hall))

    def move(self, old: Demand, new: DemandFields, *, installed: bool = False) -> Demand:
        """To where `new` says, with all of its fields."""
        hall = self.live.hall
        rack = new.rack(hall, installed=installed)
        self._keep_together(rack.group, installed=installed)
        with self._as_if_lifted(old) as already_broken:
            (place,) = choose(
                self.live, rack, installed=installed, leaving=old.placed(hall)[1], already_broken=already_broken
            ).places
        self.switch_off(old)
        self.live.scheduler.place(
            [rack], Decision([place], CALLER), installed=installed and bool(rack.devices), already_broken=already_broken
        )
        self._switched_off.remove(old.id)
        self.live.unlocated -= old.position is None and place.position is not None
        self._updated.append(moved := self._describe(new, place, CALLER))
        self._log_edit("demand_moved", old, moved, place, "devices", "position")
        return moved

    def rename(self, demand: Demand, name: str) -> Demand:
        """Ahead of any other change to this demand."""
        renamed = demand.model_copy(update={"id": name})
        self._renamed.append((str(demand.id), name))
        self._log_edit("demand_updated", demand, renamed, demand.placed(self.live.hall)[1])
        return renamed

    def release(self, demand: Demand) -> None:
        self._released.append(demand)
        self._log_edit("demand_released", demand, None, self._lift(demand))
        self.live.unlocated -= bool(self.live.hall.floor) and demand.position is None

    def keep_order(self, order: WorkOrder, racks: Mapping[str, Demand]) -> None:
        """Store a work order, and hold the room of its steps that are left. `racks` has those that they touch."""
        self.orders[order.id] = order
        self.live.set_order(order.id, as_open(self.live.loads, order, racks) if order.steps_left else None)

    def log(self, kind: EventKind, demand_id: str | None, details: dict[str, Any]) -> None:
        version, at, actor = self.version + 1, datetime.now(UTC), self._caller.name
        self._events.append(Event(version=version, at=at, kind=kind, actor=actor, demand=demand_id, details=details))

    def check_runs(self) -> None:
        """After the last step. Racks of an adjacent group may have come in any order, but must end side by side."""
        for group in sorted(self._kept_together):
            if found := parting(self.live.loads, group, self._runs_before[group]):
                raise refusals.for_objection(self.live.hall, found)
        self._kept_together.clear()

    def write(self) -> None:
        assert not self._switched_off | self._set_aside, "a demand was taken off the loads and never put back"
        if not self._events:
            return
        live, transaction, version = self.live, self.transaction, self.version
        for old, new in self._renamed:
            demands.rename(transaction, self.datacenter, old, new)
        demands.insert(transaction, self._placed)
        demands.update(transaction, self._updated)
        demands.delete(transaction, self._released)
        loads.save(transaction, self.datacenter, live.loads.real, self._places, version)
        remembered = {key: live.memory.get(key) for key in live.memory.changed}
        policy_memory.save(transaction, self.datacenter, remembered, version)
        live.memory.changed.clear()
        events.append(transaction, self.datacenter, self._events)
        count = live.head.demand_count + len(self._placed) - len(self._released)
        live.head = live.head._replace(version=version, changed_at=self._events[-1].at, demand_count=count)
        if self.orders:
            work_orders.save(transaction, self.orders.values())
            live.head = live.head._replace(orders_version=version)
        datacenters.set_head(transaction, live.head)

    def count_decisions(self) -> None:
        for _, demand in self._placed:
            metrics.DECISIONS.labels(demand.decided_by).inc()

    def _keep_together(self, group: str | None, *, installed: bool = False) -> None:
        """For a group that a rack is about to join or move in. One that is `installed` is recorded where it stands."""
        self._note_runs(group)
        if group is not None and not installed:
            self._kept_together.add(group)

    def _note_runs(self, group: str | None) -> None:
        """Ahead of the first step that touches the group."""
        if group is not None and group not in self._runs_before:
            loads = self.live.loads
            self._runs_before[group] = len(runs_of(loads, group)) if loads.is_adjacent(group) else 0

    @contextmanager
    def _as_if_lifted(self, demand: Demand) -> Iterator[list[Overload]]:
        """Yields the limits that it leaves broken now. A refusal inside leaves the hall as it was."""
        live = self.live
        rack, place = demand.placed(live.hall)
        if demand.id in self._switched_off or demand.id in self._set_aside:
            before = self._broken_before
            yield [] if before is None else [*before, *oversize(live.hall, rack.power_w, place.segment)]
            return
        already_broken = broken_around(live.loads, rack, place)
        with live.loads.trial():
            live.loads.remove(rack, place)
            yield already_broken

    def _lift(self, demand: Demand) -> Place:
        self._note_runs(demand.group)
        rack, place = demand.placed(self.live.hall)
        self.live.scheduler.release(rack, place)
        self._places.add(place)
        return place

    def _describe(self, spec: DemandFields, place: Place, decided_by: str) -> Demand:
        fields = spec.own_fields() | spelled(self.live.hall, place)
        return Demand(datacenter=self.datacenter, id=spec.id, decided_by=decided_by, **fields)

    def _note_placed(self, spec: DemandFields, place: Place, decided_by: str) -> Demand:
        demand = self._describe(spec, place, decided_by)
        demand.id = demand.id or str(uuid.uuid4())
        self._log_edit("demand_placed", None, demand, place)
        self._placed.append((self.version, demand))
        return demand

    def _log_edit(self, kind: EventKind, old: Demand | None, new: Demand | None, place: Place, *always: str) -> None:
        """An event has `previous_x` for each field x that has changed, and `always` for these and the power."""
        self._places.add(place)
        self.edits.append((old, new))
        demand = new or old
        assert demand is not None
        details = demand.model_dump(exclude={"datacenter", "id"})
        for name, value in old.model_dump().items() if old and new else ():
            if value != getattr(new, name) or name in ("power_kw", *always):
                details[f"previous_{name}"] = value
        self.log(kind, demand.id, details)
