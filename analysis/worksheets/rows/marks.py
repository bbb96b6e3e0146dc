"""Whether 1,234 is a little over one or over a thousand. The rest of the file settles it, or its author."""

from __future__ import annotations

from collections.abc import Sequence

from ...problems import Question
from ..findings import Findings, quoted
from ..grid.numbers import MARKS, OTHER, is_ambiguous, marks_shown, parse_number, shows_grouping, tidy
from ..tables.table import Table
from ..words.headings import Match
from .quantities import column_id


def decimal_marks(columns: Sequence[tuple[Table, Match]], findings: Findings) -> list[str]:
    """The decimal mark of each of these columns."""
    if answer := findings.options.get("decimal"):
        return [MARKS[answer]] * len(columns)
    lines, own = [], []
    for table, match in columns:
        plain = table.plain(match)
        if plain.lines is None:
            lines.append("\n".join(_text(cell) for cell in table.cells(match)))
            own.append(marks_shown(lines[-1]))
        else:
            lines.append(plain.lines)
            own.append(marks_shown(plain.lines, plain.mark))
    shown = set().union(*own)
    marks = []
    for (table, match), text, its_own in zip(columns, lines, own, strict=True):
        by_commas = table.header.sheet.delimiter == ","
        evidence = shown if len(shown) < 2 else its_own
        mark = min(evidence) if len(evidence) == 1 else "."
        marks.append(mark)
        # The marks that may stand before three digits without leaving a doubt.
        settled = {mark} if len(evidence) == 1 or (by_commas and not shown) else set()
        if (
            len(shown) == 1
            and OTHER[mark] in text
            and (
                any(shows_grouping(other, mark) for other in lines)
                or (by_commas and mark == "." and not its_own)
                or (its_own and _all_large(text.split("\n"), mark))
            )
        ):
            settled.add(OTHER[mark])
        for open_mark in (other for other in OTHER if other not in settled and other in text):
            cells = zip(table.numbers, text.split("\n"), strict=False)
            if doubt := next((cell for cell in cells if is_ambiguous(cell[1], open_mark)), None):
                findings.sheet = table.header.sheet.name
                _ask(*doubt, match, findings)
    return marks


def marks_by_table(
    tables: Sequence[Table], matches: Sequence[Sequence[Match]], findings: Findings
) -> list[dict[int, str]]:
    marks = iter(
        decimal_marks([(t, m) for t, own in zip(tables, matches, strict=True) for m in own], findings)
    )
    return [{column_id(match): next(marks) for match in own} for own in matches]


def _text(cell: object) -> str:
    if not isinstance(cell, str):
        return ""
    return tidy(cell).removeprefix("±").removeprefix("+/-").lstrip().replace("\n", " ")


def _all_large(cells: list[str], mark: str) -> bool:
    """Whether all the numbers are large.

    Beside 998.5, 1,002 is a thousand and two. Beside 0.998 it is more likely a slip of the finger.
    """
    numbers = (parse_number(text, mark) for text in cells if mark in text)
    return all(abs(number.value) >= 100 for number in numbers if number)


def _ask(row: int, text: str, match: Match, findings: Findings) -> None:
    numbers = {name: parse_number(text, mark) for name, mark in MARKS.items()}
    choices = tuple(
        (name, f"A {name}: {text} is {'over' if abs(number.value) >= 1000 else 'under'} a thousand")
        for name, number in numbers.items()
        if number
    )
    if len(choices) == 2:
        cause = (
            f"{quoted(text)} may have a decimal mark or a thousands separator, "
            "and the file does not show which"
        )
        question = Question("decimal", "What is the decimal mark in this file?", choices)
        findings.ask("decimal", cause, question, row, match)
