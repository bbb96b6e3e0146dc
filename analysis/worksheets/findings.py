"""Everything that is found in one file, gathered so that its author sees it all at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from ..problems import InputError, Problem, Question, Severity
from .grid.sheet import Cell, column_letters
from .words.headings import Match

_MOST_OF_A_KIND = 50  # for one cause in one column; the rest are counted
_ADVICE = "; settle it with the option "
_SEVERITIES = ("error", "warning", "note")


@dataclass
class Findings:
    file: str
    options: Mapping[str, str]
    sheet: str | None = None
    _listed: dict[Problem, None] = field(default_factory=dict)  # the parts of a wide table repeat them
    _counts: Counter[tuple[str, Severity, str | None]] = field(default_factory=Counter)

    def add(
        self,
        code: str,
        message: str,
        row: int | None = None,
        at: Match | None = None,
        severity: Severity = "error",
        question: Question | None = None,
    ) -> None:
        heading = at.heading or None if at else None
        if self._counts[code, severity, heading] < _MOST_OF_A_KIND or question:
            cell = f"{column_letters(at.index)}{row}" if at and row and at.given is None else None
            found = Problem(
                code, message, severity, self.file, self.sheet, row or None, heading, cell, question
            )
            if found in self._listed:
                return
            self._listed[found] = None
        self._counts[code, severity, heading] += 1

    def warn(self, code: str, message: str, row: int | None = None, at: Match | None = None) -> None:
        self.add(code, message, row, at, "warning")

    def note(self, code: str, message: str, row: int | None = None, at: Match | None = None) -> None:
        self.add(code, message, row, at, "note")

    def ask(
        self, code: str, cause: str, question: Question, row: int | None = None, at: Match | None = None
    ) -> None:
        """Refuse, naming the cause and the option that settles it."""
        asked = [known.question.option for known in self._listed if known.question]
        if question.option in asked or len(asked) >= _MOST_OF_A_KIND:
            return
        self.add(code, question_problem(code, cause, question).message, row, at, question=question)

    def has_question(self, option: str | None = None) -> bool:
        return any(known.question and option in (None, known.question.option) for known in self._listed)

    def answer_for(self, kind: str, at: Match) -> str:
        """The answer of this kind about a column of the file, such as that to meaning:D."""
        return self.options.get(f"{kind}:{column_letters(at.index)}", "") if at.given is None else ""

    def take(self, problems: Iterable[Problem]) -> None:
        self._listed |= dict.fromkeys(replace(problem, file=self.file) for problem in problems)

    @property
    def problems(self) -> tuple[Problem, ...]:
        """Errors first, then warnings and notes, each in the order of the file."""
        rest = [
            Problem(
                code,
                f"{count - _MOST_OF_A_KIND:,} more of the kind “{code}”",
                severity,
                self.file,
                self.sheet,
                column=column,
            )
            for (code, severity, column), count in self._counts.items()
            if count > _MOST_OF_A_KIND
        ]
        listed = sorted(self._listed, key=lambda p: (p.row or 0, len(p.cell or ""), p.cell or ""))
        return tuple(sorted([*listed, *rest], key=lambda problem: _SEVERITIES.index(problem.severity)))

    def refusal(self) -> InputError:
        return InputError(problem for problem in self.problems if problem.severity != "note")

    @property
    def has_errors(self) -> bool:
        return any(problem.severity == "error" for problem in self._listed)

    def require_no_errors(self) -> None:
        if self.has_errors:
            raise self.refusal()


def question_problem(code: str, cause: str, question: Question) -> Problem:
    values = [value for value, _ in question.choices]
    listed = f" ({', '.join(values[:12])})" if values else ""
    return Problem(code, f"{cause}{_ADVICE}{question.option}{listed}", question=question)


def without_advice(problem: Problem) -> Problem:
    """The problem without its advice on options, for a page, which asks the question itself."""
    return replace(problem, message=problem.message.rsplit(_ADVICE, 1)[0]) if problem.question else problem


def quoted(cell: Cell) -> str:
    text = " ".join((f"{cell:.15g}" if isinstance(cell, float) else str(cell)).split())
    text = "".join(letter if letter.isprintable() else "?" for letter in text[:61])
    return f"“{text[:60]}…”" if len(text) > 60 else f"“{text}”"


def listing(items: Iterable[object], most: int = 12) -> str:
    texts = [f"{item:.12g}" if isinstance(item, float) else str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def row_ranges(numbers: Iterable[int]) -> str:
    """The row numbers as text, such as "rows 3–5, 9"."""
    spans: list[list[int]] = []
    for number in numbers:
        if spans and spans[-1][1] == number - 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    word = "row" if len(spans) == 1 and spans[0][0] == spans[0][1] else "rows"
    return f"{word} {listing(first if first == last else f'{first}–{last}' for first, last in spans)}"
