"""A sheet of racks, as demands. Anything doubtful is refused with its rows and causes."""

from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

from app.domain.errors import Code, RefusedError
from app.schemas.demands import DemandSpec, numbered
from app.schemas.sheets import SheetOptions, SheetReading
from app.sheets.feeds import warn_of_pairs, warn_of_unread_feeds
from app.sheets.findings import adding_facts, quoted, refusal
from app.sheets.foreign import is_hall_sheet
from app.sheets.grid import Grid, Row
from app.sheets.header import LIKELY, POSSIBLE, SURE
from app.sheets.opening import Layout, choices_in, grid_named, grids_in, sheet_names, table_in
from app.sheets.racks import cautions, equipment
from app.sheets.racks.asides import rack_rows
from app.sheets.racks.columns import FIELDS, HallNames, RackColumns
from app.sheets.racks.floor_columns import warn_of_unread_needs
from app.sheets.racks.name_column import is_name_title, is_stand_in
from app.sheets.racks.power_cautions import warn_of_feed_powers, warn_of_odd_powers, warn_of_other_powers, warn_of_parts
from app.sheets.racks.power_titles import is_power_title
from app.sheets.racks.shedding import warn_of_shedding
from app.sheets.titles import Title


@dataclass(frozen=True)
class Sheet:
    demands: list[DemandSpec]
    """Each has set only the fields that the sheet has a column for."""
    rows: list[int]
    """The first row of each demand."""
    reading: SheetReading
    warnings: list[str]


def _rank(titles: list[Title]) -> int:
    named, powered = any(map(is_name_title, titles)), any(map(is_power_title, titles))
    if named and powered:
        return SURE
    return LIKELY if named or powered or any(map(is_stand_in, titles)) else POSSIBLE


_RACKS = Layout(
    _rank, "one row must title a name column (id, name or rack) and a power column (such as power_kw or Power (W))"
)


def read_sheet(data: bytes, *, most: int, hall: HallNames | None = None, options: SheetOptions | None = None) -> Sheet:
    """A CSV file or a workbook. Without a hall, device names are taken as typed, and the floor's columns left out."""
    options = options or SheetOptions()
    fields = [*FIELDS, *(f"needs.{name}" for name in (hall.resources if hall else ()))]
    choices = choices_in(options, fields)
    grids = grids_in(data, _RACKS, options, most)
    grid = grid_named(grids, options.sheet) if options.sheet else _grid_of_racks(grids, options)
    others = [other for other in grids if other is not grid]
    table = table_in(grid, _RACKS, options)
    with adding_facts(lambda: {"reading": table.reading().model_dump()}):
        table.choose(choices, fields)
        columns = RackColumns(table, hall, add_rows=options.add_rows)
        counts = [_times(columns, row) for row in table.rows]
        rows = rack_rows(table, columns.name, columns.power, columns.feeds, counts, is_export=columns.is_export)
        racks = _racks(columns, rows, most)
    table.warn_of_unseen(rows)
    rows = [row for row in rows if columns.count_in(row)]
    _warn(columns, hall, rows, racks, [] if options.sheet else others)
    reading = table.reading()
    reading.sheets_left_out = [other.name or "" for other in others]
    return Sheet([demand for _, demand in racks], [row.number for row, _ in racks], reading, table.findings.warnings)


def _grid_of_racks(grids: list[Grid], options: SheetOptions) -> Grid:
    """The only visible sheet that could list racks. One that would be refused still counts, so that none is lost."""
    shown = [grid for grid in grids if grid.rows and not grid.hidden] or grids
    if not shown:
        raise RefusedError(Code.INVALID_CSV, "The workbook has no sheet of cells.")
    found = [grid for grid in shown if len(shown) == 1 or _may_list_racks(grid, options)]
    if len(found) != 1:
        raise RefusedError(
            Code.INVALID_CSV,
            f"The sheets {sheet_names(found or shown)} could each list the racks. Say which with the sheet option.",
        )
    return found[0]


def _may_list_racks(grid: Grid, options: SheetOptions) -> bool:
    with suppress(RefusedError):
        table = table_in(grid, _RACKS, options)
        titles = table.header.titles + table.header.own_titles
        named = any(is_name_title(title) or is_stand_in(title) for title in titles)
        return named and any(map(is_power_title, titles)) and bool(table.rows) and not is_hall_sheet(table)
    return False


def _racks(columns: RackColumns, rows: list[Row], most: int) -> list[tuple[Row, DemandSpec]]:
    table = columns.table
    racks: list[tuple[Row, DemandSpec]] = []
    first_seen: dict[str, int] = {}
    for row, fields in _entries(columns, rows):
        with table.findings.checking(row.number):
            if len(first_seen) + fields.get("count", 1) > most:
                raise refusal(row.number, f"the file has more than {most:,} racks; split it")
            demand = DemandSpec.model_validate(fields)
            if (demand.shed_to_kw or 0) > demand.power_kw:
                raise ValueError(f"its shed_to_kw is above its power of {demand.power_kw:g} kW")
            for name in numbered(str(demand.id), demand.count):
                if first_seen.setdefault(name, row.number) != row.number:
                    how = "; if each row is part of it, use the add_rows option"
                    raise ValueError(f"the name {quoted(name)} is repeated from row {first_seen[name]}{how}")
            racks.append((row, demand))
    table.findings.refuse_bad_rows()
    if table.rows and not rows:
        raise table.refusal("every row below it seems to be a note, a heading or a total, so there is no rack")
    return racks


def _entries(columns: RackColumns, rows: list[Row]) -> list[tuple[Row, equipment.Fields]]:
    """Each demand's first row and fields."""
    entries: dict[str | int, tuple[Row, equipment.Fields]] = {}
    for row in rows:
        with columns.table.findings.checking(row.number):
            if columns.count_in(row) == 0:
                columns.table.leave_out(row, "a count of 0")
            elif columns.add_rows:
                equipment.check_no_total(row)
                fields = columns.fields(row)
                first, so_far = entries.get(fields["id"], (row, {}))
                entries[fields["id"]] = first, equipment.add_row(so_far, fields)
            else:
                entries[row.number] = row, columns.fields(row)
    return list(entries.values())


def _times(columns: RackColumns, row: Row) -> int:
    """For adding up. A bad count is reported when the row is read."""
    with suppress(ValueError):
        return columns.times_in(row)
    return 1


def _warn(
    columns: RackColumns,
    hall: HallNames | None,
    rows: list[Row],
    racks: list[tuple[Row, DemandSpec]],
    others: list[Grid],
) -> None:
    """`rows` are all that were read, and `racks` have the first of each."""
    table, power, firsts = columns.table, columns.power, [row for row, _ in racks]
    read = {column.field for column in table.reading().columns}
    cautions.warn_of_other_sheets(table, rows, columns.name, others)
    if columns.add_rows:
        cautions.warn_of_equipment(table, rows, columns.count, power.columns[0])
        if len(racks) == len(rows) > 1:
            table.findings.warn(f"No two rows have the same {columns.name}, so none were added up.")
    elif columns.count:
        cautions.warn_of_count(table, rows, columns.count)
    else:
        cautions.warn_of_unread_count(table, rows, columns.name, power.columns[0])
    powers = [(row, power.of(row), columns.count_in(row)) for row in rows]
    warn_of_parts(table, power, rows, counted=columns.counts_racks, of_equipment=columns.add_rows)
    warn_of_other_powers(table, power, powers)
    warn_of_feed_powers(table, power, powers)
    warn_of_shedding(table)
    warn_of_unread_feeds(table, columns.feeds)
    warn_of_pairs(table, columns.feeds)
    warn_of_unread_needs(table, hall.resources if hall else ())
    cautions.warn_of_columns(table, rows, read, has_floor=bool(hall and hall.segments))
    cautions.warn_of_rows(table, rows, columns.name, power.columns[0], columns.feeds)
    cautions.warn_of_feeds(table, firsts, columns.feeds, [demand.devices or [] for _, demand in racks], read)
    if not columns.is_export:
        warn_of_odd_powers(table, power, [(row, Decimal(str(demand.power_kw))) for row, demand in racks])
        cautions.warn_of_names(table, firsts, columns.name)
