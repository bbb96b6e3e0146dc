"""Whether 1,234 is a little over one or over a thousand. The rest of the table settles it, or its author."""

from __future__ import annotations

from collections.abc import Iterable

from ..problems import Question
from .findings import Findings, quoted
from .headings import Match
from .numbers import MARKS, OTHER, is_ambiguous, marks_shown, parse_number, shows_grouping, tidy
from .table import Table


def decimal_marks(table: Table, matches: Iterable[Match], findings: Findings) -> dict[int, str]:
    """The decimal mark of each of these columns, by its index."""
    if answer := findings.options.get("decimal"):
        return {match.index: MARKS[answer] for match in matches}
    texts = {match: [tidy(c) if isinstance(c, str) else "" for c in table.cells(match)] for match in matches}
    lines = {match: "\n".join(cells) for match, cells in texts.items()}
    own = {match: marks_shown(text) for match, text in lines.items()}
    shown = set().union(*own.values())
    by_commas = table.header.sheet.delimiter == ","
    marks = {}
    for match, cells in texts.items():
        evidence = shown if len(shown) < 2 else own[match]
        mark = marks[match.index] = min(evidence) if len(evidence) == 1 else "."
        # The marks that may stand before three digits without leaving a doubt.
        settled = {mark} if len(evidence) == 1 or (by_commas and not shown) else set()
        if (
            len(shown) == 1
            and OTHER[mark] in lines[match]
            and (
                any(shows_grouping(text, mark) for text in lines.values())
                or (by_commas and mark == "." and not own[match])
                or (own[match] and _all_large(cells, mark))
            )
        ):
            settled.add(OTHER[mark])
        for open_mark in (other for other in OTHER if other not in settled and other in lines[match]):
            doubts = (
                (n, text)
                for n, text in zip(table.numbers, cells, strict=True)
                if is_ambiguous(text, open_mark)
            )
            if doubt := next(doubts, None):
                _ask(*doubt, match, findings)
    return marks


def _all_large(cells: list[str], mark: str) -> bool:
    """Beside 998.5, 1,002 is a thousand and two. Beside 0.998 it is more likely a slip of the finger."""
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
        findings.ask(
            "decimal",
            cause,
            Question("decimal", "What is the decimal mark in this file?", choices),
            row,
            match,
        )
