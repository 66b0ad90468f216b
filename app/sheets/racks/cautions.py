"""Warnings about what a sheet may mean beyond what was read from it."""

import re
import unicodedata
from collections import Counter

from app.sheets.cells import is_no, is_whole, is_yes
from app.sheets.feeds import Feeds
from app.sheets.findings import listed, quoted
from app.sheets.grid import Grid, Row
from app.sheets.power import is_figure
from app.sheets.racks.labels import is_numbered, shape_of
from app.sheets.racks.power_titles import is_for_each, is_line_total
from app.sheets.racks.words import ALTERNATIVES, HALL, PARTS, RACK, RACKS
from app.sheets.table import IGNORE, Column, Table, how_to_name
from app.sheets.titles import fold, tokens, vocabulary

_GONE = re.compile(
    r"\b(decom|retired|removed|cancel+ed|deprecated|deleted|disposed|scrapped|obsolete|inactive|rejected|withdrawn"
    r"|powered (off|down)|do not (use|count|import|include)|abgebaut|stillgelegt|ausser betrieb|hors service)"
)
_OF_ANOTHER = re.compile(r"\breplac.*")
_STATUS = vocabulary("status state lifecycle action change zustand statut état estado")
_OFF = vocabulary("off offline empty vacant remove delete retire cancel")
_KEEPING = vocabulary("active include included inuse inservice installed enabled live approved inscope")
_DROPPING = vocabulary("decommissioned retired removed deleted exclude excluded cancelled removal decom decommission")
_SCALING = vocabulary("diversity derating gleichzeitigkeit")
_PINNING = vocabulary("fixed pinned locked immovable")
_COUNTING = vocabulary("qty quantity units multiplier copies instances")
_MAYBE_COUNTING = vocabulary("amount number num no nr n x count total needed required ordered")
_SIZES = vocabulary("rack pdu u height weight kg width depth year ports")
_CABLING = vocabulary("redundancy corded cording cords feeds ats sts transfer psus")
_NOT_TWO_EVEN_CORDS = re.compile(r"^(n|1|[3-6])$|\b(single|ats|sts|standby|non-?redundant)\b")
_GROUPING = vocabulary("pod cluster")
_PER_FEED = re.compile(r"\b(per|each) (feed|side|cord|pdu|phase|psu)\b")
_EXAMPLE = re.compile(r"\W*(e\.g\.|example\b|sample\b|beispiel\b|exemple\b)|#\D|//", re.IGNORECASE)
_CONVERTED = re.compile(r"\d\d?[-. ](Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)|\d[.,]\d+E\+\d\d")
_SPAN = re.compile(r"\d ?[-,] ?\d")
_SEVERAL = re.compile(
    r"(?<![^\W_])(\D{1,20}?)\d+ ?(?:[-\u2013\u2014,/&+]|\.\.+|to|thru|through|bis|and) ?\1\d+$"
    r"|\d ?(?:\.\.+|\u2026|\u2013| to | bis ) ?\d+$|^\d+ ?[x\u00d7] |[ (][x\u00d7] ?\d+\)?$|\b\d+ (?:racks|cabinets)\b"
    r"|^(?:racks|cabinets) \d|\[\d+-\d+\]",
    re.IGNORECASE,
)


def warn_of_columns(table: Table, rows: list[Row], read: set[str], *, has_floor: bool) -> None:
    """Of columns left out that may change which racks there are, or how they are cabled. `read` are the fields read."""
    warn = table.findings.warn
    for column in table.free():
        title = column.title
        gone = {cell for cell in set(column.cells) if _says_gone(column, cell)}
        table.findings.warn_of_rows(
            [row.number for row in rows if row.cell(column.index) in gone] if gone else [],
            f"read all the same, though {column} says {listed(map(quoted, sorted(gone)))}. Delete what is gone.",
        )
        halls = set(map(fold, column.values))
        if (title.has(HALL) or title.key == "datacenter") and len(title.words) <= 2 and len(halls) > 1:
            warn(f"{column} names {listed(map(quoted, column.values))}, but all the racks were read into one hall.")
        elif title.has(ALTERNATIVES) and len(halls) > 1:
            warn(f"{column} was left out, so the racks of all its alternatives were read together.")
        elif title.has(_SCALING) and column.values:
            warn(f"{column} was left out, and the powers were read as they stand.")
        elif title.has(_PINNING) and any(map(is_yes, column.values)):
            warn(f"{column} was left out. A rack stays where it is only if a column titled movable says false.")
        elif title.has(_CABLING) and not read & {"cords", "sharing"} and _says_other_cabling(column):
            warn(f"{column} was left out. Only devices, cords and sharing say how a rack is cabled.")
        elif has_floor and column.titled(_GROUPING) and "group" not in read and column.values:
            warn(f"{column} was left out. To keep each in one row, name it {how_to_name('group', column)}.")


def warn_of_count(table: Table, rows: list[Row], count: Column) -> None:
    blank = [row.number for row in rows if not row.cell(count.index)]
    table.findings.warn_of_rows(blank, f"{count} is blank, and was taken for 1.")
    parts = [column for column in table.free() if column.title.has(PARTS) and not column.mostly(is_figure)]
    if parts and not count.title.has(RACK | RACKS) and not table.chosen("count"):
        table.findings.warn(
            f"{count} was taken for a number of racks. If it counts what {parts[0]} names, "
            f"leave it out {how_to_name(IGNORE, count)}."
        )


def warn_of_equipment(table: Table, rows: list[Row], count: Column | None, power: Column) -> None:
    """Where rows are added up, a count multiplies its row's power."""
    if is_line_total(power.title):
        return
    if count is None:
        for column in filter(_may_count, table.free()):
            if column.title.has(_COUNTING | _MAYBE_COUNTING | PARTS) and not column.title.has(_SIZES):
                how = how_to_name("count", column)
                table.findings.warn(f"{column} was left out. If {power} is for one of that many, name it {how}.")
    elif not is_for_each(power.title) and not table.chosen("count"):
        table.findings.warn_of_rows(
            [row.number for row in rows if row.cell(count.index) not in ("", "1")],
            f"{power} was multiplied by {count}. If it is the whole row's, say so {how_to_name(IGNORE, count)}.",
        )


def warn_of_other_sheets(table: Table, rows: list[Row], name: Column, others: list[Grid]) -> None:
    """A sheet with no header of its own may go on where this one ends."""
    names = {row.cell(name.index) for row in rows}
    shapes = {shape for shape in map(shape_of, names) if "9" in shape and shape != "9"}
    for grid in others:
        cells = (row.cell(name.index) for row in grid.rows if any(map(is_figure, row.cells)))
        if not grid.hidden and any(cell not in names and shape_of(cell) in shapes for cell in cells):
            table.findings.warn(f"The sheet {quoted(grid.name or '')} was left out, but may list more racks.")


def warn_of_unread_count(table: Table, rows: list[Row], name: Column, power: Column) -> None:
    """Where the rows seem to be kinds of rack, any column of whole numbers may say how many there are."""
    unnumbered = not all(is_numbered(row.cell(name.index)) for row in rows)
    kinds = unnumbered and (is_for_each(power.title) or "type" in name.title.words)
    for column in table.free():
        title = column.title
        if (
            _may_count(column)
            and (kinds or title.has(_COUNTING) or (unnumbered and title.has(_MAYBE_COUNTING)))
            and not title.has(_SIZES | PARTS)
        ):
            table.findings.warn(f"{column} was left out. If it counts racks, name it {how_to_name('count', column)}.")


def warn_of_names(table: Table, rows: list[Row], name: Column) -> None:
    names = {row.number: row.cell(name.index) for row in rows}
    plural = name.title.has(RACKS)
    table.findings.warn_of_rows(
        [number for number, text in names.items() if _SEVERAL.search(text) or (plural and _SPAN.search(text))],
        "the name suggests several racks, but counts as one. Give each a row, or add a count column.",
    )
    table.findings.warn_of_rows(
        [number for number, text in names.items() if _EXAMPLE.match(text) or _GONE.search(fold(text))],
        "read as a rack, though its name suggests that it is none. Delete what should not count.",
    )
    table.findings.warn_of_rows(
        [number for number, text in names.items() if _CONVERTED.fullmatch(text)],
        "a spreadsheet seems to have turned the name into a date or a number.",
    )
    table.findings.warn_of_rows(
        [number for number, text in names.items() if not unicodedata.is_normalized("NFC", text)],
        "the name's accents are stored apart from their letters, so it differs from the same name as typed.",
    )
    table.findings.warn_of_rows(
        [number for number, text in names.items() if not text.isprintable()],
        "the name holds a no-break space or an unseen character, so it differs from the same name as typed.",
    )
    times = Counter(map(str.casefold, names.values()))
    table.findings.warn_of_rows(
        [number for number, text in names.items() if times[text.casefold()] > 1],
        "the names differ only in letter case, and were read as different racks.",
    )


def warn_of_rows(table: Table, rows: list[Row], name: Column, power: Column, feeds: Feeds) -> None:
    findings = table.findings
    numbers = {row.number for row in rows}
    asides = [row for row in table.grid.rows if row.number not in numbers and row.number != table.header.number]
    texts = {row.number: fold(" ".join(row.filled))[:1000] for row in asides}
    findings.warn_of_rows(
        [number for number, text in texts.items() if _GONE.search(text) or _PER_FEED.search(text)],
        "left out, but may say that racks are gone or that powers are for one feed. All were read as they stand.",
    )
    if power.title.text.endswith(("*", "\u2020")):
        findings.warn(f"{power} has a footnote, which was not read. Each figure was taken for a rack's whole power.")
    if feeds.known and not feeds.columns:
        findings.warn_of_rows(
            [number for number, text in texts.items() if feeds.known.mentioned_in(text)],
            "left out, but names devices. A rack's devices are read only from its own row.",
        )
    halls = {tokens(text): number for number, text in texts.items() if _is_hall_heading(text)}
    if len(halls) > 1:
        findings.warn_of_rows(list(halls.values()), "these head different halls, but all the racks were read into one.")
    shapes = {shape_of(row.cell(name.index)) for row in rows}
    above = [row for row in asides if row.number < table.header.number and is_figure(row.cell(power.index))]
    findings.warn_of_rows(
        [row.number for row in above if shape_of(row.cell(name.index)) in shapes],
        f"left out for standing above the header in row {table.header.number}, but may be racks.",
    )


def warn_of_feeds(table: Table, rows: list[Row], feeds: Feeds, devices: list[list[str]], read: set[str]) -> None:
    findings = table.findings
    if len(feeds.columns) == 1 and any(devices) and max(map(len, devices)) == 1:
        findings.warn(f"Only {feeds.columns[0]} names devices, so each rack that has one was given a single cord.")
    findings.warn_of_rows(
        [row.number for row, named in zip(rows, devices, strict=True) if named and _has_open_feed(row, feeds)],
        "one feed is still to be decided, so the rack was given only the cords that are named.",
    )
    if "sharing" not in read and any("standby" in column.title.words for column in feeds.columns):
        findings.warn("A feed is titled standby, but cords share evenly unless a column titled sharing says standby.")
    if feeds.columns and table.grid.separator:
        first = feeds.columns[0].index
        start = next((at for at, named in enumerate(devices) if named), len(rows))
        findings.warn_of_rows(
            [row.number for row in rows[start:] if not row.cell(first)],
            f"{feeds.columns[0]} is blank below a rack that has one. If the cells were merged, fill them in; "
            "if there is no feed yet, write - there.",
        )


def _may_count(column: Column) -> bool:
    return column.mostly(is_whole) and set(column.values) != {"1"} and not column.title.units and not _is_index(column)


def _is_index(column: Column) -> bool:
    return column.cells == [str(number + 1) for number in range(len(column.cells))]


def _says_gone(column: Column, cell: str) -> bool:
    if column.titled(_KEEPING):
        return is_no(cell)
    if column.title.has(_DROPPING) and column.title.only(_DROPPING | {"date", "on"}):
        return is_yes(cell) or (cell[:1].isdigit() and not is_no(cell))
    text = _OF_ANOTHER.sub("", fold(cell[:1000]))
    return bool(_GONE.search(text)) or (column.title.has(_STATUS) and text in _OFF)


def _says_other_cabling(column: Column) -> bool:
    if column.title.has(vocabulary("ats sts transfer single")):
        return any(map(is_yes, column.values))
    if column.title.has(vocabulary("dual")):
        return any(map(is_no, column.values))
    return any(_NOT_TWO_EVEN_CORDS.search(fold(cell[:1000])) for cell in column.values)


def _has_open_feed(row: Row, feeds: Feeds) -> bool:
    return any(
        fold(row.cell(column.index)) in ("tbd", "tba", "tbc", "?", "pending", "unknown", "#n/a")
        for column in feeds.columns
    )


def _is_hall_heading(text: str) -> bool:
    words = tokens(text)
    return 1 < len(words) <= 3 and not HALL.isdisjoint(words[:2]) and "total" not in words
