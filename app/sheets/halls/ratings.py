"""A device's base load and its limits: from kW, kVA and a power factor, or volts, amps, phases and derating."""

import re
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

from app.sheets.cells import is_nothing, is_whole
from app.sheets.findings import listed, quoted
from app.sheets.grid import Row
from app.sheets.halls.circuits import ROOT_OF_THREE, phase_count, volts_of_pair
from app.sheets.power import (
    POWER_FACTOR_TITLES,
    Figures,
    is_unit,
    power_factor,
    ratio,
    unit_in,
    unit_named,
)
from app.sheets.table import Column, Table, cell_in, how_to_name
from app.sheets.titles import Title, vocabulary
from app.sheets.units import AMP_UNITS, VOLT_UNITS, is_apparent

FIELDS = [
    *("capacity_kw", "capacity_kva", "amps", "failover_kw", "failover_kva", "failover_amps", "failover_ratio"),
    *("sustained_kw", "sustained_kva", "sustained_amps"),
    *("volts", "phases", "derating", "power_factor", "base_load_kw"),
]

_RATING = vocabulary(
    "capacity rating rated limit normal nominal continuous max maximum size power device in of breaker input",
    "kapazität leistung nennleistung capacité puissance",
)
_FAILOVER = vocabulary("failover fail over emergency overload contingency short term")
_SUSTAINED = vocabulary("sustained")
_AMPS = AMP_UNITS | {"current"}
_PANEL_PARTS = vocabulary("main bus busbar breaker mcb mccb")
_SIZE = vocabulary("rating rated size capacity")
_VOLTS = VOLT_UNITS | {"voltage"}
_PHASES = vocabulary("phase phases ph")
_DERATING = vocabulary("derating derate deratingfactor deratefactor maxutilization maxutilisation")
_AT_MOST, _USE = vocabulary("max maximum limit continuous"), vocabulary("load loading utilization utilisation percent")
_BASE_LOAD = re.compile(r"(?:base|fixed|house|mechanical|aux(?:iliary)?|non(?:it|rack))loads?")
# A stated kW may be the others' product, rounded.
_ROUNDING = Decimal("1.02")
_USUALLY_TO_NEUTRAL = {120, 127, 220, 230, 240, 277}
_LEAST_DERATING = Decimal("0.5")


@dataclass(frozen=True)
class _Limit:
    """The columns that may give one limit. The first that is filled in a row gives it."""

    real: Column | None
    apparent: Column | None
    amps: list[Column]
    """Such as a busbar's and a breaker's. The least is the limit."""

    @property
    def columns(self) -> list[Column]:
        return [column for column in (self.real, self.apparent, *self.amps) if column]

    def filled(self, row: Row) -> list[Column]:
        return [column for column in self.columns if not is_nothing(column.of(row))]


class Ratings:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._factor = table.pick_titled("power_factor", POWER_FACTOR_TITLES)
        self._volts = table.pick("volts", lambda column: _is_voltage(column.title) or _is_voltage(column.own_title))
        self._phases = table.pick_titled("phases", _PHASES)
        self._derating = table.pick("derating", lambda column: column.titled(_DERATING), _is_usable_share)
        self._ratio = table.pick_titled("failover_ratio", ["failoverratio", "overloadratio"])
        self.base_load = table.pick("base_load_kw", lambda column: _BASE_LOAD.fullmatch(column.title.key))
        self.sustained = self._limit("sustained", "sustained_amps")
        self._failover = self._limit("failover", "failover_amps")
        self._capacity = self._limit("capacity", "amps")
        self._figures: dict[Column, Figures] = {}

    @property
    def found(self) -> bool:
        return bool(self._capacity.columns)

    def check_found(self) -> None:
        if not self.found:
            raise self._table.refusal(
                "no column holds a rating; add capacity_kw, or kVA and power_factor, or volts, amps, phases and "
                f'derating; or name one {how_to_name("capacity_kw")} if it is in kW, or "amps=TITLE" if in amps'
            )

    def of(self, row: Row) -> dict[str, Decimal]:
        if not (columns := self._capacity.filled(row)):
            raise ValueError("no capacity is given")
        capacity = self._capacity_by(columns[0], row)
        fields = {"capacity_kw": capacity}
        if columns := self._failover.filled(row):
            fields["failover_kw"] = self._kilowatts(self._failover, columns[0], row, "failover")
            if fields["failover_kw"] < capacity:
                raise ValueError("the failover limit is below the capacity")
        if not is_nothing(cell := cell_in(self._ratio, row)):
            if (multiple := ratio(cell)) is None:
                raise ValueError(f"the failover ratio {quoted(cell)} is not a number such as 1.33")
            fields["failover_ratio"] = multiple
        if columns := self.sustained.filled(row):
            fields["sustained_kw"] = min(self._kilowatts(self.sustained, one, row, "sustained") for one in columns)
        if self.base_load and not is_nothing(self.base_load.of(row)):
            fields["base_load_kw"] = self._power_in(self.base_load, row, "base_load")
        return fields

    def warn(self, rows: list[Row]) -> None:
        warn_of_rows = self._table.findings.warn_of_rows
        by_amps = [row for row in rows if self._capacity.filled(row)[0] in self._capacity.amps]
        warn_of_rows(
            [row.number for row in by_amps if self._phases_in(row) == 3 and self._volts_in(row) in _USUALLY_TO_NEUTRAL],
            "three-phase volts were taken as between phases. If they are to neutral, give the other, such as 400.",
        )
        warn_of_rows(
            [row.number for row in rows if self._derates_power(row) and self._derating_in(row) < 1],
            "the derating was applied to the stated capacity. Clear it if that is derated already.",
        )
        doubted = [row for row in rows if self._may_be_rated_lower(row)]
        unread = dict.fromkeys(column for row in doubted for column in self._capacity.filled(row)[1:])
        warn_of_rows(
            [row.number for row in doubted],
            f"the first rating was read, but {listed(map(str, unread))} may allow less. Keep only the lowest rating.",
        )
        self._warn_of_continuous(rows)

    def _warn_of_continuous(self, rows: list[Row]) -> None:
        """A capacity that is called continuous says that the device cannot stay at its failover limit."""
        unchecked = [
            row.number
            for row in rows
            if "continuous" in self._capacity.filled(row)[0].title.words and not self.sustained.filled(row)
            if _may_pass_capacity(self.of(row))
        ]
        self._table.findings.warn_of_rows(
            unchecked,
            "the failover limit is above the continuous rating. To have Twinfeed check that enough can be shed, "
            "give that rating as sustained_kw too.",
        )

    def _capacity_by(self, column: Column, row: Row, usual_factor: str = "") -> Decimal:
        derating = self._derating_in(row) if column in self._capacity.amps or self._derates_power(row) else 1
        return self._kilowatts(self._capacity, column, row, "capacity", usual_factor) * derating

    def _may_be_rated_lower(self, row: Row) -> bool:
        """True too where a further rating cannot be worked out."""
        first, *others = self._capacity.filled(row)
        with suppress(ValueError):
            read = self._capacity_by(first, row)
            return any(self._capacity_by(other, row, usual_factor="1") * _ROUNDING < read for other in others)
        return True

    def _limit(self, name: str, amps_name: str) -> _Limit:
        def is_it(title: Title, more: frozenset[str] = frozenset()) -> bool:
            return _limit_named(title) == name and title.only(_RATING | _FAILOVER | _SUSTAINED | more)

        def is_power(column: Column, apparent: bool) -> bool:
            units = column.title.units or [unit for cell in column.values if is_unit(unit := unit_in(cell))]
            named = bool(units) or column.title.key in ("capacity", "rating", "failover", "sustained")
            return (
                named
                and is_it(column.title)
                and not is_amps(column)
                and apparent == any(map(is_apparent, column.title.units))
            )

        def is_amps(column: Column) -> bool:
            title = column.title
            in_cells = title.has(_SIZE | {"main"}) and column.mostly(lambda cell: unit_in(cell).lower() in AMP_UNITS)
            main_breaker = title.key == "mainbreaker" and all(map(is_whole, column.values))
            return (title.has(_AMPS) or in_cells or main_breaker) and is_it(title, _AMPS | _PANEL_PARTS)

        # `Current (A)` or `Max (A)` beside a rating may be what flows today, and is then no limit to take the least of.
        found = [] if self._table.chosen(amps_name) else list(filter(is_amps, self._table.free()))
        if len(found) > 1 and not all(column.title.only(AMP_UNITS | _PANEL_PARTS | _SIZE) for column in found):
            raise self._table.doubt(amps_name, found)
        pick = self._table.pick
        return _Limit(
            pick(f"{name}_kw", lambda column: is_power(column, False)),
            pick(f"{name}_kva", lambda column: is_power(column, True)),
            self._table.pick_all(amps_name, is_amps),
        )

    def _derates_power(self, row: Row) -> bool:
        """Beside amps, a derating belongs to them, and a stated kW is the result."""
        has_amps = any(column in self._capacity.amps for column in self._capacity.filled(row))
        return not is_nothing(cell_in(self._derating, row)) and not has_amps

    def _kilowatts(self, limit: _Limit, column: Column, row: Row, what: str, usual_factor: str = "") -> Decimal:
        if column in limit.amps:
            amps = min(self._number(one, row, "amps", _AMPS) for one in limit.filled(row) if one in limit.amps)
            volt_amps = self._volts_in(row) * amps * (ROOT_OF_THREE if self._phases_in(row) == 3 else 1)
            return volt_amps / 1000 * power_factor(self._factor_in(row) or "1")
        return self._power_in(column, row, what, usual_factor, is_kva=column is limit.apparent)

    def _power_in(
        self, column: Column, row: Row, what: str, usual_factor: str = "", *, is_kva: bool = False
    ) -> Decimal:
        stated = "kVA" if is_kva else "kW" if column in self._table.chosen(f"{what}_kw") else ""
        unit = unit_named(next(iter(column.title.units), stated))
        return self._figures_of(column).kilowatts(column.of(row), unit, self._factor_in(row) or usual_factor, what)

    def _factor_in(self, row: Row) -> str:
        return "" if is_nothing(cell := cell_in(self._factor, row)) else cell

    def _volts_in(self, row: Row) -> Decimal:
        if self._volts is None:
            raise ValueError("amps need the columns volts, phases and derating beside them")
        pair = volts_of_pair(self._volts.of(row), self._phases_in(row))
        return pair or self._number(self._volts, row, "voltage", _VOLTS)

    def _number(self, column: Column, row: Row, what: str, units: frozenset[str]) -> Decimal:
        cell = column.of(row)
        if (unit := unit_in(cell).lower()) and unit not in units:
            raise ValueError(f"{quoted(cell)} is in another unit than {column}")
        return self._figures_of(column).number(cell, what)

    def _figures_of(self, column: Column) -> Figures:
        if column not in self._figures:
            self._figures[column] = self._table.figures(column)
        return self._figures[column]

    def _phases_in(self, row: Row) -> int:
        return phase_count(cell_in(self._phases, row))

    def _derating_in(self, row: Row) -> Decimal:
        cell = cell_in(self._derating, row)
        share = ratio(cell) or Decimal(0)
        share = share / 100 if share > 1 and "%" not in cell else share
        if not _LEAST_DERATING <= share <= 1:
            raise ValueError(
                f"the derating must be the share that may be used, from 50% to 100%, such as 80%, not {quoted(cell)}"
            )
        return share


def _limit_named(title: Title) -> str:
    """`Continuous` is left to mean the capacity, which is the lowest of the three."""
    return "sustained" if title.has(_SUSTAINED) else "failover" if title.has(_FAILOVER) else "capacity"


def _may_pass_capacity(fields: dict[str, Decimal]) -> bool:
    return fields.get("failover_ratio", 1) > 1 or fields.get("failover_kw", 0) > fields["capacity_kw"]


def _is_voltage(title: Title) -> bool:
    return title.has(_VOLTS) and title.only(_VOLTS) and not title.units


def _is_usable_share(column: Column) -> bool:
    """`Max load %` is one. `Load %` is today's, and `Max efficiency` something else."""
    title = column.title
    in_percent = "%" in title.text or column.mostly(lambda cell: cell.endswith("%"))
    return in_percent and title.has(_AT_MOST) and title.only(_AT_MOST | _USE) and not title.units
