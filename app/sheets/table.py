"""A sheet under its header: its columns, and what each has been taken for."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from app.domain.errors import RefusedError
from app.schemas.sheets import MAX_ROWS_LISTED, ColumnRead, DecimalMark, RowLeftOut, SheetColumn, SheetReading
from app.sheets.cells import is_nothing
from app.sheets.decoding import ASSUMED_CODE_PAGE, looks_misdecoded
from app.sheets.findings import Findings, listed, quoted, refusal
from app.sheets.formulas import restore
from app.sheets.grid import Grid, Row, Uncalculated, Unreadable, letter_of
from app.sheets.header import Header
from app.sheets.power import Figures, marks_shown
from app.sheets.titles import Title, fold, title_of
from app.sheets.units import other_unit

IGNORE = "ignore"

_USUAL_MARK: dict[str | None, DecimalMark] = {",": "point", ";": "comma"}
# Enough to tell what a column holds. Every cell of a column that is read is checked later.
_MOST_VALUES_JUDGED = 200
_LONGEST_EXCERPT = 80
_CELLS_SAMPLED = 3


@dataclass(eq=False)
class Column:
    index: int
    title: Title
    own_title: Title
    cells: list[str] = field(default_factory=list)
    """Those that are not blank."""

    def __str__(self) -> str:
        letter = letter_of(self.index)
        return f"{quoted(self.title.text)} (column {letter})" if self.title.text else f"column {letter}"

    @cached_property
    def values(self) -> dict[str, int]:
        """Its commonest cells that say something, and how often each comes."""
        common = Counter(self.cells).most_common(_MOST_VALUES_JUDGED)
        return {cell: times for cell, times in common if not is_nothing(cell)}

    def titled(self, keys: Collection[str]) -> bool:
        return any(title.key in keys and not title.units for title in (self.title, self.own_title))

    def mostly(self, test: Callable[[str], object]) -> bool:
        passing = sum(times for cell, times in self.values.items() if test(cell))
        return passing > 0 and 2 * passing >= sum(self.values.values())

    def may_hold(self, test: Callable[[str], object]) -> bool:
        """`mostly`, for a column that must be refused, not left out, if its formulas have no results."""
        return self.mostly(lambda cell: isinstance(cell, Uncalculated) or test(cell))

    def described(self) -> SheetColumn:
        sample = [cell[:_LONGEST_EXCERPT] for cell in self.cells[:_CELLS_SAMPLED]]
        return SheetColumn(column=letter_of(self.index), title=self.title.text, sample=sample)

    def of(self, row: Row) -> str:
        cell = row.cell(self.index)
        if isinstance(cell, Unreadable):
            raise ValueError(f"{self} holds {cell}")
        return cell


def cell_in(column: Column | None, row: Row) -> str:
    return column.of(row) if column else ""


class Table:
    def __init__(self, grid: Grid, header: Header, decimal: DecimalMark | None) -> None:
        self.grid, self.header, self.findings = grid, header, Findings()
        self._decimal = decimal
        self._fields: list[str] = []
        self._chosen: dict[str, list[Column]] = {}
        self._read_as: list[tuple[Column, str]] = []
        self._taken: set[Column] = set()
        self._left_out = [(row, "above the header") for row in grid.rows[: header.first]]
        self.rows = self._without_repeated_headers()
        self.columns = self._columns()
        if grid.code_page_assumed:
            self.findings.warn(
                f"The file is not UTF-8 and was read as {ASSUMED_CODE_PAGE}. If names look wrong, give its encoding."
            )

    def choose(self, choices: Iterable[tuple[str, str]], fields: Iterable[str]) -> None:
        """Sets aside the columns that the caller has named, each for one of the `fields`."""
        self._fields = [*fields, IGNORE]
        for name, wanted in choices:
            found = (
                [column for column in self.columns if f"${letter_of(column.index)}" == wanted]
                or [column for column in self.columns if column.title.text == wanted]
                or [column for column in self.columns if fold(wanted) in map(fold, _texts(column))]
                or [column for column in self.columns if letter_of(column.index) == wanted.upper()]
            )
            if not found:
                raise self.refusal(f"no column is titled {quoted(wanted)}; there are {listed(map(str, self.columns))}")
            if len(found) > 1 and name not in ("devices", IGNORE):
                raise self.refusal(f"{listed(map(str, found))} share a title; name one by its letter")
            if unit := other_unit(found[0].title, name, self.header.titles):
                raise self.refusal(f"the title of {found[0]} says {unit}, which is another unit than {name} is in")
            self._chosen[name] = list(dict.fromkeys([*self.chosen(name), *found]))
            self._taken.update(found)

    def chosen(self, name: str) -> list[Column]:
        return self._chosen.get(name, [])

    def free(self) -> list[Column]:
        return [column for column in self.columns if column not in self._taken]

    def take(self, column: Column, name: str) -> Column:
        self._taken.add(column)
        self._read_as.append((column, name))
        return column

    def pick(self, name: str, *tests: Callable[[Column], object]) -> Column | None:
        """The caller's column for a field, or else the only one that passes the first test that any passes."""
        found = self.chosen(name) or next(filter(None, (list(filter(test, self.free())) for test in tests)), [])
        if len(found) > 1:
            raise self.doubt(name, found)
        return self.take(found[0], name) if found else None

    def pick_all(self, name: str, test: Callable[[Column], object]) -> list[Column]:
        """For a field that several columns may hold."""
        return [self.take(column, name) for column in self.chosen(name) or list(filter(test, self.free()))]

    def pick_titled(self, name: str, keys: Collection[str]) -> Column | None:
        return self.pick(name, lambda column: column.titled(keys))

    def doubt(self, name: str, columns: list[Column], otherwise: str = "") -> RefusedError:
        how = f"keep one, or say which {how_to_name(name, *columns, last='or')}{otherwise}"
        return self.refusal(f"{listed(map(str, columns))} could each hold the {name}; {how}")

    def refusal(self, cause: str) -> RefusedError:
        return refusal(self.header.number, cause)

    def figures(self, column: Column) -> Figures:
        return Figures(self._decimal, marks_shown(column.cells), _USUAL_MARK.get(self.grid.separator))

    def name_in(self, column: Column, row: Row) -> str:
        name = str(restore(column.of(row)))
        if not name:
            raise ValueError("the name is blank")
        if self.grid.code_page_assumed and looks_misdecoded(name):
            raise ValueError(f"the name reads {quoted(name)} in {ASSUMED_CODE_PAGE}; give the file's encoding")
        return name

    def check_width(self, row: Row, number: Column | None = None) -> None:
        """A separator inside a cell shifts the cells after it. `number` is a column where that would go unseen."""
        titles = self.header.titles
        after = number.index + 1 if number and self.grid.separator == "," else None
        if after and row.cell(after).isdigit() and (len(row.cells) > len(titles) or not titles[after].text):
            raise ValueError("the power seems split by a comma; use a decimal point, or put the cell in quotes")
        if self.grid.separator and any(row.cells[len(titles) :]):
            raise ValueError("it has more cells than the header; put quotes round a cell that holds the separator")

    def leave_out(self, row: Row, reason: str) -> None:
        self._left_out.append((row, reason))

    def warn_of_unseen(self, rows: list[Row]) -> None:
        """Of cells that whoever looks at the workbook would see otherwise than they were read."""
        grid, read = self.grid, {column.index for column, _ in self._read_as}
        for column in self.columns:
            if column.index in read & grid.hidden_columns:
                self.findings.warn(f"{column} is hidden in the workbook, but was read.")
        for column in self.free():
            cells = [row.cell(column.index) for row in (*grid.rows[self.header.first : self.header.end], *rows)]
            if unknown := next((cell for cell in cells if isinstance(cell, Uncalculated)), None):
                self.findings.warn(f"{column} was left out, and holds {unknown}.")
        doubts = {"hidden in the workbook, but read. Delete what should not count.": grid.hidden_rows}
        doubts |= {doubt: {row for row, column in cells if column in read} for doubt, cells in grid.doubts.items()}
        for doubt, numbers in doubts.items():
            self.findings.warn_of_rows([row.number for row in rows if row.number in numbers], doubt)

    def reading(self) -> SheetReading:
        read = {column for column, _ in self._read_as}
        return SheetReading(
            sheet=self.grid.name,
            header_row=self.header.number,
            columns=[
                ColumnRead(**dict(column.described()), field=name)
                for column, name in sorted(self._read_as, key=lambda pair: pair[0].index)
            ],
            columns_left_out=[column.described() for column in self.columns if column not in read],
            rows_left_out=[
                RowLeftOut(row=row.number, text=" | ".join(row.filled)[:_LONGEST_EXCERPT], reason=reason)
                for row, reason in sorted(self._left_out)[:MAX_ROWS_LISTED]
            ],
            rows_left_out_count=len(self._left_out),
            sheets_left_out=[],
            fields=self._fields,
        )

    def _without_repeated_headers(self) -> list[Row]:
        header = {_folded(row) for row in self.grid.rows[self.header.first : self.header.end]}
        rows = []
        for row in self.grid.rows[self.header.end :]:
            if _folded(row) in header:
                self.leave_out(row, "the header again")
            else:
                rows.append(row)
        return rows

    def _columns(self) -> list[Column]:
        header = self.header
        columns = [
            Column(index, *titles) for index, titles in enumerate(zip(header.titles, header.own_titles, strict=True))
        ]
        if not self.grid.separator:
            width = max((len(row.cells) for row in self.rows), default=0)
            columns += [Column(index, title_of(""), title_of("")) for index in range(len(columns), width)]
        for row in self.rows:
            # A lone cell is a note or a heading, and says nothing about its column.
            if len(row.filled) > 1:
                for column, cell in zip(columns, row.cells, strict=False):
                    if cell:
                        column.cells.append(cell)
        return [column for column in columns if column.title.text or column.cells]


def how_to_name(name: str, *columns: Column, last: str = "and") -> str:
    """The end of a sentence that tells the caller how to settle a doubt."""
    choices = [f'"{name}={letter_of(column.index)}"' for column in columns] or [f'"{name}=TITLE"']
    return f"with the column option, as in {listed(choices, last)}"


def _folded(row: Row) -> str:
    return "\t".join(row.filled).casefold()


def _texts(column: Column) -> list[str]:
    return [column.title.text, column.own_title.text]
