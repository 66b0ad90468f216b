"""Warnings that a rack may draw another power than was read."""

from decimal import Decimal
from statistics import median_low

from app.sheets.cells import is_blank
from app.sheets.findings import listed
from app.sheets.grid import Row
from app.sheets.power import unit_in
from app.sheets.racks import power_titles as titles
from app.sheets.racks.power_column import STATED_UNITS, Power, disagrees, other_powers, read_alone
from app.sheets.table import Table, how_to_name

# Two supplies never share quite evenly, so up to 60 to 40 passes.
_UNEVEN = Decimal("1.2")
# One small switch draws more than the least, and few racks more than the most. Sheets of whole pods do, so a large
# figure must also stand far above the rest.
_LEAST_USUAL_KW, _MOST_USUAL_KW, _FAR_ABOVE = Decimal("0.05"), Decimal(250), 25


def warn_of_parts(table: Table, power: Power, rows: list[Row], *, counted: bool, of_equipment: bool) -> None:
    """Of columns that the caller has named, and that may not come to the whole of one rack."""
    first, *others = power.columns
    if not others and titles.is_part(first.title, [] if of_equipment else table.columns):
        table.findings.warn(f"{first} seems to be the power of one feed or part, but was read as a rack's whole power.")
    for column in power.columns:
        if titles.is_line_total(column.title) and (counted or others):
            table.findings.warn(f"{column} seems to be a total already, so some power may count more than once.")
        blank = [row.number for row in rows if is_blank(row.cell(column.index))]
        table.findings.warn_of_rows(blank, f"{column} is blank, and was taken for 0.")


def warn_of_other_powers(table: Table, power: Power, racks: list[tuple[Row, Decimal, int]]) -> None:
    """Of a column left out that says that some racks draw more than was read. `racks` have a power and a count."""
    for column in other_powers(table):
        title = column.title
        meaning = titles.other_meaning(title, table.columns)
        if title.has(titles.CEILING) or meaning not in (None, titles.MEASURED):
            continue
        other = read_alone(table, column, power.factor)
        whole_line = titles.is_line_total(title)
        # A lower `Typical kW` is to be expected. A lower `Revised kW` or `Switches (kW)` is not.
        may_be_lower = meaning or title.has(titles.TODAY) or (titles.is_familiar(title) and not whole_line)
        # `Red (kW)` may equal `Blue (kW)` and still be more load.
        may_add = not (may_be_lower or whole_line)
        may_be_twin = (
            may_add and any(map(table.chosen, STATED_UNITS)) and not titles.is_familiar(power.columns[0].title)
        )
        rows = [
            row.number
            for row, kilowatts, count in racks
            if (found := other.if_readable(row))
            if may_be_twin or disagrees(found, kilowatts * (count if whole_line else 1), either_way=not may_be_lower)
        ]
        how = f"If it is the whole power to plan for, name it {how_to_name('power', column)}."
        if may_add:
            how = f"If it is more load, add it {how_to_name('power', *power.columns, column)}. {how}"
        relation = "may add to" if may_be_twin else "does not agree with"
        table.findings.warn_of_rows(rows, f"{column} was left out, and {relation} {power}. {how}")


def warn_of_feed_powers(table: Table, power: Power, racks: list[tuple[Row, Decimal, int]]) -> None:
    """Of columns such as `A (kW)` and `B (kW)` that do not come to equal shares of the power."""
    added = [Power([part], power.units, power.factor) for part in power.parts]
    unread = [read_alone(table, column, power.factor) for column in other_powers(table)]
    sides = [side for side in (added if len(added) > 1 else unread) if titles.is_one_side(side.columns[0].title)]
    if len(sides) < 2:
        return
    rows = []
    for row, kilowatts, _ in racks:
        loads = [load for side in sides if (load := side.if_readable(row)) is not None]
        if len(loads) > 1 and max(loads) * len(loads) > kilowatts * _UNEVEN:
            rows.append(row.number)
    if sides[0] in added:
        what = "were added up, but differ. Each feed is planned for an equal share of the sum"
    else:
        what = f"were left out, but put more on one feed than its share of {power}"
    table.findings.warn_of_rows(rows, f"{listed(map(str, sides))} {what}.")


def warn_of_odd_powers(table: Table, power: Power, racks: list[tuple[Row, Decimal]]) -> None:
    """Of figures that were probably typed in another unit than their column's."""
    first = power.parts[0]
    bare = [(row, kilowatts) for row, kilowatts in racks if kilowatts and not unit_in(first.column.of(row))]
    if bare and not power.units:
        usual = median_low(kilowatts for _, kilowatts in bare)
        in_watts = first.unit is not None and first.unit.kilowatts < 1
        odd = [
            row.number
            for row, kilowatts in bare
            if (in_watts and kilowatts < _LEAST_USUAL_KW) or kilowatts > max(_MOST_USUAL_KW, usual * _FAR_ABOVE)
        ]
        table.findings.warn_of_rows(odd, f"the power is unusual for a rack. Check that it is in the unit of {power}.")
