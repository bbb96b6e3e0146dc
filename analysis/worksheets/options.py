"""The answers that settle a file's ambiguities. The page, the API and the command share these names."""

from __future__ import annotations

import re
from collections.abc import Collection

from .findings import Findings, listing, quoted
from .grid.dates import ORDERS
from .grid.numbers import MARKS, parse_number, tidy

OPTIONS = {
    "sheet": "The name of the sheet that holds the table, or * for all of them.",
    "encoding": "The code page of a text file, such as cp1250.",
    "decimal": "The decimal mark: point or comma.",
    "date_order": "The order of day, month and year: dmy, mdy or ymd.",
    "k": "The coverage factor of uncertainties that state none: a number, or column for the file's k column.",
    "design": "What a laboratory's several rows in a results table are: ongoing or least-squares.",
    "common": "How much of their uncertainty these rows share, if no column says it: none or all.",
    "quantity": "The quantity of a digital calibration certificate that is the result: its number or name.",
    "points": "The quantity of a digital calibration certificate that gives the points: its number or name.",
}
# These are written with what they are about after a colon, as in unit:value, meaning:D or row:7.
COLUMN_OPTIONS = {
    "column": "The heading, or the position from 1, of the file's column that holds this one; or none.",
    "unit": "The unit that the column is in. For an uncertainty it may start with relative or absolute.",
    "k": "The coverage factor of this uncertainty alone.",
    "meaning": "What the file's column with this letter holds: a key such as value or u, exclude, or unused.",
    "unit-in": "The unit of the file's column with this letter, whatever its heading says.",
    "k-in": "The coverage factor of the file's column with this letter, whatever its heading says.",
    "row": "What to do with the row of this number: read, skip, or exclude from the reference value.",
    "quantity": "The quantity of a digital calibration certificate that is this measurand.",
}
_LETTERS = ("meaning", "unit-in", "k-in")
_CHOICES: dict[str, Collection[str]] = {
    "decimal": MARKS,
    "date_order": ORDERS,
    "row": ("read", "skip", "exclude"),
}
_CHOICES |= {"design": ("ongoing", "least-squares"), "common": ("none", "all")}
OPTION_FORMS = (
    *OPTIONS,
    *(f"{kind}:COLUMN" for kind in ("column", "unit", "k")),
    *(f"{kind}:LETTER" for kind in _LETTERS),
    "row:NUMBER",
    "quantity:MEASURAND",
)
MAX_COVERAGE = 20  # Student's t for one degree of freedom is 13.97 at 95.45 %


def is_option(name: str) -> bool:
    kind, colon, key = name.partition(":")
    if not colon:
        return kind in OPTIONS
    form = "[A-Z]{1,2}" if kind in _LETTERS else "(?:.+!)?[1-9][0-9]{0,5}" if kind == "row" else ".+"
    return kind in COLUMN_OPTIONS and re.fullmatch(form, key) is not None


def coverage_factor(answer: str) -> float | None:
    number = parse_number(tidy(answer).replace(",", "."), ".")
    plain = number and number.u is None and not number.unit
    return number.value if number and plain and 1 <= number.value <= MAX_COVERAGE else None


def check_options(findings: Findings, keys: Collection[str]) -> None:
    """Refuse unknown options, since a misspelt answer must not pass for no answer."""
    for name, answer in findings.options.items():
        kind, _, key = name.partition(":")
        choices = [*keys, "exclude", "unused"] if kind == "meaning" else _CHOICES.get(kind, [answer])
        if not is_option(name):
            fault = f"there is no option {quoted(name)}; choose from {listing(OPTION_FORMS, 30)}"
        elif key and kind in ("column", "unit", "k") and key not in keys:
            fault = f"the option {quoted(name)} names no column; choose from {listing(keys, 30)}"
        elif len(answer) > 200 or not answer.isprintable():
            fault = f"the option {name} must be one short line of text"
        elif answer not in choices:
            fault = f"the option {name} is {quoted(answer)}; choose from {listing(choices, 30)}"
        elif kind in ("k", "k-in") and (kind, answer) != ("k", "column") and not coverage_factor(answer):
            fault = f"the option {name} is {quoted(answer)}; give a number from 1 to {MAX_COVERAGE}"
        else:
            continue
        findings.add("option", fault)
    findings.require_no_errors()
