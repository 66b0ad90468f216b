"""What the sheets of devices, segments and zones have in common: one named entry a row."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from pydantic import BaseModel

from app.sheets.cells import is_no, is_nothing, is_yes, yes_or_no
from app.sheets.findings import quoted
from app.sheets.grid import Row
from app.sheets.power import is_figure
from app.sheets.racks.labels import says_total
from app.sheets.racks.name_column import holds_keys, warn_of_keys
from app.sheets.table import IGNORE, Column, Table, cell_in, how_to_name
from app.sheets.titles import tokens, vocabulary

Fields = dict[str, Any]

_NAMING = vocabulary("id name tag ref reference designation")
# `225`, `5 x 50`, `MCCB 250A`, `limited to 80%` and `N+1`, but not a label such as `Hall 1`.
_QUANTITY = re.compile(r"^\W*\d|\d ?(?:%|(?:[km]?(?:w|va)|a[tf]?|amps?)\b)|\bN ?\+ ?\d", re.IGNORECASE)


def name_column(table: Table, *kinds: str) -> Column:
    """`kinds` are the words for what a row is, such as `device`."""
    keys = ["id", *(kind + ending for kind in kinds for ending in ("id", "", "name")), "name", "tag", "label"]
    for key in keys:
        if column := table.pick("id", partial(_may_be_names, key)):
            if holds_keys(column):
                warn_of_keys(table, column, [other for other in table.free() if other.title.words[-1:] == ("name",)])
            return column
    texts = [column for column in table.free() if column.values and not column.mostly(is_figure)]
    named = [column for column in texts if not _NAMING.isdisjoint(column.title.words[-1:])]
    if column := table.pick("id", lambda column: column in named and column is texts[0], named.__contains__):
        # Further right, `Drawing ref` or `Source tag` may name something else.
        if column is not texts[0]:
            table.findings.warn(f"{column} was taken for the names of the {kinds[0]}s. Check that.")
        return column
    raise table.refusal(f"no column names the {kinds[0]}s; title one id, or name it {how_to_name('id')}")


def entry_rows(table: Table, name: Column) -> list[Row]:
    """A lone word may be an entry that lacks its figures, so only a sentence passes for a note."""
    rows = []
    for row in table.rows:
        label, filled = row.cell(name.index), row.filled
        if says_total(label or filled[0]):
            table.leave_out(row, "a total")
        elif all(map(is_nothing, filled)) or (len(filled) == 1 and not is_figure(filled[0]) and _is_note(label)):
            table.leave_out(row, "a note")
        else:
            rows.append(row)
    return rows


def read_entries(
    table: Table, rows: list[Row], name: Column, model: type[BaseModel], fields_of: Callable[[Row], Fields]
) -> list[Fields]:
    entries = []
    first_seen: dict[str, int] = {}
    for row in rows:
        with table.findings.checking(row.number):
            table.check_width(row)
            entry_id = table.name_in(name, row)
            if first_seen.setdefault(entry_id, row.number) != row.number:
                raise ValueError(f"the name {quoted(entry_id)} is repeated from row {first_seen[entry_id]}")
            entries.append(model.model_validate({"id": entry_id, **fields_of(row)}).model_dump(exclude_unset=True))
    table.findings.refuse_bad_rows()
    table.warn_of_unseen(rows)
    _warn_of_unread(table)
    return entries


def flag_in(name: str, column: Column | None, row: Row) -> Fields:
    cell = cell_in(column, row)
    return {} if is_nothing(cell) else {name: yes_or_no(cell, name)}


def _may_be_names(key: str, column: Column) -> bool:
    """`Equipment` may say only what kind each is, and then its cells mostly repeat."""
    return column.titled([key]) and not (key == "equipment" and 2 * len(set(column.cells)) <= len(column.cells))


def _warn_of_unread(table: Table) -> None:
    """No list of titles is complete, so whatever could lower a limit or say how an entry behaves is named."""
    for column in table.free():
        if column.mostly(lambda cell: is_yes(cell) or is_no(cell)) or any(
            column.title.units or _QUANTITY.search(cell) for cell in column.values
        ):
            table.findings.warn(
                f"{column} was left out. If it lowers a limit, put the lower limit in the sheet. "
                f"If it changes nothing, say so {how_to_name(IGNORE, column)}."
            )


def _is_note(text: str) -> bool:
    return not tokens(text) or text.startswith(("#", "*")) or text.endswith((":", ".")) or len(text.split()) > 3
