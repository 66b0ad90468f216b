"""Work orders. Each is known by the version of its datacenter at which it was opened."""

from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Any

from sqlalchemy import Select, func, select

from app.schemas.work_orders import OrderStatus, WorkOrder
from app.store.database import Transaction
from app.store.reading import a_few_at_a_time
from app.store.tables import work_orders
from app.store.upsert import upsert

_PREFIX = "wo-"


def id_for(version: int) -> str:
    return f"{_PREFIX}{version}"


def find(transaction: Transaction, datacenter: str, order_id: str) -> WorkOrder | None:
    query = select(work_orders.c.document).where(work_orders.c.datacenter == datacenter, work_orders.c.id == order_id)
    document = transaction.scalar(query)
    return None if document is None else WorkOrder.model_validate_json(document)


def every_open(transaction: Transaction, datacenter: str) -> list[WorkOrder]:
    query = _of(datacenter, ["open"]).order_by(work_orders.c.opened_version)
    return [WorkOrder.model_validate_json(row.document) for row in transaction.execute(query)]


def after(
    transaction: Transaction, datacenter: str, statuses: Collection[OrderStatus], version: int, limit: int
) -> Iterator[tuple[int, WorkOrder]]:
    rows = a_few_at_a_time(transaction, _of(datacenter, statuses), work_orders.c.opened_version, version, limit)
    return ((row.opened_version, WorkOrder.model_validate_json(row.document)) for row in rows)


def oldest_open(transaction: Transaction) -> dict[str, datetime]:
    """When it was opened, for each datacenter that has any."""
    query = select(work_orders.c.datacenter, func.min(work_orders.c.opened_at)).where(work_orders.c.status == "open")
    return dict(transaction.execute(query.group_by(work_orders.c.datacenter)).tuples().all())


def save(transaction: Transaction, orders: Collection[WorkOrder]) -> None:
    rows = [
        order.model_dump(include={"datacenter", "id", "status", "opened_at"})
        | {"opened_version": int(order.id.removeprefix(_PREFIX)), "document": order.model_dump_json()}
        for order in orders
    ]
    upsert(transaction, work_orders, rows)


def _of(datacenter: str, statuses: Collection[OrderStatus]) -> Select[*tuple[Any, ...]]:
    query = select(work_orders).where(work_orders.c.datacenter == datacenter)
    return query.where(work_orders.c.status.in_(set(statuses))) if statuses else query
