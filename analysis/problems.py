"""What is wrong with an input, and where."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True, slots=True)
class Question:
    """An ambiguity that only the file's author can settle, by giving `option` one of the `choices`."""

    option: str
    prompt: str
    choices: tuple[tuple[str, str], ...] = ()  # (value, label); empty when the answer is a number


@dataclass(frozen=True, slots=True)
class Problem:
    """One finding about a file. `code` is stable for programs; `message` is for people."""

    code: str
    message: str
    severity: Severity = "error"
    file: str | None = None
    sheet: str | None = None
    row: int | None = None  # as the spreadsheet numbers it, from 1
    column: str | None = None  # the heading as written
    cell: str | None = None  # such as "C7"
    question: Question | None = None

    @property
    def place(self) -> str:
        parts = [
            self.file,
            self.sheet and f"sheet “{self.sheet}”",
            self.row and f"row {self.row}",
            self.column and f"column “{self.column}”",
            self.cell and f"cell {self.cell}",
        ]
        return ", ".join(str(part) for part in parts if part)

    def __str__(self) -> str:
        return f"{place}: {self.message}" if (place := self.place) else self.message


class InputError(ValueError):
    """The input is refused. `problems` holds every cause that was found, each with its place.

    >>> print(InputError(Problem("empty-cell", "the cell is empty", file="a.csv", row=3)))
    a.csv, row 3: the cell is empty
    """

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem("invalid", problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__("\n".join(str(problem) for problem in self.problems))
