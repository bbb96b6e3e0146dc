"""The column of a results table that tells a laboratory's rows apart, such as analyte or wavelength."""

from __future__ import annotations

from dataclasses import replace

from ...layout import Column
from ...problems import Question
from ..findings import Findings, quoted
from ..grid.cells import text_of
from ..grid.sheet import column_letters
from ..tables.table import Table
from ..words.headings import INFERRED, Match, chosen, name_and_unit
from ..words.vocabulary import fold, meanings_in, says_only
from .columns import holds_numbers, texts_in

_SETTINGS = {"pressure", "temperature", "frequency", "condition"}
_POINT = Column("point", "point", "")


def has_repeats(table: Table, *more: int) -> bool:
    """Whether a laboratory has two rows for one measurand and point, even with these further columns."""
    matches = [table.matches[key] for key in ("lab", "series", "point") if key in table.matches]
    columns = [*map(table.cells, matches), *map(table.body.cells, more)]
    return "lab" in table.matches and len(set(zip(*columns, strict=True))) < len(table.body)


def find_grouping(table: Table, has_design: bool, findings: Findings) -> None:
    header, matches = table.header, table.matches
    # A column in which every row differs, such as each laboratory's own bottle, names no measurand.
    if "lab" not in matches:
        return
    most = len(table.body) - (matches["lab"].given is None)
    spare = [i for i in table.spare_columns() if 1 < len(texts_in(table, i)) <= most]
    said = {index: meanings_in(name_and_unit(header.text(index))[0]) for index in spare}

    def headed(meaning: str) -> list[int]:
        allowed = {meaning, "identifier", "filler", "measured", "standard"}
        return [i for i in spare if meaning in said[i] and says_only(header.text(i), allowed)]

    named = headed("analyte") if "series" not in matches or has_repeats(table) else []
    named = [i for i in named if not (holds_numbers(table, i) and "." in "".join(texts_in(table, i)))]
    if has_repeats(table, *named) and "point" not in matches:
        settings = [
            i for i in spare if said[i] & _SETTINGS and holds_numbers(table, i) and _is_shared(table, i)
        ]
        if len(settings) == 1:
            matches["point"] = replace(chosen(settings[0], header.text(settings[0]), _POINT), rank=INFERRED)
    if has_repeats(table, *named) and not has_design:
        named = sorted(named + [i for i in headed("sample") if i not in named and _is_shared(table, i)])
    if named:
        _name_measurands(table, named)
    elif (
        has_repeats(table)
        and not has_design
        and not any(name.startswith("meaning:") for name in findings.options)
        and not {"artefact", "date", "run"} & set(matches)
    ):
        for index in [i for i in spare if not has_repeats(table, i) and _is_shared(table, i)][:1]:
            at, letter = Match(index, header.heading(index)), column_letters(index)
            choices = {
                "series": "The measurand",
                "point": "The point",
                "artefact": "The artefact",
                "run": "The replicate",
                "unused": "Nothing",
            }
            offered = tuple(
                (key, text)
                for key, text in choices.items()
                if key not in matches and (key != "point" or holds_numbers(table, index))
            )
            question = Question(
                f"meaning:{letter}", f"What does the column {quoted(at.heading or letter)} name?", offered
            )
            findings.ask(
                "grouping", "this column tells each laboratory's rows apart", question, header.last, at
            )


def _is_shared(table: Table, index: int) -> bool:
    """Whether the laboratories use the same entries, as they would for a measurand or a point."""
    if table.matches["lab"].given is not None:
        return True
    pairs = set(
        zip(table.cells(table.matches["lab"]), map(fold, map(text_of, table.body.cells(index))), strict=True)
    )
    return 2 * len({entry for _, entry in pairs}) <= len(pairs)


def _name_measurands(table: Table, indices: list[int]) -> None:
    """Name each row's measurand from several columns together, such as sample and analyte."""
    earlier = table.matches.get("series")
    first, *others = [earlier.index, *indices] if earlier and earlier.given is None else indices
    heading = " and ".join(table.header.heading(index) for index in (first, *others))
    if others or earlier:
        lead = [[earlier.given] * len(table.body)] if earlier and earlier.given else []
        columns = [*lead, *map(table.body.cells, (first, *others))]
        table.body = table.body.with_column(
            first, [" ".join(filter(None, map(text_of, cells))) for cells in zip(*columns, strict=True)]
        )
        table.accounted = table.accounted | set(others)
    table.matches["series"] = Match(first, heading, rank=INFERRED)
