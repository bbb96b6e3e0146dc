"""The answers that settle a file's ambiguities. The page, the API and the command share these names."""

from __future__ import annotations

from collections.abc import Iterable

from ..problems import Problem, Question

OPTIONS = {
    "sheet": "The name of the sheet that holds the table.",
    "encoding": "The code page of a text file, such as cp1250.",
    "decimal": "The decimal mark: point or comma.",
    "date_order": "The order of day, month and year: dmy, mdy or ymd.",
    "k": "The coverage factor of uncertainties that state none: a number, or column for the file's k column.",
}
# These are written with a column's key after a colon, as in unit:value.
COLUMN_OPTIONS = {
    "column": "The heading, or the position from 1, of the file's column that holds this one.",
    "unit": "The unit that the column is in.",
}


def is_option(name: str) -> bool:
    kind, colon, key = name.partition(":")
    return (kind in COLUMN_OPTIONS and bool(key)) if colon else kind in OPTIONS


def ask(code: str, cause: str, option: str, prompt: str, choices: Iterable[tuple[str, str]] = ()) -> Problem:
    """A refusal that names its cause and the option that settles it."""
    question = Question(option, prompt, tuple(choices))
    values = [value for value, _ in question.choices]
    listed = f" ({', '.join(values[:12])})" if values else ""
    return Problem(code, f"{cause}; settle it with the option {option}{listed}", question=question)
