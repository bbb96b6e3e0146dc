"""The account of all else on a sheet. What could change a number is asked about; the rest is listed."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace

import numpy as np

from ...layout import Column, Layout
from ...problems import Question
from ..findings import Findings, listing, quoted
from ..grid.cells import is_missing, is_number, text_of
from ..grid.numbers import parse_number, tidy
from ..grid.sheet import Cell, column_letters
from ..tables.table import Table
from ..words.headings import (
    OTHER_NAME,
    OTHER_THINGS,
    QUANTITIES,
    Match,
    is_qualifier,
    name_and_unit,
    stated_factor,
)
from ..words.notes import excludes, is_summary
from ..words.units import conversion, is_unit
from ..words.vocabulary import flag, fold, inclusion, meanings_in, says_only, words
from .columns import ask_for_column, holds_flags, holds_numbers, texts_in

_MOST_TEXTS = 2000
_SYMBOLS = r"\*+|[†‡§]+"
_MARK = rf"{_SYMBOLS}|⁽?[¹²³⁴-⁹ᵃᵇᶜᵈᵉᶠ][⁾)]?|\([a-z0-9*]\)|\[[a-z0-9]\]|(?<!\w)[a-z0-9]\)"
_MARKED = re.compile(rf"(?P<before>{_SYMBOLS})?(?P<name>.+?) ?(?P<after>{_MARK})?")
_FOOTNOTE = re.compile(rf"(?:\w+: )?(?P<mark>{_MARK}|[a-z0-9](?=[ ,.:]))[ ,.:=-]*(?P<text>[^\W\d].*)")
_BOUND = re.compile(r"[<>≤≥＜＞]=?")


def account_for(table: Table, layout: Layout, findings: Findings) -> None:
    """Account for all that the table holds besides its results.

    Adds to the table's remarks and exclusions, and takes the marks of footnotes off its cells.
    """
    header, spare = table.header, table.spare_columns()
    can_exclude = any(column.key == "include" for column in layout.columns)
    for key, match in table.matches.items():
        if match.rank >= OTHER_NAME and match.given is None:
            name = "exclude" if match.inverted else "the measurand" if key == "series" else key
            findings.note("other-name", f"read as {name}", at=match)
    _read_footnotes(table, can_exclude, findings)
    _check_named_in_notes(table, can_exclude, findings)
    for column in layout.columns:
        if column.key in table.matches and (
            column.key == "value" or column.role in ("indication", "applied")
        ):
            _check_bounds(table, table.matches[column.key], findings)
            _check_rivals(table, column, spare, findings)
    for index in spare:
        if findings.options.get(f"meaning:{column_letters(index)}") == "exclude":
            _leave_out(table, index, findings)
        elif holds_flags(table, index):
            _check_flags(table, index, can_exclude, findings)
        else:
            _check_texts(table, index, can_exclude, findings)
    # A coverage factor may stand above another column than the uncertainty's.
    stated = {match.index for key, match in table.matches.items() if key != "value" and key[0] in "uU"}
    for index, heading in enumerate(header.cells):
        is_own = index in stated or index in table.accounted or (index in spare and not is_qualifier(heading))
        if not is_own and (k := stated_factor(heading)):
            table.remarks.append((header.last, f"k = {k:g}"))


def list_unused(table: Table, used: set[int], findings: Findings) -> None:
    header = table.header
    if unused := [index for index in table.spare_columns() if index not in used]:
        names = (
            (quoted(header.heading(i)) if header.heading(i) else column_letters(i))
            + " (hidden)" * (i in header.sheet.hidden_columns)
            for i in unused
        )
        findings.note("columns-not-read", f"columns that are not used: {listing(names)}")


def _ask_about_row(
    table: Table,
    place: int,
    at: Match,
    cause: str,
    can_exclude: bool,
    findings: Findings,
    *,
    can_read: bool = True,
) -> None:
    number = table.numbers[place]
    if table.row_option(number) in findings.options:
        return
    choices = [("exclude", "Show it, but leave it out of the reference value")] * can_exclude
    choices += [("skip", "Leave the row out"), *[("read", "Count it like any other")] * can_read]
    lab = table.matches.get("lab")
    whose = f" ({text_of(table.cells(lab)[place])[:60]})" if lab else ""
    question = Question(
        table.row_option(number), f"What is to be done with row {number}{whose}?", tuple(choices)
    )
    findings.ask("row", f"{cause}{whose}", question, number, at)


def _places_of(table: Table, match: Match, wanted: set[Cell]) -> list[int]:
    return [place for place, cell in enumerate(table.cells(match)) if cell in wanted] if wanted else []


def _read_footnotes(table: Table, can_exclude: bool, findings: Findings) -> None:
    found = (_FOOTNOTE.fullmatch(remark) for _, remark in table.remarks[:200])
    notes = {_mark(note["mark"]): note["text"] for note in found if note}
    for key, match in list(table.matches.items()):
        is_name = key == "lab"
        if not (is_name or (notes and key in ("value", "u", "point") and match.given is None)):
            continue
        marked = {
            c: m
            for c in table.distinct(match)
            if isinstance(c, str) and (m := _MARKED.fullmatch(c.strip())) and (m["before"] or m["after"])
        }
        for place in _places_of(table, match, set(marked)):
            cell = marked[str(table.cells(match)[place])]
            mark = cell["before"] or cell["after"]
            note = notes.get(_mark(mark))
            if note is None or not (is_name or re.fullmatch(_SYMBOLS, mark)):
                if is_name and re.fullmatch(_SYMBOLS, mark):
                    message = (
                        f"no footnote explains the mark on {quoted(cell[0])}, so it counts like any other"
                    )
                    findings.warn("footnote", message, table.numbers[place], match)
                continue
            if match.given is None:
                table.body.put(place, match.index, cell["name"])
            else:
                table.matches[key] = replace(match, given=cell["name"])
            _apply_footnote(table, place, match, note, can_exclude, findings)


def _mark(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip("()[]")


def _apply_footnote(
    table: Table, place: int, at: Match, note: str, can_exclude: bool, findings: Findings
) -> None:
    number, meanings = table.numbers[place], meanings_in(note)
    cause = f"the footnote says {quoted(note)}"
    is_about_reference = bool(meanings & {"reference", "mean"})
    if table.row_option(number) in findings.options:
        return
    if excludes(note) and can_exclude and is_about_reference and len(words(note)) < 12:
        table.excluded.add(number)
        findings.warn("excluded", f"left out of the reference value, as {cause}", number, at)
    elif excludes(note) or "censored" in meanings or {"not", "reference"} <= meanings:
        _ask_about_row(table, place, at, cause, can_exclude, findings)
    else:
        findings.note("footnote", f"not used: {cause}", number, at)


def _check_named_in_notes(table: Table, can_exclude: bool, findings: Findings) -> None:
    """Check for notes that exclude a laboratory by name, as in "LAB-C is not included in the mean"."""
    if not can_exclude or "lab" not in table.matches or "include" in table.matches:
        return
    lab = table.matches["lab"]
    for _, note in (remark for remark in table.remarks[:200] if excludes(remark[1])):
        named = {
            c
            for c in table.distinct(lab)[:_MOST_TEXTS]
            if text_of(c) and re.search(rf"(?<![\w-]){re.escape(text_of(c))}(?![\w-])", note)
        }
        for place in _places_of(table, lab, named):
            if table.numbers[place] not in table.excluded:
                _ask_about_row(table, place, lab, f"a note says {quoted(note)}", can_exclude, findings)


def _check_bounds(table: Table, match: Match, findings: Findings) -> None:
    for place in table.body.others(match.index) if match.given is None else ():
        cells = table.cells(match)
        if (
            isinstance(cell := cells[place], str)
            and cell
            and (re.match(r" *[<>≤≥＜＞]=? ?(?:[\d.,-]|L)", cell) or says_only(cell, {"censored"}))
        ):
            cause = f"{quoted(cell)} is a limit, and no measured value"
            _ask_about_row(table, place, match, cause, False, findings, can_read=False)


def _check_rivals(table: Table, column: Column, spare: list[int], findings: Findings) -> None:
    """Check for a second column of results.

    A second column with a result's heading and with numbers of the same size may be the result instead.
    """
    match, header = table.matches[column.key], table.header
    if (
        f"column:{column.key}" in findings.options
        or f"meaning:{column_letters(match.index)}" in findings.options
    ):
        return
    own = name_and_unit(match.heading)[0]
    for index in spare:
        name, unit = name_and_unit(header.text(index))
        said = meanings_in(name)
        # "Drift-corrected value" is a value, whatever it was corrected for.
        if "value" in said and said & {"version", "deviation"}:
            said -= {"deviation", "part", "date", *QUANTITIES}
        is_result = (
            "version" in said
            or (column.key == "value" and bool(said & {"value", "mean"}))
            or fold(name) == fold(own)
        )
        is_other = said & (
            OTHER_THINGS
            | {"uncertainty", "deviation", "weighted"}
            | (QUANTITIES - {"quantity"} - meanings_in(own))
        ) or re.search(r"\d$", name)
        if (
            not is_result
            or is_other
            or index in header.sheet.hidden_columns
            or not holds_numbers(table, index)
        ):
            continue
        factor = conversion(unit, match.unit or column.unit) if unit and (match.unit or column.unit) else None
        ours, theirs = (_sample(table, i) for i in (match.index, index))
        with np.errstate(all="ignore"):
            ratios = theirs * (factor.factor if factor else 1) / ours
            sizes = np.nanmax(
                abs(np.nan_to_num([ours, theirs * (factor.factor if factor else 1)])), axis=1, initial=0
            )
        ratios = ratios[np.isfinite(ratios)]
        is_constant = len(set(theirs)) == 1 and len(set(ours)) > 1
        if (
            ratios.size
            and not np.allclose(ratios, 1, 1e-12, 0)
            and not is_constant
            and ("version" in said or 0.5 * sizes[0] < sizes[1] < 2 * sizes[0])
        ):
            cause = f"{quoted(match.heading)} and {quoted(header.text(index))} may each be the result"
            ask_for_column(table, column, cause, [match.index, index], findings, "rival-column")


def _sample(table: Table, index: int) -> np.ndarray:
    numbers = (parse_number(tidy(text_of(cell)), ".") for cell in table.body.cells(index)[:200])
    return np.array([number.value if number else np.nan for number in numbers])


def _is_raised(cell: Cell) -> bool:
    text = text_of(cell)
    return inclusion(text) is False or (inclusion(text) is None and flag(text) is True)


def _leave_out(table: Table, index: int, findings: Findings) -> None:
    """Leave out the flagged rows.

    A worksheet has no reference value to be excluded from, so its flagged rows are not read.
    """
    kept = [place for place, cell in enumerate(table.body.cells(index)) if not _is_raised(cell)]
    findings.note(
        "skipped",
        f"{len(table.body) - len(kept)} rows are left out, as answered",
        at=Match(index, table.header.heading(index)),
    )
    table.body, table.accounted = table.body.take(kept), {*table.accounted, index}


def _check_flags(table: Table, index: int, can_exclude: bool, findings: Findings) -> None:
    heading, texts = table.header.text(index), texts_in(table, index)
    said, at = meanings_in(heading), Match(index, table.header.heading(index))
    if "censored" in said or _BOUND.search(heading):
        for place in _places_of(table, at, {cell for cell in table.body.distinct(index) if _is_raised(cell)}):
            _ask_about_row(
                table, place, at, "the result is flagged as a limit, and no measured value", False, findings
            )
        return
    states = {_is_raised(cell) for cell in table.body.distinct(index)}
    is_about_inclusion = inclusion(heading) is not None or any(inclusion(text) is not None for text in texts)
    is_count = all(map(is_number, texts)) and "flag" not in heading.casefold()
    if len(states) < 2 or (
        not is_about_inclusion and ("harmless" in said or is_count or "include" in table.matches)
    ):
        return
    if inclusion(heading) is True and not can_exclude:
        for place in _places_of(table, at, {c for c in table.body.distinct(index) if not _is_raised(c)}):
            _ask_about_row(table, place, at, "the row is not marked as included", False, findings)
        return
    choices = [("include", "Yes means that the result is in the reference value")] * can_exclude
    choices += [
        ("exclude", f"Yes means that the {'result is excluded' if can_exclude else 'row is left out'}"),
        ("unused", "It changes nothing"),
    ]
    name = quoted(at.heading) if at.heading else column_letters(index)
    question = Question(
        f"meaning:{column_letters(index)}", f"What does the column {name} say?", tuple(choices)
    )
    findings.ask(
        "flag",
        f"the column {name} marks some rows, and may say which of them count",
        question,
        table.header.last,
        at,
    )


def _check_texts(table: Table, index: int, can_exclude: bool, findings: Findings) -> None:
    body, heading = table.body, table.header.text(index)
    at, said = Match(index, table.header.heading(index)), meanings_in(heading)
    if said & {"confidence", "k"} and (
        levels := {"95", "99", "0.95", "95.45"}
        & {t.rstrip(" %").replace(",", ".") for t in texts_in(table, index)}
    ):
        table.remarks.append((table.header.last, f"confidence {'95' if '99' not in levels else '99'} %"))
    if not body.others(index):
        return
    cells = [
        cell
        for cell in body.distinct(index)[:_MOST_TEXTS]
        if isinstance(cell, str) and not is_missing(cell) and not is_number(cell)
    ]
    bounds = {
        c
        for c in cells
        if _BOUND.fullmatch(c.strip()) or ("censored" in meanings_in(c) and not said & {"censored", "limit"})
    }
    for place in _places_of(table, at, set(bounds)):
        cause = f"{quoted(body.cells(index)[place])} flags the result as a limit, and no measured value"
        _ask_about_row(table, place, at, cause, False, findings)
    if "include" not in table.matches:
        for place in _places_of(table, at, {c for c in cells if excludes(c) or inclusion(heading) is False}):
            _ask_about_row(
                table,
                place,
                at,
                f"the row is marked {quoted(body.cells(index)[place])}",
                can_exclude,
                findings,
            )
    means = {c for c in cells if index == 0 and is_summary(c.strip())}
    for place in _places_of(table, at, set(means) if len(means) < len(body.distinct(index)) else set()):
        message = (
            f"the row says {quoted(body.cells(0)[place])}, and counts like any other; "
            "delete it if it is a summary"
        )
        findings.warn("summary-row", message, table.numbers[place])
    are_units = all(is_unit(cell.strip()) for cell in cells) and any(len(cell) > 1 for cell in cells)
    for cell in cells[:200]:
        is_about_u = "uncertainty" in said or says_only(cell, {"expanded"})
        context = ("uncertainty " if is_about_u else "") + ("in " if are_units or "unit" in said else "")
        table.remarks.append((table.numbers[body.cells(index).index(cell)], context + text_of(cell)))
