"""A sheet of devices."""

from app.schemas.datacenters import DeviceSpec
from app.sheets.cells import Names, is_nothing, is_telling
from app.sheets.findings import quoted
from app.sheets.foreign import check_not_feeds, check_not_foreign
from app.sheets.formulas import restore
from app.sheets.grid import Row
from app.sheets.halls import ratings
from app.sheets.halls.entries import Fields, closed_in, entry_rows, name_column, read_entries
from app.sheets.racks.words import RACK
from app.sheets.table import IGNORE, Column, Table, cell_in, how_to_name
from app.sheets.titles import tokens, vocabulary

FIELDS = ["id", "parent", *ratings.FIELDS, "closed"]

_PARENT = vocabulary("parent parentid parentdevice parentname fedfrom fedby upstream upstreamdevice suppliedby")
_MAYBE_PARENT = vocabulary("source supply supplied ups feed feeder upstream parent fed")
_PARENT_FILLER = vocabulary("from by power device id name tag ref normal primary preferred main")


def read_devices(table: Table) -> list[Fields]:
    check_not_feeds(table)
    limits = ratings.Ratings(table)
    if not limits.found:
        check_not_foreign(table)
    if any(column.title.has(RACK) and not column.title.units for column in table.columns[:1]) or any(
        column.title.key in ("devicea", "feeda", "pdua") or column.title.text == "power_kw" for column in table.columns
    ):
        raise table.refusal("this sheet lists racks, not devices; import it into a hall, as twinfeed import does")
    limits.check_found()
    name = name_column(table, "device", "equipment", "panel", "pdu", "ups", "board")
    rows = entry_rows(table, name)
    devices = Names(restore(row.cell(name.index)) for row in rows)
    naming = [column for column in table.free() if _names_others(column, name, rows, devices)]
    parent = table.pick(
        "parent",
        lambda column: column.titled(_PARENT),
        lambda column: column in naming and _is_plainly_parent(column),
        lambda column: column in naming,
    )
    closed = table.pick_titled("closed", ["closed"])
    # Every column that is read must have been picked by now.
    _check_links(table, parent, naming)

    def fields_of(row: Row) -> Fields:
        return _parent_in(parent, row, devices) | limits.of(row) | closed_in(closed, row)

    entries = read_entries(table, rows, name, DeviceSpec, fields_of)
    limits.warn(rows)
    _warn_of_links(table, parent, name, rows, devices)
    return entries


def _parent_in(column: Column | None, row: Row, devices: Names) -> Fields:
    cell = cell_in(column, row)
    if found := devices.find(cell) if cell else None:
        return {"parent": found}
    if is_nothing(cell):
        return {}
    raise ValueError(f"its parent {quoted(cell)} is not a device of this sheet; give it a row, or leave the cell blank")


def _names_others(column: Column, name: Column, rows: list[Row], devices: Names) -> bool:
    cells = {cell for row in rows if is_telling(cell := row.cell(column.index)) and cell != row.cell(name.index)}
    found = {cell: set(names) for cell in cells if (names := devices.find_all(cell))}
    return any(found.get(row.cell(column.index), set()) - {row.cell(name.index)} for row in rows)


def _is_plainly_parent(column: Column) -> bool:
    return column.title.has(_MAYBE_PARENT) and column.title.only(_MAYBE_PARENT | _PARENT_FILLER)


def _may_name_sources(column: Column) -> bool:
    return column.title.has(_MAYBE_PARENT) and not column.title.units and bool(column.values)


def _check_links(table: Table, parent: Column | None, naming: list[Column]) -> None:
    """Devices that are linked unseen would be taken for independent, and load would reach one uncounted."""
    for column in table.free():
        # A room may be named for its board, and the sheet that `twinfeed netbox` writes has the rooms.
        if column in naming and not column.titled(["location"]):
            raise table.refusal(
                f"{column} names devices of this sheet, but is none of the fields that can be read; "
                f"only if no power flows that way, leave it out {how_to_name(IGNORE, column)}"
            )
        if parent is None and _may_name_sources(column):
            raise table.refusal(
                f"{column} may say what feeds each device, but names none of this sheet; give those devices rows, "
                f"or leave it out {how_to_name(IGNORE, column)}"
            )


def _warn_of_links(table: Table, parent: Column | None, name: Column, rows: list[Row], devices: Names) -> None:
    if parent and not (parent.titled(_PARENT) or _is_plainly_parent(parent) or table.chosen("parent")):
        table.findings.warn(f"{parent} was taken for the device that normally feeds each one. Check that.")
    for column in table.free():
        own_names = ((row.cell(column.index), row.cell(name.index)) for row in rows)
        cells = {cell for cell, own in own_names if tokens(cell) != tokens(own)}
        if _may_name_sources(column) or any(map(devices.find, cells)) or any(map(devices.mentioned_in, cells)):
            table.findings.warn(f"{column} may say how devices are fed, but was left out.")
