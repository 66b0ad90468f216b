"""Demands, in the order they were placed."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import zip_longest
from typing import Any

from sqlalchemy import ColumnElement, Row, Text, bindparam, column, func, or_, select

from app.domain.units import to_kw, to_watts
from app.schemas.demands import OWN_DEFAULTS, Demand, DemandFilter
from app.store.database import Transaction
from app.store.loads import NamedCircuit
from app.store.tables import IN_ORDER, demands

_HERE = demands.c.datacenter == bindparam("here")
_THIS = _HERE & (demands.c.id == bindparam("which"))
_IN_ORDER = select(demands).where(_HERE, IN_ORDER).order_by(demands.c.placed_version)
_ONE = select(demands).where(_THIS)
_INSERT = demands.insert()
_COLUMN_NAMES = [str(stored.name) for stored in demands.c]
_CORD_NAMES = [f"device_{cord}" for cord in "abcdef"]
_CORDS = [demands.c[name] for name in _CORD_NAMES]
_NAMES_AT_ONCE = 5000
"""Each is sent once for every cord, and SQLite takes 32,766 values in a statement."""


def find(transaction: Transaction, datacenter: str, demand_id: str) -> Demand | None:
    row = transaction.execute(_ONE, {"here": datacenter, "which": demand_id}).first()
    return None if row is None else from_record(row)


def find_many(transaction: Transaction, datacenter: str, ids: Collection[str]) -> dict[str, Demand]:
    rows = transaction.execute(select(demands).where(_HERE, demands.c.id.in_(ids)), {"here": datacenter})
    return {row.id: from_record(row) for row in rows}


def every(transaction: Transaction, datacenter: str) -> Iterator[Demand]:
    return map(from_record, transaction.execute(_IN_ORDER, {"here": datacenter}))


def every_record(transaction: Transaction, datacenter: str) -> list[tuple[Any, ...]]:
    """For `from_record`. They are several times quicker than demands to read, and to hand to another process."""
    return list(map(tuple, transaction.execute(_IN_ORDER, {"here": datacenter}).all()))


def on_devices(transaction: Transaction, datacenter: str, devices: Collection[str]) -> list[Demand]:
    return [demand for _, demand in passing(transaction, datacenter, DemandFilter(devices))] if devices else []


def passing(
    transaction: Transaction, datacenter: str, wanted: DemandFilter, after: int = 0, limit: int | None = None
) -> Iterator[tuple[int, Demand]]:
    """Each with the version at which it was placed. The filter's devices are those that cords go to."""
    columns = (
        (demands.c.group_name, wanted.groups),
        (demands.c.row_name, wanted.rows),
        (demands.c.segment, wanted.segments),
    )
    query = _IN_ORDER.limit(limit).where(
        demands.c.placed_version > after,
        *(held.in_(values) for held, values in columns if values),
        *(_has_label(transaction, label) for label in wanted.labels),
    )
    if wanted.devices:
        query = query.where(or_(*(cord.in_(bindparam("devices", expanding=True)) for cord in _CORDS)))
    found, names = dict[int, Row[*tuple[Any, ...]]](), list(wanted.devices)
    for start in range(0, len(names) or 1, _NAMES_AT_ONCE):
        rows = transaction.execute(query, {"here": datacenter, "devices": names[start : start + _NAMES_AT_ONCE]})
        found |= {row.placed_version: row for row in rows}
    return ((placed, from_record(found[placed])) for placed in sorted(found)[:limit])


def _has_label(transaction: Transaction, label: str) -> ColumnElement[bool]:
    """Compared whole, since a name may hold `=` as well as a value may."""
    each = func.json_each if transaction.dialect.name == "sqlite" else func.json_each_text
    labels = each(demands.c.labels).table_valued(column("key", Text), column("value", Text))
    return select(1).select_from(labels).where(labels.c.key + "=" + labels.c.value == label).exists()


def in_segments(transaction: Transaction, datacenter: str, segments: Collection[str]) -> list[Demand]:
    query = _IN_ORDER.where(demands.c.segment.in_(segments))
    return list(map(from_record, transaction.execute(query, {"here": datacenter}))) if segments else []


def unlocated_ids(transaction: Transaction, datacenter: str) -> list[str]:
    query = _IN_ORDER.with_only_columns(demands.c.id).where(demands.c.position.is_(None))
    return list(transaction.scalars(query, {"here": datacenter}))


def latest(transaction: Transaction, datacenter: str, count: int) -> list[Demand]:
    """Oldest first."""
    query = select(demands).where(_HERE, IN_ORDER).order_by(demands.c.placed_version.desc()).limit(count)
    return list(map(from_record, transaction.execute(query, {"here": datacenter})))[::-1]


def circuits(transaction: Transaction, datacenter: str) -> dict[tuple[NamedCircuit, int], int]:
    """How many demands each circuit has with each `min_cords`, also where they draw nothing."""
    alike = (demands.c.min_cords, demands.c.standby, *_CORDS)
    rows = transaction.execute(select(func.count(), *alike).where(_HERE).group_by(*alike), {"here": datacenter})
    counts = Counter[tuple[NamedCircuit, int]]()
    for racks, least, standby, *cords in rows:
        counts[NamedCircuit.of(list(filter(None, cords)), standby), least] += racks
    return dict(sorted(counts.items()))


def count(transaction: Transaction, datacenter: str) -> int:
    return transaction.execute(select(func.count()).where(_HERE), {"here": datacenter}).scalar_one()


def insert(transaction: Transaction, placed: Sequence[tuple[int, Demand]]) -> None:
    """Each demand comes with the version at which it was placed."""
    rows = [
        {"datacenter": demand.datacenter, "id": demand.id, "placed_version": version, **_changeable(demand)}
        for version, demand in placed
    ]
    if rows:
        # Half of the columns are usually null throughout, and each costs time to send.
        filled = [name for name in rows[0] if any(row[name] is not None for row in rows)]
        transaction.execute(_INSERT, [{name: row[name] for name in filled} for row in rows])


def update(transaction: Transaction, changed: Sequence[Demand]) -> None:
    if rows := [{"here": demand.datacenter, "which": demand.id, **_changeable(demand)} for demand in changed]:
        transaction.execute(demands.update().where(_THIS), rows)


def rename(transaction: Transaction, datacenter: str, old: str, new: str) -> None:
    transaction.execute(demands.update().where(_THIS).values(id=new), {"here": datacenter, "which": old})


def rename_device(transaction: Transaction, datacenter: str, old: str, new: str) -> None:
    for cord in _CORDS:
        transaction.execute(demands.update().where(_HERE, cord == old).values({cord: new}), {"here": datacenter})


def delete(transaction: Transaction, released: Sequence[Demand]) -> None:
    if rows := [{"here": demand.datacenter, "which": demand.id} for demand in released]:
        transaction.execute(demands.delete().where(_THIS), rows)


def _changeable(demand: Demand) -> dict[str, Any]:
    """Own fields are taken out one by one for their columns, and whichever are left share the last."""
    own = demand.own_fields()
    return {
        "power_w": to_watts(own.pop("power_kw")),
        "labels": own.pop("labels"),
        "movable": own.pop("movable"),
        "needs": own.pop("needs") or None,
        "group_name": own.pop("group"),
        "min_cords": own.pop("min_cords"),
        "further_fields": {name: value for name, value in own.items() if value != OWN_DEFAULTS[name]} or None,
        **dict(zip_longest(_CORD_NAMES, demand.devices)),
        "standby": demand.sharing == "standby",
        "row_name": demand.row,
        "segment": demand.segment,
        "position": demand.position,
        "decided_by": demand.decided_by,
    }


def from_record(row: Sequence[Any]) -> Demand:
    stored = dict(zip(_COLUMN_NAMES, row, strict=True))
    devices = [stored[cord] for cord in _CORD_NAMES if stored[cord]]
    return Demand(
        **{
            name: stored[name]
            for name in ("datacenter", "id", "decided_by", "labels", "movable", "segment", "position")
        },
        **stored["further_fields"] or {},
        power_kw=to_kw(stored["power_w"]),
        needs=stored["needs"] or {},
        group=stored["group_name"],
        min_cords=stored["min_cords"],
        devices=devices,
        cords=len(devices),
        sharing="standby" if stored["standby"] else "even",
        row=stored["row_name"],
    )
