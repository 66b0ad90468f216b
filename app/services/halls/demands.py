"""A demand's life: placed, read, changed, released."""

from collections.abc import Iterable

from app.domain.errors import Code, RefusedError
from app.schemas.demands import Demand, DemandPage, DemandPatch, DemandRequest, DemandUpdate
from app.services.callers import Caller
from app.services.halls.change import Change
from app.services.halls.editing import edit
from app.services.halls.opening import Halls
from app.services.halls.paging import page_of, version_in
from app.services.halls.refusals import no_such_datacenter, no_such_demand
from app.services.halls.retries import Outcome, check_repeat, once_per_key
from app.sheets.writer import demand_table, for_excel, write_table, write_workbook
from app.store import datacenters, demands
from app.store.database import Database, Transaction


def place(halls: Halls, caller: Caller, request: DemandRequest, key: str | None = None) -> Outcome[Demand]:
    with halls.changing(request.datacenter, caller, dry_run=request.dry_run) as change:

        def act() -> Outcome[Demand]:
            if request.id and (held := demands.find(change.transaction, change.datacenter, request.id)):
                check_repeat(held, request)
                return Outcome(held)
            return _place_new(change, request)

        return once_per_key(change, None if request.dry_run else key, request, Demand, act)


def put(halls: Halls, caller: Caller, datacenter: str, demand_id: str, update: DemandUpdate) -> Outcome[Demand]:
    with halls.changing(datacenter, caller, dry_run=update.dry_run) as change:
        held = demands.find(change.transaction, datacenter, demand_id)
        if held is None:
            return _place_new(change, update.model_copy(update={"id": demand_id}))
        edited = edit(change, held, update, installed=update.allow_overload)
        return Outcome(edited, updated=edited != held and not update.dry_run)


def patch(halls: Halls, caller: Caller, datacenter: str, demand_id: str, given: DemandPatch) -> Outcome[Demand]:
    with halls.changing(datacenter, caller, dry_run=given.dry_run) as change:
        renamed = held = _existing(change.transaction, datacenter, demand_id)
        if given.id and given.id != demand_id:
            if taken := demands.find(change.transaction, datacenter, given.id):
                detail = f"The id '{given.id}' is taken by another demand."
                raise RefusedError(Code.DEMAND_CONFLICT, detail, existing=taken.model_dump())
            renamed = change.rename(held, given.id)
        fields = given if "power_kw" in given.model_fields_set else given.model_copy(update={"power_kw": held.power_kw})
        edited = edit(change, renamed, fields, installed=given.allow_overload)
        return Outcome(edited, updated=edited != held and not given.dry_run)


def release(halls: Halls, caller: Caller, datacenter: str, demand_id: str) -> None:
    with halls.changing(datacenter, caller) as change:
        change.release(_existing(change.transaction, datacenter, demand_id))


def get(database: Database, datacenter: str, demand_id: str) -> Demand:
    with database.reading() as transaction:
        _check_exists(transaction, datacenter)
        return _existing(transaction, datacenter, demand_id)


def page(database: Database, datacenter: str, cursor: str | None, limit: int, device: str | None = None) -> DemandPage:
    with database.reading() as transaction:
        _check_exists(transaction, datacenter)
        listed: Iterable[tuple[int, Demand]]
        if device is None:
            listed = demands.placed_after(transaction, datacenter, version_in(cursor), limit + 1)
        else:
            fed = _beneath(transaction, datacenter, device)
            listed = demands.on_devices_after(transaction, datacenter, fed, version_in(cursor), limit + 1)
        items, after = page_of(listed, limit)
    return DemandPage(items=items, next_cursor=after)


def export(database: Database, datacenter: str, device: str | None = None, *, as_workbook: bool = False) -> bytes:
    with database.reading() as transaction:
        _check_exists(transaction, datacenter)
        fed = None if device is None else _beneath(transaction, datacenter, device)
        held = (
            demands.every(transaction, datacenter) if fed is None else demands.on_devices(transaction, datacenter, fed)
        )
        titles, rows = demand_table(held)
    return write_workbook({"racks": [titles, *rows]}) if as_workbook else for_excel(write_table(titles, rows))


def _place_new(change: Change, spec: DemandRequest | DemandUpdate) -> Outcome[Demand]:
    placed = change.place(spec, installed=spec.allow_overload)
    return Outcome(placed.model_copy(update={"id": spec.id})) if spec.dry_run else Outcome(placed, created=True)


def _beneath(transaction: Transaction, datacenter: str, device: str) -> list[str]:
    if (spec := datacenters.spec(transaction, datacenter)) is None:
        raise no_such_datacenter(datacenter)
    hall = spec.hall()
    return hall.names(hall.supply.beneath([hall.find(device)]))


def _existing(transaction: Transaction, datacenter: str, demand_id: str) -> Demand:
    if held := demands.find(transaction, datacenter, demand_id):
        return held
    raise no_such_demand(demand_id)


def _check_exists(transaction: Transaction, datacenter: str) -> None:
    if datacenters.head(transaction, datacenter) is None:
        raise no_such_datacenter(datacenter)
