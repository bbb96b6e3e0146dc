"""Which of a file's columns is which of the layout's: by the answers, the headings, then the cells."""

from __future__ import annotations

import re
from dataclasses import replace

from ... import units
from ...layout import Column
from ...problems import Question
from ..findings import Findings, listing, quoted
from ..grid.cells import is_missing, is_number, is_words, text_of
from ..grid.sheet import column_letters
from ..options import coverage_factor
from ..tables.header import NUMERIC, Header
from ..tables.labels import Names
from ..tables.table import Table
from ..words.headings import (
    INFERRED,
    LOOSE,
    OTHER_NAME,
    OTHER_THINGS,
    QUANTITIES,
    Match,
    chosen,
    name_and_unit,
    qualifiers,
)
from ..words.units import is_unit
from ..words.vocabulary import flag, fold, inclusion, meanings_in, says_only

_SAMPLE = 200
_IN_FLAGS = {"include", "exclude", "not", "filler", "reference", "mean", "value"}


def assign_columns(
    header: Header,
    given: dict[str, Match],
    others: set[int],
    columns: tuple[Column, ...],
    names: Names,
    findings: Findings,
) -> Table:
    """All rows below the header, with the meanings of its columns. `others` are the other parts' columns."""
    table = Table(header, dict(given), header.body, accounted=set(others))
    settled = _assign_answers(table, columns, findings)
    taken = table.accounted | {match.index for match in table.matches.values() if match.given is None}
    closest = {}
    for column in (c for c in columns if c.key not in settled and c.key not in given):
        free = [
            m for m in header.found.get(column.key, []) if m.index not in taken and _fits(table, m, column)
        ]
        free = [m for m in free if m.index not in header.sheet.hidden_columns] or free
        if free and column.kind == "uncertainty" and free[0].k is None and "k" not in header.found:
            free = [m for m in free if m.k and not m.doubtful and m.rank < LOOSE] or free
        if free:
            closest[column] = [match for match in free if match.order == free[0].order]
    for column, rivals in closest.items():
        shared = sum(match.index == rivals[0].index for own in closest.values() for match in own) > 1
        if len(rivals) == 1 and not shared:
            table.matches[column.key] = rivals[0]
        elif column.key != "unit" and (
            column.required or rivals[0].rank < OTHER_NAME or column.key in ("k", "include", "dof", "point")
        ):
            cause = (
                f"it is not clear which column is {column.key}: {listing(quoted(m.heading) for m in rivals)}"
            )
            ask_for_column(
                table, column, cause, [match.index for match in rivals], findings, "unclear-column"
            )
            settled.add(column.key)
    part = next((c.key for c in columns if "u_standard" in (c.key, *c.aliases) and not c.required), "")
    if (
        "u" not in {*table.matches, *settled}
        and part in table.matches
        and "standard" in table.matches[part].heading
    ):
        table.matches["u"] = table.matches.pop(part)  # by itself, u_standard is the standard uncertainty
    for column in (c for c in columns if c.key not in settled and c.key not in table.matches):
        _infer(table, column, names, findings)
    _assign_unit_columns(table, columns, findings)
    _apply_column_answers(table, findings)
    _check_headings(table, columns, findings)
    return table


def ask_for_column(
    table: Table, column: Column, cause: str, places: list[int], findings: Findings, code: str
) -> None:
    header = table.header
    choices = [(str(i + 1), f"Column {column_letters(i)} {header.heading(i)}".strip()) for i in places]
    choices += [] if column.required else [("none", "None of them")]
    if not choices:
        findings.add(code, cause, header.last)
        return
    prompt = f"Which column holds {column.key}? {column.description.rstrip('.')}."
    at = Match(places[-1], header.heading(places[-1])) if places and code != "missing-column" else None
    findings.ask(code, cause, Question(f"column:{column.key}", prompt, tuple(choices)), header.last, at)


def texts_in(table: Table, index: int) -> list[str]:
    """The different things that a column holds."""
    return [text_of(cell) for cell in table.body.distinct(index) if not is_missing(cell)]


def holds_numbers(table: Table, index: int) -> bool:
    cells = [cell for cell in table.body.cells(index)[:_SAMPLE] if not is_missing(cell)]
    return 2 * sum(map(is_number, cells)) > len(cells)


def holds_flags(table: Table, index: int) -> bool:
    texts = texts_in(table, index)
    return 0 < len(texts) < 8 and all(
        flag(text) is not None or (inclusion(text) is not None and says_only(text, _IN_FLAGS))
        for text in texts
    )


def _assign_answers(table: Table, columns: tuple[Column, ...], findings: Findings) -> set[str]:
    """Assign the columns that the answers name, and return their keys."""
    header, settled = table.header, set[str]()
    if not findings.options:
        return settled
    by_key = {column.key: column for column in columns}
    for index in range(max(table.body.width, len(header.cells))):
        meaning = findings.options.get(f"meaning:{column_letters(index)}")
        key = "include" if meaning == "exclude" else meaning
        if meaning == "unused":
            table.accounted.add(index)
        elif key in settled:
            findings.add("option", f"the answers give two columns the meaning {key}; keep one", header.last)
        elif key in by_key and index not in table.accounted:
            table.matches[key] = replace(_named(header, index, by_key[key]), inverted=meaning == "exclude")
            settled.add(key)
    for column in columns:
        answer = findings.options.get(f"column:{column.key}", "").strip()
        if not answer or column.key in settled:
            continue
        settled.add(column.key)
        headings = [" ".join(cell.split()) for cell in header.cells]
        places = [index for index, heading in enumerate(headings) if heading == answer]
        places = [int(answer) - 1] if re.fullmatch("[1-9][0-9]{0,2}", answer) else places
        places = places or [index for index, heading in enumerate(headings) if fold(heading) == fold(answer)]
        if answer == "none":
            table.accounted |= {match.index for match in header.found.get(column.key, ())}
        elif len(places) != 1 or any(
            m.index == places[0] and m.given is None for m in table.matches.values()
        ):
            cause = f"the answer {quoted(answer)} does not single out a free column for {column.key}"
            ask_for_column(table, column, cause, table.spare_columns(), findings, "option")
        else:
            table.matches[column.key] = _named(header, places[0], column)
    return settled


def _named(header: Header, index: int, column: Column) -> Match:
    own = next((match for match in header.found.get(column.key, ()) if match.index == index), None)
    return replace(own, rank=0) if own and not own.doubtful else chosen(index, header.text(index), column)


def _fits(table: Table, match: Match, column: Column) -> bool:
    """Whether the cells bear out a heading that is not the column's own."""
    if column.key == "include" and match.rank >= OTHER_NAME:
        return holds_flags(table, match.index) or fold(match.heading) in ("included", "inclusion")
    if match.rank >= LOOSE or (column.key == "value" and match.rank > OTHER_NAME):
        return holds_numbers(table, match.index) == (column.kind in NUMERIC)
    return True


def _infer(table: Table, column: Column, names: Names, findings: Findings) -> None:
    """Take the one column that its cells leave no doubt about."""
    header, is_open = table.header, not names.known
    if not header.cells or not (column.required or column.key == "include") or names.only(column.kind):
        return
    spare = [index for index in table.spare_columns() if index not in header.sheet.hidden_columns]
    said = {index: meanings_in(name_and_unit(header.text(index))[0]) for index in spare}
    if known := names.known.get(column.kind):
        filled = {i: [text_of(row[i]) for row in table.body.rows[:3] if i < len(row)] for i in spare}
        fitting = [i for i, texts in filled.items() if texts and all(fold(text) in known for text in texts)]
    elif column.key == "include":
        fitting = [i for i in spare if holds_flags(table, i) and _says_inclusion(table, i)]
    elif column.kind == "lab" and is_open:
        fitting = [
            i
            for i in spare
            if not header.text(i)
            and i == min(spare)
            and i <= min((m.index for m in table.matches.values()), default=0)
        ]
        named = [
            i
            for i in spare
            if any(map(is_words, table.body.cells(i)[:1]))
            and not said[i] & (OTHER_THINGS - {"identifier"} | {"analyte", "sample"})
        ]
        fitting = [i for i in named if i in fitting] or named or fitting
    elif column.key == "value":
        apart = OTHER_THINGS | {"uncertainty"} | (set() if is_open else {"deviation"})
        fitting = [i for i in spare if holds_numbers(table, i) and header.text(i) and not said[i] & apart]
        quantities = [
            i
            for i in fitting
            if says_only(name_and_unit(header.text(i))[0], {"quantity", "measured", "filler"})
        ]
        before_u = [i for i in quantities if "u" in table.matches and i + 1 == table.matches["u"].index]
        fitting = before_u or (fitting if is_open or quantities == fitting else [])
    else:
        return
    if len(fitting) == 1:
        match = chosen(fitting[0], header.text(fitting[0]), column)
        table.matches[column.key] = replace(match, rank=INFERRED)


def _says_inclusion(table: Table, index: int) -> bool:
    heading = table.header.text(index)
    if any(inclusion(text) is not None for text in texts_in(table, index)):
        return True
    about = {"reference", "mean", "weighted", "value", "filler", "not"}
    has_no = any(flag(text) is False for text in texts_in(table, index))
    return (
        says_only(heading, about)
        and "not" not in meanings_in(heading)
        and (has_no or heading.isupper() or " " in heading)
    )


def _assign_unit_columns(table: Table, columns: tuple[Column, ...], findings: Findings) -> None:
    """A column of units belongs to the value, unless its heading or its place says otherwise."""
    header, matches = table.header, table.matches
    numeric = {
        matches[c.key].index: c
        for c in columns
        if c.kind in NUMERIC and c.key in matches and matches[c.key].given is None
    }
    found = (
        [matches.pop("unit").index] if "unit" in matches and any(c.key == "value" for c in columns) else []
    )
    for index in table.spare_columns():
        texts = [] if index in found or holds_numbers(table, index) else texts_in(table, index)
        is_headed = "unit" in meanings_in(header.text(index))
        is_bare = (
            not header.text(index)
            and len(texts) < 20
            and any(len(text) > 1 or text in "g%" for text in texts)
        )
        # Under any other heading, only several units of one quantity are beyond doubt.
        are_alike = 1 < len(texts) < 20 and all(
            is_unit(t) and units.compatible(t, texts[0]) for t in texts[:20] if is_unit(texts[0])
        )
        if (
            texts
            and (is_headed or is_bare or are_alike)
            and all(
                is_unit(text) or (is_headed and units.compatible(text, texts[0]) and is_unit(texts[0]))
                for text in texts[:20]
            )
        ):
            found.append(index)
    for index in sorted(found):
        said, left = meanings_in(header.text(index)), numeric.get(index - 1)
        main = [c for c in numeric.values() if c.key in ("value", "u", "point")]
        about = [c for c in main if {"u": "uncertainty"}.get(c.key, c.key) in said]
        about += [
            c
            for c in numeric.values()
            if fold(header.text(index)).replace("unit", "").removeprefix("of") == fold(c.key)
        ]
        value = next((c for c in main if c.key == "value"), None)
        is_own = not said & (QUANTITIES - {"quantity"} | {"point", "uncertainty", "reference"})
        column = about[0] if about else None if not is_own else value if len(found) == 1 and value else left
        if column and matches[column.key].units_from is None:
            matches[column.key] = replace(matches[column.key], units_from=index)


def _apply_column_answers(table: Table, findings: Findings) -> None:
    for key, match in table.matches.items() if findings.options else ():
        letter = column_letters(match.index) if match.given is None else ""
        if answer := findings.options.get(f"unit-in:{letter}") or findings.options.get(f"unit:{key}"):
            unit, _, relative = qualifiers(answer.partition(" of ")[0])
            absolute = answer.startswith("absolute")
            relative = relative or (match.relative and not absolute and units.relative_size(unit) is not None)
            match = replace(
                match, unit=unit, relative=relative, absolute=absolute, answer=answer, other_unit=""
            )
        if k := coverage_factor(findings.options.get(f"k-in:{letter}", "")):
            match = replace(match, k=k, k_stated=True)
        table.matches[key] = match


def _check_headings(table: Table, columns: tuple[Column, ...], findings: Findings) -> None:
    header = table.header
    for column in columns:
        if (match := table.matches.get(column.key)) is None or match.given is not None:
            continue
        if match.other_unit and column.kind in NUMERIC:
            message = (
                f"{quoted(match.other_unit)} contradicts the column's heading; keep the one that is right"
            )
            findings.add("unit", message, header.last, match)
        answered = (
            f"column:{column.key}" in findings.options
            or f"meaning:{column_letters(match.index)}" in findings.options
        )
        if match.index in header.sheet.hidden_columns and not answered:
            seen = [
                i
                for i in table.spare_columns()
                if i not in header.sheet.hidden_columns and holds_numbers(table, i)
            ]
            if seen and column.kind in ("number", "uncertainty"):
                cause = (
                    f"the column {quoted(match.heading)} is hidden, and one that is shown may take its place"
                )
                ask_for_column(table, column, cause, [*seen, match.index], findings, "hidden-column")
            else:
                findings.warn(
                    "hidden-column", "the column is hidden, and is read like any other", header.last, match
                )
