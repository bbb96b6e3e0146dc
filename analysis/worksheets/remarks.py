"""What titles and notes say of units and coverage. It is never applied, but it is reason to ask."""

from __future__ import annotations

import re
from collections.abc import Iterator

from .table import Table
from .units import is_common, spelt

_MOST = 200
# Not in "(k = 1)", which is no kelvin, nor in "Barometer (hPa): 1013", which labels its own number.
_UNIT = re.compile(
    r"(?:\b(?:in|en|are|is) |\b(?:units?|einheit)\b[:=, ]+|\[|\((?![^()]*\)[:=, ]+\d))"
    r"(?=([^\s,;.()\]]{1,8}+)(?! ?=))",
    re.IGNORECASE,
)
_UNCERTAINTY = r"(?:\buncertaint\w+|\bu(?:_\w+)?\b|unsicherheit\w*|\bincert\w+)"
# In "values and uncertainties in ppm", the unit is the values'.
_CLAUSE = re.compile(rf"(?P<both>\band (?:\w+ ){{0,2}})?{_UNCERTAINTY}(?P<rest>[,:]?[^,;.]{{0,60}})", re.I)
_RELATIVE = re.compile(
    rf"\brel(?:ative|\.) (?:(?:standard|expanded|combined|measurement) )*{_UNCERTAINTY}"
    rf"|{_UNCERTAINTY}(?: are| is|:) (?:all |given as )?relative\b",
    re.IGNORECASE,
)
_ABOVE_ONE = r"(?!1(?![.,]\d*[1-9]))\d[\d.]*"
_EXPANDED = re.compile(
    rf"\bk ?= ?{_ABOVE_ONE}|\bcoverage factor(?: k| of| is| ?[:=,])* ?{_ABOVE_ONE}|\bexpanded unc\w+"
    r"|\b9[59][.\d]* ?% (?:confidence|coverage|level)|\b(?:confidence|coverage)[a-z ]{0,25}9[59][.\d]* ?%"
    r"|\b[23] ?(?:σ|sigma)\b(?! ?[:=])"
    r"|\berweiterte \w*unsicherheit|\bincertitudes? [eé]largie|\bincertidumbres? expandida",
    re.IGNORECASE,
)


def units_named(table: Table) -> Iterator[tuple[int, str]]:
    for row, remark in table.remarks[:_MOST]:
        yield from ((row, unit) for unit in _units(remark))


def uncertainty_units(table: Table) -> Iterator[tuple[int, str]]:
    """The unit is empty where uncertainties are only said to be relative."""
    for row, remark in table.remarks[:_MOST]:
        clauses = [clause["rest"] for clause in _CLAUSE.finditer(remark) if not clause["both"]]
        named = [unit for clause in clauses for unit in _units(clause)[:1]]
        if not named and _RELATIVE.search(remark):
            named = [""]
        yield from ((row, unit) for unit in named)


def expansion_stated(table: Table) -> tuple[int, str] | None:
    """The row, and its words."""
    stated = ((row, _EXPANDED.search(remark)) for row, remark in table.remarks[:_MOST])
    return next(((row, words[0]) for row, words in stated if words), None)


def _units(text: str) -> list[str]:
    return [unit for unit in _UNIT.findall(text) if is_common(unit) and spelt(unit) != "1"]
