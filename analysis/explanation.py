"""How a stage describes itself, so that a report prints the equations and parameters really used."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Equation:
    latex: str


@dataclass(frozen=True, slots=True)
class Explanation:
    """A string in `body` is a paragraph with inline equations between dollar signs. It never holds a
    user's text; names and values go in `parameters`, as plain (name, value with unit).

    `symbols` holds (LaTeX, meaning) for each symbol that it brings in, for the report's table of symbols.
    The report sets an accent on one whose letter already has another meaning.
    """

    title: str
    body: tuple[str | Equation, ...]
    parameters: tuple[tuple[str, str], ...] = ()
    references: tuple[str, ...] = ()
    symbols: tuple[tuple[str, str], ...] = ()
