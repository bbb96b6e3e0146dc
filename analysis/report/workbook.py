"""The results as an Excel workbook, laid out for the BIPM's key comparison database: one sheet a point."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from datetime import datetime

import xlsxwriter

from ..exhibits.deviations import Deviations, against, has_deviation, unilateral
from ..exhibits.model import PALETTE, Label
from ..exhibits.naming import STANDARD, capital, coverage_note, point_cells, point_headings, point_name
from ..exhibits.reference import reference_band
from ..exhibits.rounding import near_limit
from ..reference import METHODS
from ..render.sheets import Book, Number, Sheet, Value
from ..render.ticks import linear_scale
from ..results import Equivalence, Evaluation, Pair, PointEvaluation
from .edition import Edition

# Above this the rows go through temporary files, so that memory stays flat.
_PAIRS_IN_MEMORY = 50_000
_CHART_ROWS = 19


def kcdb_workbook(evaluation: Evaluation, edition: Edition) -> bytes:
    protocol, out = evaluation.protocol, io.BytesIO()
    points = [point for point in evaluation.points if point.labs]
    large = sum(len(p.pairs) + (len(p.link.pairs) if p.link else 0) for p in points) > _PAIRS_IN_MEMORY
    with xlsxwriter.Workbook(out, {"constant_memory": large, "in_memory": not large}) as file:
        created = datetime(*(edition.issued.timetuple()[:3] if edition.issued else (1980, 1, 1)))
        book = Book(file, f"{protocol.name}, {edition.label}", edition.mark_for(protocol), created)
        _overview(book.sheet("Overview"), evaluation, points)
        for point in points:
            name = point_name(protocol, point.series, point.point)
            _point(book.sheet(name), evaluation, point, name)
            if point.link and point.link.labs:
                _link(book.sheet(f"Linked {name}"), evaluation, point, name)
    return out.getvalue()


def _overview(sheet: Sheet, evaluation: Evaluation, points: list[PointEvaluation]) -> None:
    protocol = evaluation.protocol
    measurand = protocol.measurand
    sheet.lines(protocol.title, protocol.source and f"Source of the data: {protocol.source}")
    sheet.lines(
        "Cells hold unrounded numbers; only their display is rounded. Each point has a sheet of its own."
    )
    if referenced := [(point, point.reference) for point in points if point.reference]:
        symbol = f"{measurand.symbol}_ref"
        sheet.heading("Reference values")
        sheet.labels(
            *(heading.label for heading in point_headings(protocol)),
            *("Method", Label(symbol=symbol, unit=measurand.unit)),
            *(Label(symbol=f"u({symbol})", unit=measurand.unit, note=STANDARD), "χ²", "Limit", "Consistent"),
        )
        for point, reference in referenced:
            check = point.consistency
            sheet.row(
                *(
                    c.text if c.number is None else c.number
                    for c in point_cells(protocol, point.series, point.point)
                ),
                METHODS[reference.method].title,
                *_measured(reference.value, reference.u),
                *((Number(check.chi2, 2), Number(check.limit, 2), _yes(check.passed)) if check else ()),
            )
    sheet.heading("Participants")
    sheet.row("Label", "Laboratory", "Country", "Institute", style="stub", rest="stub")
    for lab in protocol.labs:
        for standard in () if lab.withdrawn else lab.standards:
            sheet.row(standard.name, lab.name, lab.country, lab.institute, rest="text")


def _point(sheet: Sheet, evaluation: Evaluation, point: PointEvaluation, name: str) -> None:
    protocol, measurand = evaluation.protocol, evaluation.protocol.measurand
    symbol, unit, coverage = measurand.symbol, measurand.unit, coverage_note(point)
    sheet.lines(f"{capital(measurand.quantity)}: {name}" if len(protocol.points) > 1 else name)
    if reference := point.reference:
        _, expanded, note = reference_band(point, reference)
        sheet.heading(f"Reference value: {METHODS[reference.method].title}")
        sheet.labels(
            Label(symbol=f"{symbol}_ref", unit=unit),
            Label(symbol=f"u({symbol}_ref)", unit=unit, note=STANDARD),
            Label(symbol=f"U({symbol}_ref)", unit=unit, note=note),
        )
        sheet.row(*_measured(reference.value, reference.u), _measured(expanded, reference.u)[0])
    if point.normalisation != 1:
        sheet.lines("The results are scaled so that the reference value equals the nominal value.")
    labs = unilateral(protocol, point)
    shown = Deviations.of(protocol, labs)
    sheet.heading(f"Results and degrees of equivalence: deviations from {against(protocol, [point])}")
    results = (Label(symbol=symbol, unit=unit), Label(symbol=f"u({symbol})", unit=unit, note=STANDARD))
    counts = ("Counted in reference",) if reference else ()
    sheet.labels("Laboratory", *_deviation_labels(shown, coverage), *results, *counts)
    first = sheet.next_row
    for lab in labs:
        included = (_yes(lab.included),) if reference else ()
        sheet.row(lab.lab, *_deviation(shown, lab), *_measured(lab.value, lab.u), *included)
    _chart(sheet, first, labs, shown)
    _matrix(sheet, [lab.lab for lab in labs], point.pairs, Deviations.of(protocol, point.pairs), coverage)


def _link(sheet: Sheet, evaluation: Evaluation, point: PointEvaluation, name: str) -> None:
    link, protocol, coverage = point.link, evaluation.protocol, coverage_note(point)
    assert link
    shown = Deviations.of(protocol, link.labs, "D", link.unit)
    sheet.lines(f"{name}, linked to {link.to} through {', '.join(link.linking_labs)}")
    sheet.heading(f"Degrees of equivalence: deviations from the reference value of {link.to}")
    sheet.labels("Laboratory", *_deviation_labels(shown, coverage), "Measured in")
    first = sheet.next_row
    for lab in link.labs:
        sheet.row(lab.lab, *_deviation(shown, lab), lab.origin)
    _chart(sheet, first, link.labs, shown)
    shown = Deviations.of(protocol, link.pairs, "D", link.unit)
    _matrix(sheet, [lab.lab for lab in link.labs], link.pairs, shown, coverage)


def _deviation_labels(shown: Deviations, coverage: str) -> tuple[Label | str, ...]:
    return shown.label(), shown.u_label(coverage), "E_n", "Equivalent"


def _deviation(shown: Deviations, lab: Equivalence) -> tuple[Value, ...]:
    if lab.En is None:
        return *_measured(*_scaled(shown, lab)), None, None
    en = Number(lab.En, len(near_limit(lab.En, 1).partition(".")[2]), not lab.equivalent)
    return *_measured(*_scaled(shown, lab)), en, _yes(lab.equivalent)


def _scaled(shown: Deviations, item: Equivalence | Pair) -> tuple[float | None, float | None]:
    d, U = shown.numbers(item)
    return None if d is None else shown.scale(d), None if U is None else shown.scale(U)


def _measured(value: float | None, u: float | None, failed: bool = False) -> tuple[Value, Value]:
    """Displayed to the second significant digit of the uncertainty."""
    if value is None or not u:
        return value, u
    decimals = max(0, 1 - math.floor(math.log10(u)))
    return Number(value, decimals, failed), Number(u, decimals, failed)


def _yes(verdict: bool | None) -> str:
    return "yes" if verdict else "no"


def _chart(sheet: Sheet, first: int, labs: Sequence[Equivalence], shown: Deviations) -> None:
    """The graph of equivalence, drawn by Excel from the first three columns of the rows from `first`."""
    if not any(map(has_deviation, labs)):
        return
    last = first + len(labs) - 1
    names, deviations, bars = (sheet.range(first, last, column) for column in range(3))
    chart = sheet.book.file.add_chart({"type": "line"})
    colour = {"color": PALETTE[0]}
    chart.add_series(
        {
            "categories": names,
            "values": deviations,
            "line": {"none": True},
            "marker": {"type": "circle", "size": 6, "fill": colour, "border": colour},
            "y_error_bars": {"type": "custom", "plus_values": bars, "minus_values": bars, "line": colour},
        }
    )
    # Titles are taken from cells, because the library reads some texts as formulas.
    chart.set_title({"name": sheet.range(first - 2, first - 2, 0), "name_font": {"size": 10}})
    chart.set_x_axis({"label_position": "low", "num_font": {"rotation": -45}, "interval_unit": 1})
    grid = {"visible": True, "line": {"color": "#E3E5E8"}}
    chart.set_y_axis(
        {"name": sheet.range(first - 1, first - 1, 1), "major_gridlines": grid, **_limits(labs, shown)}
    )
    chart.set_legend({"none": True})
    chart.set_size({"width": max(900, 16 * len(labs)), "height": 20 * (_CHART_ROWS - 1)})
    sheet.cells.insert_chart(sheet.next_row + 1, 0, chart)
    sheet.next_row += _CHART_ROWS
    # With the matrix, a page would shrink until nothing on it could be read.
    sheet.cells.print_area(0, 0, sheet.next_row, max(7, len(labs) // 8))
    sheet.cells.fit_to_pages(1, 1)


def _limits(labs: Sequence[Equivalence], shown: Deviations) -> dict[str, object]:
    """Left to itself, a chart makes room for the markers and cuts off their bars."""
    numbers = (_scaled(shown, lab) for lab in labs)
    ends = [(d or 0) + sign * (U or 0) for d, U in numbers for sign in (-1, 1)]
    ticks = [place for place, _ in linear_scale([0.0, *ends]).ticks]
    step = ticks[1] - ticks[0]
    low, high = math.floor(min(0, *ends) / step) * step, math.ceil(max(0, *ends) / step) * step
    return {"min": low, "max": max(high, low + step), "major_unit": step, "num_format": "General"}


def _matrix(sheet: Sheet, labs: list[str], pairs: Sequence[Pair], shown: Deviations, coverage: str) -> None:
    if not pairs:
        return
    cells: dict[tuple[str, str], tuple[Value, Value]] = {}
    for pair in pairs:
        d, U = _scaled(shown, pair)
        cells[pair.lab, pair.other] = _measured(d, U, pair.equivalent is False)
        cells[pair.other, pair.lab] = _measured(None if d is None else -d, U, pair.equivalent is False)
    sheet.heading(
        "Matrix of equivalence: row minus column, in bold where the difference exceeds its uncertainty"
    )
    sheet.labels("", *(name for lab in labs for name in (lab, lab)))
    sheet.labels("Laboratory", *(shown.label(), shown.u_label(coverage)) * len(labs))
    for lab in labs:
        sheet.row(lab, *(value for other in labs for value in cells.get((lab, other), (None, None))))
