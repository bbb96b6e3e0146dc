"""The workbook of a comparison with too many points for a sheet each: one row a result, and one a pair."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..exhibits.deviations import Deviations, unilateral
from ..exhibits.model import Label
from ..exhibits.naming import STANDARD, grouped, point_label, shared_coverage_note
from ..exhibits.rounding import Scale
from ..pairs import Pairs
from ..render.sheets import BLANK, Book, Sheet, text_cell
from ..results import PointEvaluation
from .kcdb import Entries

_MOST_ROWS = 1_000_000  # Excel's limit, with room for the heading
_NEVER = np.array(False)


def sweep_sheets(book: Book, entries: Entries, points: Sequence[PointEvaluation]) -> None:
    for series, own in grouped(points, lambda point: point.series).items():
        shown = _results(book.sheet(f"Results {series or ''}"), entries, own)
        step = max(_MOST_ROWS // max(*(len(point.pairs) for point in own), 1), 1)
        for start in range(0, len(own), step) if any(point.pairs for point in own) else ():
            _pairs(book.sheet(f"Pairs {series or ''}"), entries, own[start : start + step], shown)
        linked = [replace(p, labs=p.link.labs, pairs=p.link.pairs) for p in own if p.link and p.link.labs]
        if linked:
            shown = _results(book.sheet(f"Linked results {series or ''}"), entries, linked, linked=True)
            _pairs(book.sheet(f"Linked pairs {series or ''}"), entries, linked, shown)


def pair_arrays(pairs: Pairs, shown: Deviations) -> tuple[NDArray, NDArray, NDArray]:
    """The differences and their expanded uncertainties in the unit shown, and which of them fail."""
    d, U = (pairs.d_rel, pairs.U_d_rel) if shown.relative else (pairs.d, pairs.U_d)
    factor = shown.scale(1.0)
    return d * factor, U * factor, abs(pairs.En) > 1


def decimals_for(uncertainties: NDArray) -> int:
    """The number of decimals that shows two digits of the smallest uncertainty."""
    sizes = uncertainties[uncertainties > 0]
    return max(0, 1 - math.floor(math.log10(sizes.min()))) if sizes.size else 4


def _point_cell(point: PointEvaluation) -> str:
    return BLANK if point.point is None else f"<c><v>{point.point!r}</v></c>"


def _results(
    sheet: Sheet, entries: Entries, points: list[PointEvaluation], linked: bool = False
) -> Deviations:
    protocol, link = entries.protocol, points[0].link
    measurand = protocol.measurand_of(points[0].series)
    found = [
        (p, lab) for p in points for lab in entries.eligible(p.labs if linked else unilateral(protocol, p))
    ]
    labs = [lab for _, lab in found]
    shown = (
        Deviations.of(measurand, labs, "D", link.unit) if linked and link else Deviations.of(measurand, labs)
    )
    table = np.array([(*shown.numbers(lab), lab.En, lab.value, lab.u) for lab in labs], dtype=float)
    d, U, en, value, u = table.reshape(-1, 5).T * np.array([shown.scale(1.0)] * 2 + [1] * 3)[:, None]
    deviations, ratios, values = (sheet.book.number_cells(n) for n in (decimals_for(U), 2, decimals_for(u)))
    fractions = points[0].relative and bool(np.isnan(value).all())
    spread = (
        Scale()
        if fractions
        else Scale.times(0, measurand.unit)
        if linked
        else shown.scale_of_u(measurand.unit)
    )
    u = u * spread.factor
    sizes = sheet.book.number_cells(decimals_for(u))
    sheet.labels(
        *(
            point_label(measurand),
            "Laboratory",
            shown.label(),
            shown.u_label(shared_coverage_note(points)),
            "E_n",
        ),
        Label(symbol=measurand.symbol, unit=measurand.unit),
        Label(symbol=f"u({measurand.symbol})", unit=spread.unit, note=STANDARD),
        *("Counted in reference", "Measured", "Qualification"),
    )

    def rows() -> Iterator[tuple[str, ...]]:
        return zip(
            (_point_cell(point) for point, _ in found),
            (text_cell(lab.label) for lab in labs),
            *(deviations(d, _NEVER), deviations(U, _NEVER), ratios(en, abs(en) > 1)),
            *(values(value, _NEVER), sizes(u, _NEVER)),
            (text_cell("" if linked else "yes" if lab.included else "no") for lab in labs),
            (text_cell(entries.measured(*both)) for both in found),
            (text_cell("" if linked else entries.remark(*both)) for both in found),
            strict=True,
        )

    sheet.tail(rows)
    return shown


def _pairs(sheet: Sheet, entries: Entries, points: list[PointEvaluation], shown: Deviations) -> None:
    cells = sheet.book.number_cells(decimals_for(pair_arrays(Pairs.of(points[0].pairs), shown)[1]))
    coverage = shared_coverage_note(points)
    sheet.labels(
        point_label(entries.protocol.measurand_of(points[0].series)),
        "Laboratory",
        "Minus",
        shown.label(),
        shown.u_label(coverage),
    )

    def rows() -> Iterator[tuple[str, ...]]:
        for point in points:
            pairs = Pairs.of(point.pairs)
            kept = np.array([label not in entries.ineligible for label in pairs.labels], dtype=bool)
            pairs = pairs[kept[pairs.first] & kept[pairs.second]]
            names = np.array([text_cell(label) for label in pairs.labels], dtype=object)
            d, U, failed = pair_arrays(pairs, shown)
            columns = names[pairs.first], names[pairs.second], cells(d, failed), cells(U, failed)
            yield from zip([_point_cell(point)] * len(pairs), *columns, strict=True)

    sheet.tail(rows)
