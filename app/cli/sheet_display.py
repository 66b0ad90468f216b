"""What was read from a sheet, and how fields changed, as text."""

import json
from collections.abc import Sequence

from app.schemas.demands import DemandChange
from app.schemas.sheets import SheetColumn, SheetReading


def reading(read: SheetReading, what: str = "racks") -> str:
    source = f" from the sheet {read.sheet!r}" if read.sheet else ""
    lines = [f"Read the {what}{source}, under the header in row {read.header_row}:"]
    lines += [f"  {_column(column)} as {column.field}" for column in read.columns]
    if read.columns_left_out:
        lines.append(f"Columns left out: {', '.join(map(_column, read.columns_left_out))}")
    if read.rows_left_out:
        lines.append("Rows left out:")
        lines += [f"  {left.row}, {left.reason}: {left.text!r}" for left in read.rows_left_out]
    if unlisted := read.rows_left_out_count - len(read.rows_left_out):
        lines.append(f"  and {unlisted:,} more")
    if read.sheets_left_out:
        lines.append(f"Sheets left out: {', '.join(map(repr, read.sheets_left_out))}")
    return "\n".join(lines) + "\n"


def changes(changed: Sequence[DemandChange], *, dry_run: bool) -> str:
    if not changed:
        return "No rack that is there differs from its row.\n"
    lines = ["Would change:" if dry_run else "Changed:"]
    for change in changed:
        fields = (change_of(name, change.before[name], after) for name, after in change.after.items())
        lines.append(f"  {change.id}: {'; '.join(fields)}")
    return "\n".join(lines) + "\n"


def _column(column: SheetColumn) -> str:
    """Titles are quoted with their escapes, so that a file cannot send control codes to a terminal."""
    return f"{column.column} {column.title!r}"


def change_of(field: str, before: object, after: object) -> str:
    return f"{field} {value_of(before)} -> {value_of(after)}"


def value_of(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
