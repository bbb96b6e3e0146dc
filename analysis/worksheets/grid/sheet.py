"""What every file format is turned into: sheets of cells, within the limits."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date

from ...problems import InputError, Problem

MAX_BYTES = 20 * 2**20
MAX_UNPACKED = 200 * 2**20
MAX_ROWS = 200_000
LAST_ROW = MAX_ROWS + 1  # one more, for the headings
MAX_COLUMNS = 500
MAX_CELLS = 10_000_000

Progress = Callable[[float, str], None]


def part_of(progress: Progress | None, start: float, end: float) -> Progress:
    """The progress of a stage that takes up this part of the whole."""

    def report(fraction: float, message: str) -> None:
        if progress:
            progress(start + fraction * (end - start), message)

    return report


@dataclass(frozen=True, slots=True)
class Fault:
    """A cell that should hold a value and does not."""

    code: str
    message: str

    @classmethod
    def error(cls, shown: str) -> Fault:
        return cls("error-cell", f"the cell shows the spreadsheet error {shown[:20]}; mend its formula")

    def __str__(self) -> str:
        return "#"


UNSAVED_FORMULA = Fault(
    "unsaved-formula",
    "the cell has a formula with no saved value; open the file in Excel or LibreOffice, "
    "recalculate it and save it again",
)


class Labelled(float):
    """A number that its cell's format shows with a unit. It is the number shown: 0.5 for 0.5 %."""

    unit: str

    @classmethod
    def shown(cls, value: float, unit: str, factor: float = 1) -> Labelled:
        number = cls(value if factor == 1 else f"{value * factor:.15g}")
        number.unit = unit
        return number


class Coded(float):
    """A whole number that its cell's format shows as a code, such as 004 or L-17."""

    code: str

    @classmethod
    def shown(cls, value: float, code: str) -> Coded:
        number = cls(value)
        number.code = code
        return number


Cell = str | float | bool | date | Fault  # an empty cell is ""


@dataclass
class Sheet:
    """`rows` holds the rows that are not empty, by their number in the spreadsheet."""

    name: str | None = None
    rows: dict[int, list[Cell]] = field(default_factory=dict)
    delimiter: str | None = None  # of a text file
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: dict[int, int] = field(default_factory=dict)  # by row, a bit for each column
    notes: list[Problem] = field(default_factory=list)
    is_template: bool = False  # made by this program, whose headings are beyond doubt
    is_certificate: bool = False  # its sender cannot edit it
    cells: int = 0

    def add(self, number: int, cells: Iterable[tuple[int, Cell]]) -> None:
        """Add a row from its cells that are not empty, each with its column, counted from 0."""
        row: list[Cell] = []
        for column, cell in cells:
            require_inside(number, column, self.name)
            row += [""] * (column + 1 - len(row))
            row[column] = cell
        if row:
            self.rows[number] = row
            self.cells += len(row)
            require_cells(self.cells)

    def strike(self, number: int, column: int) -> None:
        require_inside(number, column, self.name)
        self.struck[number] = self.struck.get(number, 0) | 1 << column

    def fill_merged(self, column: int, first: int, last: int) -> None:
        """A cell merged downwards holds for each of the rows that it spans."""
        top = self.rows.get(first, [])
        number = first + 1
        while 0 <= column < len(top) and number <= last and number in self.rows:
            row = self.rows[number]
            row += [""] * (column + 1 - len(row))
            if row[column] != "":
                break
            row[column] = top[column]
            number += 1


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def require_inside(row: int, column: int, sheet: str | None = None) -> None:
    if row <= LAST_ROW and column < MAX_COLUMNS:
        return
    code, limit = (
        ("too-many-rows", f"{MAX_ROWS:,} rows")
        if row > LAST_ROW
        else ("too-many-columns", f"{MAX_COLUMNS} columns")
    )
    message = f"there is content beyond the limit of {limit}; delete whatever lies outside the table"
    raise InputError(Problem(code, message, sheet=sheet, cell=f"{column_letters(column)}{row}"))


def require_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise refusal("too-large", f"the file has more than the limit of {MAX_CELLS:,} cells")


def refusal(code: str, message: str) -> InputError:
    return InputError(Problem(code, message))


def damaged() -> InputError:
    return refusal("damaged", "the workbook is damaged or incomplete; save it again, or export it as CSV")


def encrypted() -> InputError:
    return refusal("encrypted", "the workbook is encrypted; save a copy without a password")
