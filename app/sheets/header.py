"""Recognising a header row and what its columns hold."""

import re
from dataclasses import dataclass

from app.sheets.power import Unit, unit_named

_NAMES = ["id", "name", "rack", "rackid", "rackname"]
_FEEDS = ["device", "feed", "pdu"]
_OPTIONAL = {
    "device_a": {feed + side for feed in _FEEDS for side in "a1"} | {"afeed"},
    "device_b": {feed + side for feed in _FEEDS for side in "b2"} | {"bfeed"},
    "power_factor": {"powerfactor", "pf"},
    "movable": {"movable"},
    "labels": {"labels"},
}
_WORD = re.compile(r"[^\W_]+")
_LONGEST_TITLE = 100


@dataclass(frozen=True)
class Header:
    titles: list[str]
    name: int
    power: int
    unit: Unit | None
    optional: dict[str, int]


def read_header(titles: list[str]) -> Header | None:
    """None for a row that is no header. Raises ValueError for a header that leaves a doubt."""
    words = [_WORD.findall(title) if len(title) <= _LONGEST_TITLE else [] for title in titles]
    keys = ["".join(found).lower() for found in words]
    name_key = next((key for key in _NAMES if key in keys), None)
    if name_key is None:
        return None
    powers = {column: title for column, found in enumerate(words) if (title := _power_title(found))}
    if not powers:
        return None
    plainest = min(rank for rank, _ in powers.values())
    power = _only(titles, [column for column, (rank, _) in powers.items() if rank == plainest], "the power")
    optional = {
        field: _only(titles, columns, field)
        for field, spellings in _OPTIONAL.items()
        if (columns := [column for column, key in enumerate(keys) if key in spellings])
    }
    if ("device_a" in optional) != ("device_b" in optional):
        raise ValueError("there is a column for one device but not the other; name them device_a and device_b")
    name = _only(titles, [column for column, key in enumerate(keys) if key == name_key], "the name")
    return Header(titles, name, power, powers[power][1], optional)


def _power_title(words: list[str]) -> tuple[int, Unit | None] | None:
    """A rank, lower for a plainer title, and the unit. `Power (kW)` outranks `Peak power (kW)` and `Power (kVA)`."""
    if len(words) == 1 and words[0].lower().startswith("power"):
        words = ["power", words[0][5:]]
    units = [unit for word in words if (unit := unit_named(word))]
    rest = [word.lower() for word in words if word and word.lower() != "in" and not unit_named(word)]
    if len(units) > 1 or "per" in rest:
        return None
    if not units:
        return (2, None) if rest == ["power"] else None
    if rest in ([], ["power"]):
        return int(units[0].apparent), units[0]
    return (3, units[0]) if {"power", "load", "demand", "draw"} & set(rest) else None


def _only(titles: list[str], columns: list[int], what: str) -> int:
    if len(columns) > 1:
        raise ValueError(f"both {titles[columns[0]]!r} and {titles[columns[1]]!r} could hold {what}; keep one")
    return columns[0]
