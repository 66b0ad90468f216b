"""Insert or overwrite, in the dialect of either database."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from sqlalchemy import Insert, Table
from sqlalchemy.dialects import postgresql, sqlite

from app.store.database import Transaction


def upsert(transaction: Transaction, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        transaction.execute(_overwriting(transaction.dialect.name, table), rows)


def insert_into(dialect: str, table: Table) -> sqlite.Insert | postgresql.Insert:
    return sqlite.insert(table) if dialect == "sqlite" else postgresql.insert(table)


@cache
def _overwriting(dialect: str, table: Table) -> Insert:
    insert = insert_into(dialect, table)
    values = {column.name: insert.excluded[column.name] for column in table.c if not column.primary_key}
    return insert.on_conflict_do_update(index_elements=list(table.primary_key), set_=values)
