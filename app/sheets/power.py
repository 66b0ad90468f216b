"""Reading a power from a cell without ever guessing. Each function raises ValueError with the cause."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class Unit:
    kilowatts: Decimal
    apparent: bool = False


WATT = Unit(Decimal("0.001"))
_UNITS = {
    **dict.fromkeys(["w", "watt", "watts"], WATT),
    **dict.fromkeys(["kw", "kilowatt", "kilowatts"], Unit(Decimal(1))),
    **dict.fromkeys(["mw", "megawatt", "megawatts"], Unit(Decimal(1000))),
    "va": Unit(Decimal("0.001"), apparent=True),
    "kva": Unit(Decimal(1), apparent=True),
    "mva": Unit(Decimal(1000), apparent=True),
}
_CELL = re.compile(r"\+?([0-9.,][0-9.,'\u2019\s]*?(?:[eE][-+]?[0-9]{1,2})?)\s*([A-Za-z]*)")
_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_LONGEST_CELL = 60


def _number_pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}'\u2019\s][0-9]{{3}})+"
    return re.compile(rf"(?=.*[0-9])(?![{mark}]?[eE])({whole})(?:[{mark}]([0-9]*))?([eE].+)?")


_NUMBERS: dict[DecimalMark, re.Pattern[str]] = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}


def unit_named(word: str) -> Unit | None:
    if word == "mW":
        raise ValueError("'mW' could mean milliwatts or megawatts; write MW, kW or W")
    return _UNITS.get(word.lower())


@dataclass(frozen=True)
class PowerColumn:
    """How to read the cells of one file's power column."""

    unit: Unit | None
    stated_mark: DecimalMark | None
    shown_marks: frozenset[DecimalMark]
    """The decimal marks of the cells that can be read in only one way."""
    usual_mark: DecimalMark | None
    """The mark that goes with the file's separator."""

    def kilowatts(self, cell: str, power_factor: str) -> Decimal:
        if not cell:
            raise ValueError("the power is blank")
        if cell.startswith(("-", "\u2212")):
            raise ValueError(f"the power {cell[:_LONGEST_CELL]!r} is negative")
        if not (parts := _split(cell)):
            raise ValueError(f"{cell[:_LONGEST_CELL]!r} is not a power such as 7.5 or 7.5 kW")
        number, word = parts
        unit = unit_named(word) if word else self.unit
        if unit is None:
            cause = f"'{word}' is not W, kW or MW" if word else f"'{cell}' has no unit"
            raise ValueError(f"{cause}; give one in the header, as in power_kw, or in the cell, as in 7.5 kW")
        kilowatts = self._value(number, unit) * unit.kilowatts
        return kilowatts * _power_factor(power_factor) if unit.apparent else kilowatts

    def _value(self, number: str, unit: Unit) -> Decimal:
        readings = _readings(number)
        if self.stated_mark:
            readings = {mark: value for mark, value in readings.items() if mark == self.stated_mark}
        elif _TWO_WAYS.fullmatch(number):
            mark: DecimalMark = "point" if "." in number else "comma"
            # Nobody gives watts to three decimals, so there the separator alone settles nothing.
            if self.shown_marks == {mark} or (not self.shown_marks and mark == self.usual_mark and unit.kilowatts >= 1):
                return readings[mark]
            low, high = sorted(readings.values())
            raise ValueError(
                f"'{number}' could be {low} or {high}; remove thousands separators, or set decimal to point or comma"
            )
        if not readings:
            raise ValueError(
                f"'{number}' is not a number" + (f" with a decimal {self.stated_mark}" * bool(self.stated_mark))
            )
        return next(iter(readings.values()))


def marks_shown(cells: Iterable[str]) -> frozenset[DecimalMark]:
    readings = (_readings(parts[0]) for parts in map(_split, cells) if parts)
    return frozenset(mark for found in readings if len(found) == 1 for mark in found)


def _split(cell: str) -> tuple[str, str] | None:
    found = _CELL.fullmatch(cell) if len(cell) <= _LONGEST_CELL else None
    return (found[1], found[2]) if found else None


def _readings(number: str) -> dict[DecimalMark, Decimal]:
    matches = {mark: pattern.fullmatch(number) for mark, pattern in _NUMBERS.items()}
    return {
        mark: Decimal(f"{re.sub('[^0-9]', '', found[1]) or 0}.{found[2] or ''}{found[3] or ''}")
        for mark, found in matches.items()
        if found
    }


def _power_factor(cell: str) -> Decimal:
    if not cell:
        raise ValueError("kVA is not kW; add a power_factor column, or give the power in kW")
    if found := re.fullmatch(r"([0-9]{0,3}[.,]?[0-9]{1,20})\s*(%?)", cell):
        factor = Decimal(found[1].replace(",", ".")) / (100 if found[2] else 1)
        if 0 < factor <= 1:
            return factor
    raise ValueError(f"the power factor {cell[:_LONGEST_CELL]!r} is not a number above 0 and at most 1")
