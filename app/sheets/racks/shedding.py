"""The column that says how far each rack can be cut in a failure.

A rack that is counted as more willing than it is makes the hall unsafe. So the column is read only if its title is the
field's own name, or the caller names it: `Min kW` may be a measurement, and `Sheddable kW` is the opposite amount.
"""

from decimal import Decimal

from app.sheets.cells import is_nothing
from app.sheets.grid import Merged, Row
from app.sheets.power import KILOWATT, unit_named
from app.sheets.racks.power_column import Power
from app.sheets.racks.power_titles import is_about_shedding
from app.sheets.table import Column, Table, cell_in, how_to_name

FIELD = "shed_to_kw"


def find_shed_to(table: Table) -> Column | None:
    return table.pick(FIELD, _says_shed_to)


class ShedTo:
    def __init__(self, table: Table, column: Column, power: Power) -> None:
        self._column, self._figures, self._factor = column, table.figures(column), power.factor
        self._units = column.title.units
        # A column of units is the power's, and may or may not be meant for this one too.
        self._is_in_kw = not self._units and not power.units and bool(table.chosen(FIELD))

    def of(self, row: Row) -> Decimal | None:
        """None if the rack cannot be cut."""
        cell = self._column.of(row)
        if is_nothing(cell):
            return None
        if isinstance(cell, Merged):
            raise ValueError(f"its {FIELD} is merged with the row above; give each rack its own")
        unit = unit_named(self._units[0]) if len(self._units) == 1 else KILOWATT if self._is_in_kw else None
        return self._figures.kilowatts(cell, unit, cell_in(self._factor, row), "shed_to")


def warn_of_shedding(table: Table) -> None:
    meaning = "the least that each rack can be cut to, and not what it gives up"
    for column in table.chosen(FIELD):
        if is_about_shedding(column.title) and not _says_shed_to(column):
            table.findings.warn(f"{column} was read as {meaning}. Check that.")
    for column in table.free():
        if is_about_shedding(column.title) and column.values:
            table.findings.warn(f"{column} was left out. If it is {meaning}, name it {how_to_name(FIELD, column)}.")


def _says_shed_to(column: Column) -> bool:
    return column.title.key == "shedto" and "%" not in column.title.text
