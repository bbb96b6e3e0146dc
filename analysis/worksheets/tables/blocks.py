"""Blocks: tables that stand one below the other, each under its own title or headings."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

from ...layout import Column, Layout
from ..findings import Findings
from ..grid.cells import cell_at, holds_value, is_empty, is_words, joined, text_of
from ..grid.sheet import Cell
from ..words.headings import LOOSE, Match
from ..words.notes import is_summary
from ..words.vocabulary import fold
from .header import LABELS, Header, grown, header_at
from .labels import Names, meaning_of, title_and_unit

MAX_BLOCKS = 2000
_TITLE_LINES = 3


def blocks_of(
    header: Header,
    layout: Layout,
    columns: tuple[Column, ...],
    names: Names,
    said: set[str],
    findings: Findings,
) -> list[tuple[Header, dict[str, Match]]]:
    """Each block's header, and what its title says. `said` are the keys that the sheet's name gives."""
    measured = [c.key for c in columns if c.kind in ("number", "uncertainty") and c.key in header.found]
    if not measured:
        return [(header, {})]
    index, body = header.found[measured[0]][0].index, header.body
    odd = [(body.numbers[place], body.rows[place]) for place in body.others(index)]
    headers = [header]
    for number, row in odd:
        if number > headers[-1].last and is_words(cell_at(row, index)) and not any(map(holds_value, row)):
            again = header_at(header.sheet, number, columns)
            if again.score(columns)[0] >= max(header.score(columns)[0], 1) and len(again.found) > 1:
                headers.append(grown(again, columns))
        if len(headers) > MAX_BLOCKS:
            findings.add("too-many-blocks", f"the sheet has more than the limit of {MAX_BLOCKS:,} blocks")
            raise findings.refusal()
    if len(headers) == 1:
        headers = _under_titles(header, [(n, row) for n, row in odd if _is_title(row, index)])
    if len(headers) == 1:
        return [(header, {})]
    headers = [
        replace(h, end=end)
        for h, end in zip(headers, [*(h.first for h in headers[1:]), header.end], strict=True)
    ]
    if titled := _titled(headers, index, layout, names, said):
        return titled
    return [(header, {})] if headers[1].first > headers[1].last else [(h, {}) for h in headers]


def _is_title(row: list[Cell], index: int) -> bool:
    filled = [cell for cell in row if not is_empty(cell)]
    return (0 < len(filled) <= 2 and is_empty(cell_at(row, index) if index else "")) or len(filled) == 1


def _under_titles(header: Header, titles: list[tuple[int, list[Cell]]]) -> list[Header]:
    """Blocks that share one row of headings. Such a block's `first` is the row after its title."""
    rows, labs = header.sheet.rows, header.found.get("lab", ())
    named = (
        {
            text_of(cell)
            for match in labs[:1]
            for n, cell in zip(header.body.numbers, header.body.cells(match.index), strict=True)
            if any(map(holds_value, rows[n][1:]))
        }
        if titles
        else set()
    )
    lone = {number for number, row in titles if joined(row) not in named and not is_summary(joined(row))}
    following = dict(pairwise(header.body.numbers)) if lone else {}
    starts = [n for n in sorted(lone) if n in following and following[n] not in lone][:MAX_BLOCKS]
    blocks = [replace(header, first=number + 1, last=number) for number in starts]
    has_own_rows = any(n not in lone for n in header.body.numbers[:_TITLE_LINES] if starts and n < starts[0])
    return [header, *blocks] if has_own_rows else blocks if len(blocks) > 1 else [header]


def _titled(
    headers: list[Header], index: int, layout: Layout, names: Names, said: set[str]
) -> list[tuple[Header, dict[str, Match]]]:
    rows = headers[0].sheet.rows
    above = []
    for header in headers:
        numbers = [n for n in range(header.first - 1, header.first - 7, -1) if n in rows][:_TITLE_LINES]
        above.append(
            [
                n
                for place, n in enumerate(numbers)
                if all(_may_be_title(rows[m], index) for m in numbers[: place + 1])
            ]
        )
    taken = said | {key for key, matches in headers[0].found.items() if matches[0].rank < LOOSE}
    if "lab" not in taken and not names.known and any(map(is_words, headers[0].body.cells(0)[:1])):
        taken.add("lab")
    for line in range(min(map(len, above))):
        numbers = [own[line] for own in above]
        titles = [joined(rows[number]).lstrip("# ").rstrip(":") for number in numbers]
        meant = meaning_of(titles, layout, taken, names)
        if not meant or (meant[0] == "series" and not names.known and not _repeat_labs(headers, layout)):
            continue
        blocks = []
        for header, title, label in zip(headers, titles, meant[1], strict=True):
            block = replace(header, skipped=set(numbers))
            unit = title_and_unit(title)[1] if meant[0] != "point" else ""
            if unit and "value" in block.found:
                block.found = block.found | {
                    "value": [replace(m, unit=m.unit or unit) for m in block.found["value"]]
                }
            blocks.append((block, {meant[0]: label}))
        return blocks
    return []


def _may_be_title(row: list[Cell], index: int) -> bool:
    return _is_title(row, index) or text_of(row[0]).endswith(":")


def _repeat_labs(headers: list[Header], layout: Layout) -> bool:
    """Whether the blocks repeat their laboratories.

    Blocks of different laboratories are one table, as they would be without their titles.
    """
    keys = [c.key for c in layout.columns if c.kind in (*LABELS, "point")]
    own = [
        {
            tuple(fold(text_of(cell_at(row, h.found[key][0].index))) for key in keys if key in h.found)
            for row in h.body.rows
            if any(map(holds_value, row))
        }
        for h in headers
    ]
    return sum(map(len, own)) > len(set().union(*own))
