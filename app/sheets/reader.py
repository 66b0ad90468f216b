"""A CSV file of racks, as demands. Anything doubtful is refused with its row and cause."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json

from app.domain.errors import Code, RefusedError
from app.domain.fields import invalid_fields
from app.schemas.demands import DemandSpec
from app.sheets.decoding import ASSUMED_CODE_PAGE, decode, looks_misdecoded
from app.sheets.formulas import restore
from app.sheets.header import Header, read_header
from app.sheets.power import DecimalMark, PowerColumn, marks_shown

_SEPARATORS = ",;\t|"
_USUAL_MARK: dict[str, DecimalMark] = {",": "point", ";": "comma"}
_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*[\r\n]', re.IGNORECASE)
_MOST_TITLE_ROWS = 100
_MOST_COLUMNS = 1000
_MOST_LINES = 1_100_000
_HEADER_WITHIN = 200_000
_TOTAL = re.compile(r"(grand |sub ?)?totals?:?|sum:?|summe:?|gesamt:?", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    demands: list[DemandSpec]
    warnings: list[str]


def read_sheet(data: bytes, *, most: int, encoding: str | None = None, decimal: DecimalMark | None = None) -> Sheet:
    text, assumed = decode(data, encoding)
    if max(text.count("\n"), text.count("\r")) > _MOST_LINES:
        raise _refusal(_MOST_LINES, "the file has more rows than a spreadsheet holds")
    separator, header_row, header = _find_header(text[:_HEADER_WITHIN])
    rows = list(islice(((row, cells) for row, cells in _rows(text, separator) if row > header_row), most + 1))
    if len(rows) > most:
        raise _refusal(rows[-1][0], f"the file has more than {most:,} racks; split it")
    shown = marks_shown(_cell(cells, header.power) for _, cells in rows)
    power = PowerColumn(header.unit, decimal, shown, _USUAL_MARK.get(separator))
    demands: list[DemandSpec] = []
    first_seen: dict[str | None, int] = {}
    for row, cells in rows:
        try:
            demand = _demand(cells, header, power, separator)
            if first_seen.setdefault(demand.id, row) != row:
                raise ValueError(f"the name '{demand.id}' is repeated from row {first_seen[demand.id]}")
            if assumed and looks_misdecoded(demand.id or ""):
                raise ValueError(f"the name reads '{demand.id}' in {ASSUMED_CODE_PAGE}; give the file's encoding")
            if _is_total(demand, demands):
                raise ValueError(f"'{demand.id}' looks like the sum of the rows above, not a rack; remove the row")
        except ValidationError as error:
            raise _refusal(row, invalid_fields(error.errors()).detail) from None
        except ValueError as error:
            raise _refusal(row, str(error)) from None
        demands.append(demand)
    warnings = [f"The file is not UTF-8 and was read as {ASSUMED_CODE_PAGE}. If names look wrong, give its encoding."]
    return Sheet(demands, warnings if assumed else [])


def _rows(text: str, separator: str, *, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, numbered as a spreadsheet shows them."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    row = 0
    try:
        for row, cells in enumerate(reader, start=1):
            if cells and any(stripped := [cell.strip() for cell in cells]):
                yield row, stripped
    except csv.Error as error:
        raise _refusal(row + 1, f"its quotes do not pair up, or a cell is too long ({error})") from None


def _find_header(text: str) -> tuple[str, int, Header]:
    declared = _SEPARATOR_LINE.match(text)
    found: list[tuple[int, str, list[str]]] = []
    for separator in declared[1] if declared and declared[1] != " " else _SEPARATORS:
        with suppress(RefusedError):
            for row, cells in islice(_rows(text, separator, strict=False), _MOST_TITLE_ROWS):
                found.append((row, separator, cells[:_MOST_COLUMNS]))
    for row, separator, cells in sorted(found, key=lambda candidate: (candidate[0], -len(candidate[2]))):
        try:
            if header := read_header(cells):
                return separator, row, header
        except ValueError as error:
            raise _refusal(row, str(error)) from None
    raise _refusal(
        min(found)[0] if found else 1,
        "no header was found; one row must title a name column (id, name or rack) "
        "and a power column (such as power_kw or Power (W))",
    )


def _demand(cells: list[str], header: Header, power: PowerColumn, separator: str) -> DemandSpec:
    after_power = header.power + 1
    overlong = len(cells) > len(header.titles)
    if separator == "," and _cell(cells, after_power).isdigit() and (overlong or not header.titles[after_power]):
        raise ValueError("the power seems split by a comma; use a decimal point, or put the cell in quotes")
    if any(cells[len(header.titles) :]):
        raise ValueError("it has more cells than the header; put quotes round a cell that holds the separator")
    optional = {field: cell for field, column in header.optional.items() if (cell := _cell(cells, column))}
    if not (name := _cell(cells, header.name)):
        raise ValueError("the name is blank")
    fields: dict[str, Any] = {
        "id": restore(name),
        "power_kw": power.kilowatts(_cell(cells, header.power), optional.get("power_factor", "")),
        "movable": optional.get("movable", True),
    }
    if devices := [restore(optional[side]) for side in ("device_a", "device_b") if side in optional]:
        if len(devices) == 1:
            raise ValueError("only one device is named; give both or neither")
        fields["devices"] = devices
    if "labels" in optional:
        try:
            fields["labels"] = from_json(optional["labels"])
        except (ValueError, TypeError):
            raise ValueError('labels must be a JSON object such as {"team": "storage"}') from None
    return DemandSpec.model_validate(fields)


def _is_total(demand: DemandSpec, above: list[DemandSpec]) -> bool:
    if len(above) < 2 or not _TOTAL.fullmatch(demand.id or ""):
        return False
    return abs(sum(rack.power_kw for rack in above) - demand.power_kw) <= demand.power_kw / 100


def _cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _refusal(row: int, cause: str) -> RefusedError:
    return RefusedError(Code.INVALID_CSV, f"Row {row}: {cause}.", row=row)
