"""The answers that settle a file's ambiguities. The page, the API and the command share these names."""

from __future__ import annotations

from collections.abc import Collection

from .dates import ORDERS
from .findings import Findings, listing, quoted
from .numbers import MARKS, parse_number, tidy

OPTIONS = {
    "sheet": "The name of the sheet that holds the table.",
    "encoding": "The code page of a text file, such as cp1250.",
    "decimal": "The decimal mark: point or comma.",
    "date_order": "The order of day, month and year: dmy, mdy or ymd.",
    "k": "The coverage factor of uncertainties that state none: a number, or column for the file's k column.",
}
# These are written with a column's key after a colon, as in unit:value.
COLUMN_OPTIONS = {
    "column": "The heading, or the position from 1, of the file's column that holds this one; or none.",
    "unit": "The unit that the column is in. For an uncertainty it may start with relative or absolute.",
    "k": "The coverage factor of this uncertainty alone.",
}
_CHOICES = {"decimal": MARKS, "date_order": ORDERS}
MAX_COVERAGE = 20  # Student's t for one degree of freedom is 13.97 at 95.45 %


def is_option(name: str) -> bool:
    kind, colon, key = name.partition(":")
    return (kind in COLUMN_OPTIONS and bool(key)) if colon else kind in OPTIONS


def coverage_factor(answer: str) -> float | None:
    number = parse_number(tidy(answer).replace(",", "."), ".")
    plain = number and number.u is None and not number.unit
    return number.value if number and plain and 1 <= number.value <= MAX_COVERAGE else None


def check_options(findings: Findings, keys: Collection[str]) -> None:
    """A misspelt answer must not pass for no answer."""
    for name, answer in findings.options.items():
        kind, _, key = name.partition(":")
        if not is_option(name):
            known = [*OPTIONS, *(f"{kind}:COLUMN" for kind in COLUMN_OPTIONS)]
            findings.add("option", f"there is no option {quoted(name)}; choose from {listing(known)}")
        elif key and key not in keys:
            findings.add(
                "option", f"the option {quoted(name)} names no column; choose from {listing(keys, 30)}"
            )
        elif len(answer) > 200 or not answer.isprintable():
            findings.add("option", f"the option {name} must be one short line of text")
        elif name in _CHOICES and answer not in _CHOICES[name]:
            findings.add(
                "option", f"the option {name} is {quoted(answer)}; choose from {listing(_CHOICES[name])}"
            )
        elif kind == "k" and answer != "column" and not coverage_factor(answer):
            findings.add(
                "option", f"the option {name} is {quoted(answer)}; give a number from 1 to {MAX_COVERAGE}"
            )
    findings.require_no_errors()
