"""Demands, in the order they were placed."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from sqlalchemy import Row, bindparam, func, select

from app.domain.units import to_kw, to_watts
from app.schemas.demands import Demand
from app.store.database import Transaction
from app.store.loads import PairKey, pair_key
from app.store.tables import IN_ORDER, demands

_HERE = demands.c.datacenter == bindparam("here")
_THIS = _HERE & (demands.c.id == bindparam("which"))
_IN_ORDER = select(demands).where(_HERE, IN_ORDER).order_by(demands.c.placed_version)
_ONE = select(demands).where(_THIS)
_INSERT = demands.insert()


def find(transaction: Transaction, datacenter: str, demand_id: str) -> Demand | None:
    row = transaction.execute(_ONE, {"here": datacenter, "which": demand_id}).first()
    return None if row is None else _demand(row)


def find_many(transaction: Transaction, datacenter: str, ids: Collection[str]) -> dict[str, Demand]:
    rows = transaction.execute(select(demands).where(_HERE, demands.c.id.in_(ids)), {"here": datacenter})
    return {row.id: _demand(row) for row in rows}


def placed_after(transaction: Transaction, datacenter: str, version: int, limit: int) -> list[tuple[int, Demand]]:
    query = _IN_ORDER.where(demands.c.placed_version > version).limit(limit)
    return [(row.placed_version, _demand(row)) for row in transaction.execute(query, {"here": datacenter})]


def every(transaction: Transaction, datacenter: str) -> Iterator[Demand]:
    return map(_demand, transaction.execute(_IN_ORDER, {"here": datacenter}))


def on_devices(transaction: Transaction, datacenter: str, devices: Collection[str]) -> list[Demand]:
    query = _IN_ORDER.where(demands.c.device_a.in_(devices) | demands.c.device_b.in_(devices))
    return [_demand(row) for row in transaction.execute(query, {"here": datacenter})]


def latest_powers_w(transaction: Transaction, datacenter: str, count: int) -> list[int]:
    """Oldest first."""
    query = select(demands.c.power_w).where(_HERE, IN_ORDER).order_by(demands.c.placed_version.desc()).limit(count)
    return list(transaction.scalars(query, {"here": datacenter}))[::-1]


def power_by_pair(transaction: Transaction, datacenter: str) -> dict[PairKey, int]:
    """Summed afresh from the demands. A pair whose demands draw nothing is there too."""
    ends = (demands.c.device_a, demands.c.device_b)
    query = select(*ends, func.sum(demands.c.power_w)).where(_HERE).group_by(*ends)
    totals: Counter[PairKey] = Counter()
    for one, other, power_w in transaction.execute(query, {"here": datacenter}):
        totals[pair_key((one, other))] += int(power_w)
    return totals


def count(transaction: Transaction, datacenter: str) -> int:
    return transaction.execute(select(func.count()).where(_HERE), {"here": datacenter}).scalar_one()


def insert(transaction: Transaction, placed: Sequence[tuple[int, Demand]]) -> None:
    """Each demand comes with the version at which it was placed."""
    rows = [
        {"datacenter": demand.datacenter, "id": demand.id, "placed_version": version, **_changeable(demand)}
        for version, demand in placed
    ]
    if rows:
        transaction.execute(_INSERT, rows)


def update(transaction: Transaction, changed: Sequence[Demand]) -> None:
    if rows := [{"here": demand.datacenter, "which": demand.id, **_changeable(demand)} for demand in changed]:
        transaction.execute(demands.update().where(_THIS), rows)


def delete(transaction: Transaction, released: Sequence[Demand]) -> None:
    if rows := [{"here": demand.datacenter, "which": demand.id} for demand in released]:
        transaction.execute(demands.delete().where(_THIS), rows)


def _changeable(demand: Demand) -> dict[str, Any]:
    return {
        "power_w": to_watts(demand.power_kw),
        "device_a": demand.devices[0],
        "device_b": demand.devices[1],
        "decided_by": demand.decided_by,
        "labels": demand.labels,
        "movable": demand.movable,
    }


def _demand(row: Row[*tuple[Any, ...]]) -> Demand:
    datacenter, demand_id, _, power_w, one, other, decided_by, labels, movable = row
    return Demand(
        datacenter=datacenter,
        id=demand_id,
        power_kw=to_kw(power_w),
        devices=[one, other],
        decided_by=decided_by,
        labels=labels,
        movable=movable,
    )
