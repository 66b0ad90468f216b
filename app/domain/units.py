"""Power arrives in kW and is rounded once to whole watts (`_w`). Loads are kept in half-watts (`_hw`).

A demand of p watts draws p half-watts from each of its two devices, so no load is ever rounded.
"""

from decimal import ROUND_HALF_UP, Decimal

MAX_KW = 10_000_000


def to_watts(kilowatts: float | Decimal) -> int:
    """Round the figure as it was written, not its binary neighbour; half a watt goes up."""
    return int((Decimal(str(kilowatts)) * 1000).to_integral_value(ROUND_HALF_UP))


def to_kw(watts: int) -> float:
    return int(watts) / 1000


def half_watts_to_kw(half_watts: int) -> float:
    return int(half_watts) / 2000


def show_kw(kilowatts: float) -> str:
    """A figure for a message, such as `17.2 kW`."""
    return f"{kilowatts:.4f}".rstrip("0").rstrip(".") + " kW"
