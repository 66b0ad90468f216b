"""Putting, editing, reading and deleting datacenters."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from app.domain.errors import Code, RefusedError
from app.domain.hall import Hall
from app.placement.compiled_loads import CompiledLoads
from app.policies.batch import requests_of
from app.policies.memory import Memory
from app.policies.registry import vet
from app.policies.scheduler import Scheduler
from app.schemas.datacenters import DatacenterPage, DatacenterSpec
from app.schemas.reports import Event, EventKind
from app.schemas.upkeep import DevicePatch
from app.services.callers import Caller
from app.services.halls.differences import differences
from app.services.halls.opening import Halls
from app.services.halls.order_guard import following_hall
from app.services.halls.paging import name_in, page_of
from app.services.halls.patching import with_device
from app.services.halls.preconditions import Preconditions
from app.services.halls.refusals import no_such_datacenter
from app.services.halls.retries import Outcome
from app.services.halls.rewiring import carry_over
from app.store import datacenters, demands, events, policy_memory, work_orders
from app.store import loads as stored_loads
from app.store.database import Database, Transaction
from app.store.datacenters import Head

_HISTORY_FOR_A_NEW_POLICY = 1000
_MOST_ZONES_WARNED_OF = 20


class Terms(NamedTuple):
    preconditions: Preconditions = Preconditions()
    allow_overload: bool = False
    renamed: tuple[str, str] | None = None
    """A device's old and new name."""


def put(database: Database, caller: Caller, name: str, given: DatacenterSpec, terms: Terms) -> Outcome[DatacenterSpec]:
    caller.require_write()
    spec, hall = _as_stored(name, given)
    with database.writing() as transaction:
        head = datacenters.lock_or_create(transaction, name)
        terms.preconditions.check(old := datacenters.spec(transaction, name))
        return _store(transaction, caller, head, old, spec, hall, terms)


def edit(
    database: Database, caller: Caller, name: str, change: Callable[[DatacenterSpec], DatacenterSpec], terms: Terms
) -> Outcome[DatacenterSpec]:
    """Reads the document and changes it under one lock, so that two edits never undo each other."""
    caller.require_write()
    with database.writing() as transaction:
        head, old = datacenters.head(transaction, name, lock=True), datacenters.spec(transaction, name)
        if head is None or old is None:
            raise no_such_datacenter(name)
        terms.preconditions.check(old)
        return _store(transaction, caller, head, old, *_as_stored(name, change(old)), terms)


def get(database: Database, name: str) -> DatacenterSpec:
    with database.reading() as transaction:
        if spec := datacenters.spec(transaction, name):
            return spec
    raise no_such_datacenter(name)


def page(database: Database, cursor: str | None, limit: int) -> DatacenterPage:
    with database.reading() as transaction:
        items, after = page_of(datacenters.specs_after(transaction, name_in(cursor), limit + 1), limit)
    return DatacenterPage(items=items, next_cursor=after)


def delete(halls: Halls, caller: Caller, name: str, preconditions: Preconditions, *, force: bool) -> None:
    caller.require_write()
    with halls.database.writing() as transaction:
        head = datacenters.head(transaction, name, lock=True)
        if head is None:
            raise no_such_datacenter(name)
        preconditions.check(datacenters.spec(transaction, name))
        if head.demand_count and not force:
            detail = f"'{name}' still holds demands ({head.demand_count:,}). Release them, or pass ?force=true."
            raise RefusedError(Code.DATACENTER_NOT_EMPTY, detail, demand_count=head.demand_count)
        if not force and (orders := work_orders.every_open(transaction, name)):
            detail = f"'{name}' has the open work order '{orders[0].id}'. Cancel it, or pass ?force=true."
            ids = [order.id for order in orders]
            raise RefusedError(Code.DATACENTER_NOT_EMPTY, detail, demand_count=0, work_orders=ids)
        _log(transaction, head, caller, "datacenter_deleted", {"demand_count": head.demand_count})
        datacenters.delete(transaction, name)
    halls.evict(name)


def _as_stored(name: str, given: DatacenterSpec) -> tuple[DatacenterSpec, Hall]:
    """What was put, with its name, and with its policy spelled out in case the default changes."""
    warnings = vet(given.policy, given.options(), hall := given.hall())
    warnings += [warning for zone in given.zones or () for warning in zone.warnings()][:_MOST_ZONES_WARNED_OF]
    fields = {"id": name, **given.model_dump(exclude_unset=True, exclude={"id", "warnings"}), "policy": given.policy}
    return DatacenterSpec.model_validate(fields | ({"warnings": warnings} if warnings else {})), hall


def _store(
    transaction: Transaction,
    caller: Caller,
    head: Head,
    old: DatacenterSpec | None,
    spec: DatacenterSpec,
    hall: Hall,
    terms: Terms,
) -> Outcome[DatacenterSpec]:
    name, changes = head.name, differences(old, spec)
    if old is None:
        # Versions go on from those of a deleted namesake, so no old plan or cache can pass for current.
        head = head._replace(version=events.last_version(transaction, name))
    elif not changes:
        return Outcome(old)
    renamed = terms.renamed if terms.renamed and len(set(terms.renamed)) == 2 else None
    with following_hall(transaction, head, hall, renamed, allow_overload=terms.allow_overload):
        if old and renamed:
            old_name, new_name = renamed
            old = with_device(old, old_name, DevicePatch(id=new_name))
            demands.rename_device(transaction, name, old_name, new_name)
            stored_loads.rename_device(transaction, name, old_name, new_name, head.version + 1)
            changes = differences(old, spec) | {"device_renamed": {"from": old_name, "to": new_name}}
        old_hall = old.hall() if old else hall
        loads = carry_over(transaction, name, old_hall, hall, allow_overload=terms.allow_overload)
        event = _log(transaction, head, caller, "datacenter_updated" if old else "datacenter_created", changes)
        head = head._replace(version=event.version, spec_version=event.version, changed_at=event.at)
        datacenters.set_head(transaction, head)
        datacenters.set_spec(transaction, name, spec)
        stored_loads.replace_devices(transaction, name, loads)
        if old and _what_the_policy_knows(old, old_hall) != _what_the_policy_knows(spec, hall):
            _restart_policy(transaction, head, spec, loads)
    return Outcome(spec, created=old is None, updated=old is not None)


def _what_the_policy_knows(spec: DatacenterSpec, hall: Hall) -> object:
    """Closing a device, or writing the same hall another way, leaves the policy's memory as it is."""
    devices = [replace(device, closed=False) for device in hall.devices]
    return devices, hall.allowed_pairs, bool(hall.floor), spec.policy, spec.options()


def _restart_policy(transaction: Transaction, head: Head, spec: DatacenterSpec, loads: CompiledLoads) -> None:
    memory = Memory()
    racks = [
        demand.placed(loads.hall)[0] for demand in demands.latest(transaction, head.name, _HISTORY_FOR_A_NEW_POLICY)
    ]
    history = [[racks[index] for index in members] for members in requests_of(loads.hall, racks)]
    Scheduler(loads, memory, spec.policy, spec.options()).adopt(history)
    policy_memory.clear(transaction, head.name)
    policy_memory.save(transaction, head.name, memory.values, head.version)


def _log(transaction: Transaction, head: Head, caller: Caller, kind: EventKind, details: dict[str, Any]) -> Event:
    at = datetime.now(UTC)
    event = Event(version=head.version + 1, at=at, kind=kind, actor=caller.name, demand=None, details=details)
    events.append(transaction, head.name, [event])
    return event
