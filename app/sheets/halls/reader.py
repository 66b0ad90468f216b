"""A hall's devices, segments and zones, from CSV files or one workbook."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from app.domain.errors import Code, RefusedError, invalid_hall
from app.domain.supply import Device, Supply
from app.schemas.sheets import SheetOptions, SheetReading
from app.sheets.findings import adding_facts, quoted
from app.sheets.grid import Grid
from app.sheets.halls import devices, floor
from app.sheets.halls.entries import Fields
from app.sheets.header import LIKELY, POSSIBLE, SURE
from app.sheets.kept import KEPT_WITHOUT_A_COLUMN
from app.sheets.opening import Layout, choices_in, grid_named, grids_in, sheet_names, table_in
from app.sheets.table import IGNORE, Table
from app.sheets.titles import Title, title_of, vocabulary

_FIELDS = {"devices": devices.FIELDS, "zones": floor.ZONE_FIELDS, "segments": floor.SEGMENT_FIELDS}
"""In the order of reading: segments name the other two."""
_MOST_ENTRIES = 100_000
_NAMING = vocabulary("id name device deviceid devicename equipment segment segmentid zone zoneid row")
_TELLING = vocabulary("parent capacity amps volts voltage") | floor.POSITIONS


@dataclass
class HallSheets:
    fields: dict[str, list[Fields]] = field(default_factory=dict)
    """`devices`, and `zones` and `segments` where there is a sheet of them."""
    readings: dict[str, SheetReading] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def unstated(self) -> set[str]:
        """The fields that a stored hall's devices keep, since the sheet has no column for them."""
        read = {re.sub("_(kva|amps)$", "_kw", column.field) for column in self.readings["devices"].columns}
        return set(KEPT_WITHOUT_A_COLUMN) - read

    def facts(self) -> dict[str, Any]:
        """For a refusal."""
        return {"readings": {kind: reading.model_dump() for kind, reading in self.readings.items()}}


def _rank(titles: list[Title]) -> int:
    named = any(title.key in _NAMING for title in titles)
    telling = any(title.units or title.has(_TELLING) for title in titles)
    return SURE if named and telling else LIKELY if named or telling else POSSIBLE


_HALL = Layout(_rank, "one row must title a name column (id) and the others, such as parent and capacity_kw")


def read_hall_sheets(files: Mapping[str, bytes], options: SheetOptions | None = None) -> HallSheets:
    """`files` has `devices`, which may be a workbook with all three sheets, and perhaps `segments` and `zones`.

    A choice of column is for the devices unless its field starts with `segments.` or `zones.`.
    """
    options = options or SheetOptions()
    hall = HallSheets()
    grids = _grids(files, options, hall.warnings)
    readers: dict[str, Callable[[Table], list[Fields]]] = {
        "devices": devices.read_devices,
        "zones": floor.read_zones,
        "segments": lambda table: floor.read_segments(
            table, hall.fields["devices"], [zone["id"] for zone in hall.fields.get("zones", [])]
        ),
    }
    known = [
        *devices.FIELDS,
        *(f"{kind}.{name}" for kind in ("segments", "zones") for name in [*_FIELDS[kind], IGNORE]),
    ]
    choices = choices_in(options, known)
    for kind, read in readers.items():
        if kind in grids:
            with adding_facts(hall.facts), _about(kind):
                table = table_in(grids[kind], _HALL, options)
                try:
                    table.choose(_choices_for(kind, choices), _FIELDS[kind])
                    hall.fields[kind] = read(table)
                finally:
                    hall.readings[kind] = table.reading()
            hall.warnings += [f"In the {kind}: {warning}" for warning in table.findings.warnings]
    with adding_facts(hall.facts):
        _check_no_single_source(hall.fields["devices"])
    return hall


def _check_no_single_source(entries: list[Fields]) -> None:
    """The hall would refuse this too, but would say how to mend it in JSON."""
    links = ("id", "parent", "alternate", "can_fail")
    unrated = ({name: entry[name] for name in links if name in entry} for entry in entries)
    supply = Supply([Device(capacity_w=0, failover_w=0, **fields) for fields in unrated])
    failed, cut = supply.worst_cut(supply.leaves)
    if failed is not None and cut == len(supply.leaves) > 1:
        raise invalid_hall(
            f"The hall has no valid pair: the failure of {quoted(entries[failed]['id'])} would cut every device that "
            "racks plug into. If its loss is not planned for, as with a utility service, give the sheet of devices "
            "a column titled can_fail, and write no in that device's row."
        )


def _choices_for(kind: str, choices: list[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    for name, title in choices:
        sheet, _, own_name = name.rpartition(".")
        if (sheet or "devices") == kind:
            yield own_name, title


@contextmanager
def _about(kind: str) -> Iterator[None]:
    try:
        yield
    except RefusedError as refusal:
        raise RefusedError(refusal.code, f"In the {kind}: {refusal.detail}", **refusal.facts) from None


def _grids(files: Mapping[str, bytes], options: SheetOptions, warnings: list[str]) -> dict[str, Grid]:
    found: dict[str, Grid] = {}
    for kind, data in files.items():
        with _about(kind):
            own = options if kind == "devices" else options.model_copy(update={"sheet": None})
            grids = grids_in(data, _HALL, own, _MOST_ENTRIES)
            shown = [grid for grid in grids if grid.rows and not grid.hidden] or grids
            grid = (
                grid_named(grids, own.sheet) if own.sheet else shown[0] if len(shown) == 1 else _sheet_of(kind, shown)
            )
            if grid is None:
                raise RefusedError(
                    Code.INVALID_CSV, f"No sheet is named {kind}. The workbook has {sheet_names(grids)}."
                )
            found[kind] = grid
            if kind == "devices":
                rest = [other for other in grids if other is not grid and other.rows]
                others = {other: _sheet_of(other, rest) for other in _FIELDS if other not in files}
                found |= {other: sheet for other, sheet in others.items() if sheet and len(sheet.rows) > 1}
                warnings += [
                    f"The sheet {quoted(other.name or '')} was left out."
                    for other in rest
                    if not any(other is sheet for sheet in others.values())
                ]
    return found


def _sheet_of(kind: str, grids: list[Grid]) -> Grid | None:
    """By its name, or else by its columns."""
    found = [grid for grid in grids if title_of(grid.name or "").has(frozenset({kind, kind.removesuffix("s")}))]
    found = found or [grid for grid in grids if _kind_by_columns(grid) == kind]
    if len(found) > 1:
        raise RefusedError(Code.INVALID_CSV, f"The sheets {sheet_names(found)} could each list the {kind}. Keep one.")
    return found[0] if found else None


def _kind_by_columns(grid: Grid) -> str | None:
    with suppress(RefusedError):
        keys = {column.title.key for column in table_in(grid, _HALL, SheetOptions()).columns}
        if "positions" in keys:
            return "segments"
        if keys & {"parent", "fedfrom", "capacity", "failover", "amps"}:
            return "devices"
        if keys & {"id", "zone"} and any(key.startswith(("cooling", "liquid")) for key in keys) and "power" not in keys:
            return "zones"
    return None
