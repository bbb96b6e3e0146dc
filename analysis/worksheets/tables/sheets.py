"""Which sheets of a workbook hold the table."""

from __future__ import annotations

import re

from ...layout import Column, Layout
from ...problems import InputError, Question
from ..findings import Findings, listing, quoted
from ..grid.cells import is_number, joined
from ..grid.sheet import Sheet
from ..words.headings import LOOSE, Match
from ..words.vocabulary import meanings_in
from .header import Header, header_of
from .labels import Names, meaning_of

_UNNAMED = re.compile(
    r"(?:sheet|tabelle|feuil(?:le)?|hoja|foglio|planilha|folha|лист|工作表|シート|v) ?\d+|.*\(\d\)", re.I
)
_MOST_NOTES = 100


def headers_of(
    sheets: list[Sheet], layout: Layout, columns: tuple[Column, ...], names: Names, findings: Findings
) -> list[tuple[Header, dict[str, Match]]]:
    """The header of each sheet that is read, and what the sheet's name says."""
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        findings.add("empty", "the file is empty")
        raise findings.refusal()
    name = findings.options.get("sheet", "").strip()
    wanted = [sheet for sheet in filled if not sheet.hidden] or filled
    if name not in ("", "*") and filled[0].name is not None:
        wanted = [sheet for sheet in filled if (sheet.name or "").strip().casefold() == name.casefold()]
        if not wanted:
            raise _ask(f"no sheet with content is called {quoted(name)}", filled, False, findings)
    headers = [
        header_of(sheet, columns) for sheet in [s for s in wanted if not _is_instructions(s)] or wanted
    ]
    if len(headers) > 1:
        headers = [header for header in headers if header.has_results(columns)] or headers
    # A sheet that lacks one heading may yet be the one that is meant, so it counts as a rival.
    best = max(header.score(columns)[0] for header in headers)
    rivals = [header for header in headers if header.score(columns)[0] >= min(best, max(2, best - 1))]
    chosen = [(rivals[0], {})] if len(rivals) == 1 else _together(rivals, layout, columns, names, findings)
    for header, _ in chosen:
        findings.sheet = header.sheet.name
        findings.take(header.sheet.notes)
    unread = [sheet for sheet in filled if all(sheet is not header.sheet for header, _ in chosen)]
    if others := [quoted(s.name or "") + " (hidden)" * s.hidden for s in unread if not _is_instructions(s)]:
        findings.note("sheets-not-read", f"sheets that are not used: {listing(others)}")
    return chosen


def notes_on_other_sheets(sheets: list[Sheet], read: list[Sheet]) -> list[tuple[int, str]]:
    """The text of the sheets that hold no table, such as a cover or a legend. Its rows count as 0."""
    return [
        (0, joined(row))
        for sheet in sheets
        if all(sheet is not other for other in read) and not sheet.hidden and not _is_instructions(sheet)
        if len(sheet.rows) <= _MOST_NOTES
        and not any(sum(map(is_number, row)) > 1 for row in sheet.rows.values())
        for row in sheet.rows.values()
    ]


def _is_instructions(sheet: Sheet) -> bool:
    """Whether it is the template's sheet of instructions, which speak of units and coverage factors in
    general.
    """
    return sheet.rows.get(1, [""])[0] == "How to fill it in"


def _together(
    rivals: list[Header], layout: Layout, columns: tuple[Column, ...], names: Names, findings: Findings
) -> list[tuple[Header, dict[str, Match]]]:
    labels = [header.sheet.name or "" for header in rivals]
    taken = {key for header in rivals for key, matches in header.found.items() if matches[0].rank < LOOSE}
    meant = meaning_of(labels, layout, taken, names)
    are_versions = any(_UNNAMED.fullmatch(label) or "version" in meanings_in(label) for label in labels)
    are_alike = len({header.score(columns)[0] for header in rivals}) == 1
    if findings.options.get("sheet") != "*" and not (meant and are_alike and not are_versions):
        raise _ask("several sheets may hold the table", [h.sheet for h in rivals], True, findings)
    return [(header, {meant[0]: meant[1][place]} if meant else {}) for place, header in enumerate(rivals)]


def _ask(cause: str, sheets: list[Sheet], may_be_all: bool, findings: Findings) -> InputError:
    choices = [(sheet.name or "", sheet.name or "") for sheet in sheets] + [("*", "All of them")] * may_be_all
    findings.ask("sheet", cause, Question("sheet", "Which sheet holds your results?", tuple(choices)))
    return findings.refusal()
