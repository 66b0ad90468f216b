"""A sheet of devices."""

from app.schemas.datacenters import DeviceSpec
from app.sheets.cells import Names, is_blank, is_nothing, is_telling
from app.sheets.findings import quoted
from app.sheets.foreign import check_not_feeds, check_not_foreign
from app.sheets.formulas import restore
from app.sheets.grid import Row
from app.sheets.halls import ratings
from app.sheets.halls.entries import Fields, entry_rows, flag_in, name_column, read_entries
from app.sheets.racks.words import RACK
from app.sheets.table import IGNORE, Column, Table, cell_in, how_to_name
from app.sheets.titles import tokens, vocabulary

FIELDS = ["id", "parent", "alternate", *ratings.FIELDS, "can_fail", "closed"]

_PARENT = vocabulary("parent parentid parentdevice parentname fedfrom fedby upstream upstreamdevice suppliedby")
_MAYBE_PARENT = vocabulary("source supply supplied ups feed feeder upstream parent fed")
_PARENT_FILLER = vocabulary("from by power device id name tag ref normal primary preferred main 1")
_SECOND = vocabulary("alternate alternative alt backup standby reserve emergency second secondary 2")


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
    # Before the parent, which may be any column that names devices.
    alternate = table.pick(
        "alternate", lambda column: column.titled(["alternate"]) or (column in naming and _is_second_source(column))
    )
    parent = table.pick(
        "parent",
        lambda column: column.titled(_PARENT),
        lambda column: column in naming and _is_plainly_parent(column),
        lambda column: column in naming,
    )
    can_fail, closed = table.pick_titled("can_fail", ["canfail", "mayfail"]), table.pick_titled("closed", ["closed"])
    # Every column that is read must have been picked by now.
    _check_links(table, parent, naming)

    def fields_of(row: Row) -> Fields:
        links = _source_in("parent", parent, row, devices) | _source_in("alternate", alternate, row, devices)
        return links | limits.of(row) | flag_in("can_fail", can_fail, row) | flag_in("closed", closed, row)

    entries = read_entries(table, rows, name, DeviceSpec, fields_of)
    limits.warn(rows)
    for column in filter(None, (alternate, limits.base_load, *limits.sustained.columns)):
        vague = [row.number for row in rows if is_nothing(cell := column.of(row)) and not is_blank(cell)]
        table.findings.warn_of_rows(vague, f"{column} was taken to say that there is none. If so, leave it blank.")
    _warn_of_links(table, parent, name, rows, devices)
    return entries


def _source_in(link: str, column: Column | None, row: Row, devices: Names) -> Fields:
    cell = cell_in(column, row)
    if found := devices.find(cell) if cell else None:
        return {link: found}
    if is_nothing(cell):
        return {}
    raise ValueError(f"its {link} {quoted(cell)} is not a device of this sheet; give it a row, or leave the cell blank")


def _names_others(column: Column, name: Column, rows: list[Row], devices: Names) -> bool:
    cells = {cell for row in rows if is_telling(cell := row.cell(column.index)) and cell != row.cell(name.index)}
    found = {cell: set(names) for cell in cells if (names := devices.find_all(cell))}
    return any(found.get(row.cell(column.index), set()) - {row.cell(name.index)} for row in rows)


def _is_plainly_parent(column: Column) -> bool:
    return column.title.has(_MAYBE_PARENT) and column.title.only(_MAYBE_PARENT | _PARENT_FILLER)


def _is_second_source(column: Column) -> bool:
    """`Backup source` is one. `Backup` alone may be what the device stands in for, and `Feed B` may share the load."""
    title = column.title
    return title.has(_SECOND) and title.has(_MAYBE_PARENT) and title.only(_SECOND | _MAYBE_PARENT | _PARENT_FILLER)


def _may_name_sources(column: Column) -> bool:
    return column.title.has(_MAYBE_PARENT) and not column.title.units and bool(column.values)


def _check_links(table: Table, parent: Column | None, naming: list[Column]) -> None:
    """Devices that are linked unseen would be taken for independent, and load would reach one uncounted."""
    for column in table.free():
        # A room may be named for its board, and the sheet that `twinfeed netbox` writes has the rooms.
        if column in naming and not column.titled(["location"]):
            raise table.refusal(
                f"{column} names devices of this sheet, but is none of the fields that can be read; "
                f"if it is the second source of a transfer switch, name it {how_to_name('alternate', column)}; "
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
