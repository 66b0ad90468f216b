"""Which column holds each rack's power, among the many that a planner keeps in kW."""

from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum

from app.sheets.cells import is_blank
from app.sheets.findings import listed, refusal
from app.sheets.grid import Merged, Row, letter_of
from app.sheets.power import KILOWATT, POWER_FACTOR_TITLES, WATT, Figures, Unit, is_figure, is_unit, unit_in, unit_named
from app.sheets.racks import power_titles as titles
from app.sheets.racks.words import POWER
from app.sheets.table import IGNORE, Column, Table, cell_in, how_to_name
from app.sheets.titles import vocabulary
from app.sheets.units import is_apparent, other_unit

STATED_UNITS = {"power": None, "power_kw": KILOWATT, "power_w": WATT}


_RACK_WIDTHS = vocabulary("19 23 24 600 750 800")
_CURRENT = vocabulary("amps amp amperage amperes voltage volts current")
# Two columns that say the same may each have been rounded.
_ROUNDING = Decimal("0.01")
# Each comparison reads every row again. A year of monthly readings fits, with room to spare.
_MOST_COMPARED = 20


class _Rank(IntEnum):
    """The plainest title wins: `Power (kW)` over `Power (kVA)`, and both over `Peak power (kW)`."""

    POWER = 0
    APPARENT_POWER = 1
    POWER_WITHOUT_UNIT = 2
    QUALIFIED = 3
    UNSURE = 4
    WITHOUT_UNIT = 5


@dataclass(frozen=True)
class _Part:
    column: Column
    figures: Figures
    unit: Unit | None


@dataclass(frozen=True)
class Power:
    parts: list[_Part]
    """More than one only where the caller has named columns to add."""
    units: Column | None = None
    factor: Column | None = None

    def __str__(self) -> str:
        return " plus ".join(map(str, self.columns))

    @property
    def columns(self) -> list[Column]:
        return [part.column for part in self.parts]

    def of(self, row: Row) -> Decimal:
        filled = [part for part in self.parts if not is_blank(part.column.of(row))]
        return sum((self._of_part(part, row) for part in filled or self.parts), Decimal(0))

    def if_readable(self, row: Row) -> Decimal | None:
        try:
            return self.of(row)
        except ValueError:
            return None

    def _of_part(self, part: _Part, row: Row) -> Decimal:
        cell = part.column.of(row)
        if isinstance(cell, Merged):
            raise ValueError("its power is merged with the row above, and could be each rack's or their sum")
        unit = part.unit
        if (word := cell_in(self.units, row)) and not (unit := unit_named(word)):
            raise ValueError(f"the unit in {self.units} is not W, kW or MW")
        return part.figures.kilowatts(cell, unit, cell_in(self.factor, row))


def find_power(table: Table, *, counted: bool) -> Power:
    """`counted` says that some row stands for several racks."""
    factor = table.pick_titled("power_factor", POWER_FACTOR_TITLES)
    units = table.pick("unit", _holds_units)
    chosen = {column: unit for name, unit in STATED_UNITS.items() for column in table.chosen(name)}
    _check_all_parts(table, list(chosen))
    stated = chosen or {_best(table, counted, bool(units), factor): None}
    return Power([_part(table, column, unit, bool(units)) for column, unit in stated.items()], units, factor)


def may_be_power(column: Column) -> bool:
    if column.values and not any(map(is_figure, column.values)):
        return bool(column.title.units) and titles.is_familiar(column.title)
    return bool(column.title.units) or column.title.has(POWER) or _has_cell_units(column)


def _part(table: Table, column: Column, stated: Unit | None, has_units: bool) -> _Part:
    try:
        titled = {unit_named(word) for word in column.title.units}
    except ValueError as error:
        raise table.refusal(str(error)) from None
    if stated and titled and stated not in titled:
        raise table.refusal(f"the title of {column} gives another unit than the column option does")
    unit = stated or (titled.pop() if len(titled) == 1 else None)
    if not (unit or has_units or any(map(unit_in, column.values))) and column.values:
        first = next(row for row in table.rows if row.cell(column.index) in column.values)
        how = f'{how_to_name("power_kw", column)} for kW or "power_w={letter_of(column.index)}" for W'
        raise refusal(first.number, f"{column} has no unit; give one in its title or cells, or state it {how}")
    return _Part(table.take(column, "power_kw"), table.figures(column), unit)


def _check_all_parts(table: Table, chosen: list[Column]) -> None:
    """Naming only `A load` would halve each rack."""
    for column in chosen:
        if rest := _other_parts(table, column):
            field = next(name for name in STATED_UNITS if column in table.chosen(name))
            raise table.refusal(
                f"{column} seems to be only part of each rack's power, beside {listed(map(str, rest))}; add them up "
                f"{how_to_name(field, *chosen, *rest)}, or name with {IGNORE} each column that is no part of it"
            )


def _other_parts(table: Table, column: Column) -> list[Column]:
    title, is_part = column.title, titles.is_part(column.title, table.columns)
    return [
        other
        for other in table.free()
        if other is not column and other.title.text and other.may_hold(is_figure)
        if other.title.text == title.text or (is_part and titles.are_twins(title, other.title))
    ]


def read_alone(table: Table, column: Column, factor: Column | None) -> Power:
    """For comparing a column whose title has one unit."""
    return Power([_Part(column, table.figures(column), unit_named(column.title.units[0]))], factor=factor)


def other_powers(table: Table) -> list[Column]:
    found = (column for column in table.free() if len(column.title.units) == 1 and column.values)
    return [column for column in found if column.title.units != ("mW",)][:_MOST_COMPARED]


def disagrees(found: Decimal, read: Decimal, *, either_way: bool) -> bool:
    return (abs(found - read) if either_way else found - read) > read * _ROUNDING


def _holds_units(column: Column) -> bool:
    """`W`, `VA` and `MW` also stand for a wing, a state and someone's initials."""
    titled = column.titled(["", "unit", "units", "uom", "powerunit", "einheit", "unite"])
    return column.mostly(is_unit) and (titled or any(cell.lower() in ("kw", "kva") for cell in column.values))


def _best(table: Table, counted: bool, has_units: bool, factor: Column | None) -> Column:
    found = [
        column
        for column in table.free()
        if may_be_power(column) or (has_units and column.titled(["value", "amount"]) and column.mostly(is_figure))
    ]
    meanings = {column: titles.other_meaning(column.title, table.columns) for column in found}
    for column in found:
        if (unit := other_unit(column.title, "power", table.header.titles)) and not _has_cell_units(column):
            meanings[column] = f"in {unit}"
        if counted and titles.is_line_total(column.title):
            meanings[column] = meanings[column] or "the sum over a row's racks"
    usable = [column for column in found if not meanings[column]]
    usable = [column for column in usable if column.values] or usable
    if not usable:
        raise table.refusal(_why_none(table, meanings))
    ranks = {column: _rank(column, has_units) for column in usable}
    best = [column for column in usable if ranks[column] == min(ranks.values())]
    if ranks[best[0]] == _Rank.QUALIFIED:
        # `Design kVA` beside `Design kW` is the same figure again, but `Current kW` beside `Planned kW` is a rival.
        real = [column for column in best if not _is_apparent(column)][:_MOST_COMPARED]
        best = [column for column in best if not any(_repeats(table, column, other, factor) for other in real)]
        best += [column for column in usable if ranks[column] == _Rank.UNSURE and _is_rival(column)]
    if len(best) > 1:
        adding = "; if they are parts of it, add them up by naming each"
        raise table.doubt("power", best, adding)
    if ranks[best[0]] == _Rank.UNSURE:
        table.findings.warn(
            f"{best[0]} was taken for each rack's whole power, as no other column could be. Check that."
        )
    return best[0]


def _repeats(table: Table, apparent: Column, real: Column, factor: Column | None) -> bool:
    """Whether a column of kVA is a column of kW again, by its title or by its figures."""
    if not _is_apparent(apparent) or apparent.title.key == real.title.key:
        return _is_apparent(apparent)
    if not {apparent, real} <= set(other_powers(table)):
        return False
    one, other = read_alone(table, apparent, factor), read_alone(table, real, factor)
    figures = ((one.if_readable(row), other.if_readable(row)) for row in table.rows)
    pairs = [(found, read) for found, read in figures if found and read]
    return bool(pairs) and not any(disagrees(*pair, either_way=True) for pair in pairs)


def _has_cell_units(column: Column) -> bool:
    return column.mostly(lambda cell: is_unit(unit_in(cell)))


def _rank(column: Column, has_units: bool) -> _Rank:
    title = column.title
    plain = title.key in ("", "power", "powerin", "in")
    if not title.units:
        if plain and title.key:
            return _Rank.POWER_WITHOUT_UNIT
        if not (has_units or _has_cell_units(column)):
            return _Rank.WITHOUT_UNIT
    elif plain and not _is_width(column):
        return _Rank.APPARENT_POWER if _is_apparent(column) else _Rank.POWER
    return _Rank.UNSURE if titles.is_unsure(title) or _is_width(column) else _Rank.QUALIFIED


def _is_width(column: Column) -> bool:
    return column.title.text == "W" and set(column.values) <= _RACK_WIDTHS


def _is_rival(column: Column) -> bool:
    return not (column.title.has(titles.CEILING) or _is_width(column))


def _is_apparent(column: Column) -> bool:
    return any(map(is_apparent, column.title.units))


def _why_none(table: Table, meanings: dict[Column, str | None]) -> str:
    if meanings:
        causes = listed(f"{column} seems to be {meaning}" for column, meaning in meanings.items())
        return f"no column holds the racks' power: {causes}; {_way_on(table, meanings)}"
    if any(column.title.has(_CURRENT) for column in table.columns):
        return "volts and amps rate a circuit, and do not say what a rack draws; add a column such as power_kw"
    how = how_to_name("power_kw")
    return f"no column holds a power; title one such as power_kw or Power (W), or name one that is in kW {how}"


def _way_on(table: Table, meanings: dict[Column, str | None]) -> str:
    """Names only columns that would give a rack's whole power."""
    loads = [column for column, meaning in meanings.items() if meaning in (titles.PART, titles.MEASURED)]
    whole = [column for column in loads if not titles.is_part(column.title, table.columns)]
    whole = [column for column in whole if meanings[column] == titles.MEASURED]
    for column in loads[:_MOST_COMPARED]:
        if not (whole or column.title.has(titles.CEILING)) and (rest := _other_parts(table, column)):
            return f"if they are parts of it, add them up {how_to_name('power', column, *rest)}"
    return f"add one, or name one that has each rack's whole power {how_to_name('power', *whole, last='or')}"
