"""Volts and phases as electricians write them. Each function raises ValueError with the cause."""

import re
from decimal import Decimal

from app.sheets.findings import quoted
from app.sheets.titles import tokens

ROOT_OF_THREE = Decimal(3).sqrt()

# The count, then any of: phase, neutral, earth and wires, as in `3P+N+E`, `TP&N` and `3Ø 4W`.
_PHASES = re.compile(
    r"(?:(?P<one>1|single|one|sp)|3|three|tp)(?: 0+)?"
    r"(?: ?(?:ph(?:ases?)?|p|ø|φ))?(?: and)?(?: ?n)?(?: ?p?e)?(?: [2-5] w(?:ire)?)?"
)
_TWO_VOLTAGES = re.compile(r"([0-9]{3}) ?(?:V|Y|V ?Y)? ?/ ?([0-9]{3}) ?(?:Y|V ?(?:AC)?)?", re.IGNORECASE)
# Nominal voltages are rounded: 400/230 and 415/240 are both the root of three.
_ROUNDING = Decimal("0.03")


def phase_count(cell: str) -> int:
    if found := _PHASES.fullmatch(" ".join(tokens(cell))):
        return 1 if found["one"] else 3
    raise ValueError(f"phases must be 1 or 3, not {quoted(cell)}")


def volts_of_pair(cell: str, phases: int) -> Decimal | None:
    """The volts between phases, of a cell such as `208Y/120` or `230/400 V`. None if the cell is no such pair."""
    if not (found := _TWO_VOLTAGES.fullmatch(cell)):
        return None
    low, high = sorted(map(Decimal, found.groups()))
    if phases != 3 or abs(low * ROOT_OF_THREE - high) > high * _ROUNDING:
        raise ValueError(f"the amps could be at either voltage of {quoted(cell)}; give only the one that they are at")
    return high
