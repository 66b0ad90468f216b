"""Which column names the racks."""

import re

from app.sheets.cells import Names, is_no, is_yes
from app.sheets.findings import listed
from app.sheets.grid import Unreadable
from app.sheets.power import is_figure
from app.sheets.racks.words import LINKING, PLACE, RACK, RACKS
from app.sheets.table import Column, Table, how_to_name
from app.sheets.titles import Title, vocabulary

_PLAIN = ["id", "name", "rack", "rackid", "rackname"]
"""In order of precedence."""
_NAMING = vocabulary(
    "id name no nr num number n label tag ref reference code identifier nummer bezeichnung nom numéro nombre naam",
    "编号 名称 名",
)
_RACK_TITLE = re.compile(
    "(?:{naming}|{linking}|new|server|it){{0,3}}(?:{rack})(?:{naming}){{0,2}}".format(
        naming="|".join(_NAMING), linking="|".join(LINKING), rack="|".join(RACK)
    )
)
_STAND_INS = [
    vocabulary("label nom nombre naam nome bezeichnung identifier demand demandid rowlabels") | RACKS,
    vocabulary("location position racklocation rackposition cabinetlocation gridref gridlocation tile slot"),
    vocabulary("tag asset assettag assetid ref reference code"),
    vocabulary("racktype cabinettype equipment item description type workload system cluster"),
]
_KEY = re.compile(r"[0-9]+|(?=.*[0-9])[0-9a-f-]{16,}|\{[0-9a-f-]{36}\}", re.IGNORECASE)
_NEVER = PLACE | vocabulary("status notes note comment comments owner date pdu ups feed panel circuit")


def is_name_title(title: Title) -> bool:
    return not title.units and (title.key in _PLAIN or bool(_RACK_TITLE.fullmatch(title.key)))


def is_stand_in(title: Title) -> bool:
    return not title.units and any(title.key in keys for keys in _STAND_INS)


def titled_name(table: Table, positions: Names, *, add_rows: bool) -> Column | None:
    """The column that its title or the caller gives as the name."""
    if table.chosen("id"):
        return table.pick("id")
    found = [column for column in table.free() if is_name_title(column.title) or is_name_title(column.own_title)]
    found = [column for column in found if column.cells] or found
    if add_rows:
        # Beside `Rack`, these name the equipment.
        found = [column for column in found if not column.titled(["id", "name"])] or found
    found = [column for column in found if not column.mostly(positions.find)] or found
    if not found:
        return None
    best, *rivals = sorted(found, key=_precedence)
    if twins := [rival for rival in rivals if rival.own_title.key == best.own_title.key]:
        raise table.doubt("id", [best, *twins])
    if add_rows and (unlike := [rival for rival in rivals if rival.cells not in ([], best.cells)]):
        raise table.doubt("id", [best, *unlike])
    for rival in rivals:
        _weigh(table, best, rival)
    return table.take(best, "id")


def other_name(table: Table, position: Column | None) -> Column:
    """The column to name racks by where no title says which."""
    free = [column for column in table.free() if column.cells]
    for keys in _STAND_INS:
        if found := [column for column in free if column.titled(keys) and _distinct(column)]:
            if len(found) > 1:
                raise table.doubt("id", found)
            return table.take(found[0], "id")
    if position:
        return table.take(position, "id")
    found = [
        column for column in free if _distinct(column) and column.mostly(_is_text) and not column.title.has(_NEVER)
    ]
    titled = [column for column in found if column.title.has(RACK)]
    if len(titled or found) > 1:
        raise table.doubt("id", titled or found)
    if titled:
        return table.take(titled[0], "id")
    if not found:
        raise table.refusal(f"no column names the racks; title one id, name or rack, or name it {how_to_name('id')}")
    table.findings.warn(f"No column is titled as the racks' names, so {found[0]} was taken for them.")
    return table.take(found[0], "id")


def holds_keys(column: Column) -> bool:
    return column.own_title.words[-1:] == ("id",) and column.mostly(_KEY.fullmatch)


def warn_of_keys(table: Table, keys: Column, names: list[Column]) -> None:
    if names := [column for column in names if column.cells not in ([], keys.cells) and not table.chosen("id")]:
        table.findings.warn(
            f"{keys} was taken for the names, but seems to hold a database's keys. "
            f"If {names[0]} holds the names, say so {how_to_name('id', names[0])}."
        )


def _weigh(table: Table, best: Column, rival: Column) -> None:
    """`ID` may be a database's key and `Name` a tenant's, with the rack's own name beside them."""
    numbered = holds_keys(best) and best.titled(["id"]) and not rival.mostly(_KEY.fullmatch)
    names_racks = not rival.titled(["id", "name"])
    if not rival.cells or rival.cells == best.cells:
        return
    if not _distinct(rival):
        if names_racks and best.titled(["id", "name"]):
            table.findings.warn(
                f"Several rows have the same {rival}, yet each was read as a rack of its own, named by {best}. "
                "If the rows are a rack's equipment, add them up with the add_rows option."
            )
        elif holds_keys(best):
            warn_of_keys(table, best, [rival])
    elif holds_keys(best) and _distinct(best) and not (numbered and (rival.index < best.index or names_racks)):
        warn_of_keys(table, best, [rival])
    elif numbered or (names_racks and best.titled(["name"])) or _precedence(best) == _precedence(rival):
        if rival.index < best.index or (numbered and names_racks) or not _distinct(best):
            raise table.doubt("id", sorted([best, rival], key=lambda column: column.index))
        table.findings.warn(
            f"{listed(map(str, [best, rival]))} could each name the racks, and the first was taken. "
            f"Name the other {how_to_name('id', rival)}."
        )


def _precedence(column: Column) -> int:
    key = column.own_title.key
    return _PLAIN.index(key) if key in _PLAIN else len(_PLAIN)


def _distinct(column: Column) -> bool:
    return len(set(column.cells)) == len(column.cells)


def _is_text(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and not (
        isinstance(cell, Unreadable) or is_figure(cell) or is_yes(cell) or is_no(cell)
    )
