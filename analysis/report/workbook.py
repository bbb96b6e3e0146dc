"""The results as an Excel workbook, laid out for the BIPM's key comparison database: one sheet a point."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from ..aside import SetAside
from ..exhibits.deviations import Deviations, against, has_deviation, has_own_references, unilateral
from ..exhibits.model import PALETTE, Label
from ..exhibits.naming import (
    STANDARD,
    capital,
    coverage_note,
    point_cells,
    point_headings,
    point_name,
    shared_symbol,
)
from ..exhibits.reference import reference_band
from ..exhibits.rounding import Scale, near_limit
from ..pairs import Pairs
from ..protocol import ESTIMATORS
from ..render.sheets import BLANK, Book, Number, Sheet, Value, text_cell
from ..render.ticks import linear_scale
from ..results import Equivalence, Pair, PointEvaluation
from .kcdb import Entries
from .subject import Subject
from .sweep_sheets import decimals_for, pair_arrays, sweep_sheets

_CHART_ROWS = 19
_MOST_SHEETS = 60  # points; beyond that, each measurand has one sheet of results and one of pairs


def kcdb_workbook(subject: Subject) -> SetAside:
    """The workbook for the KCDB. A laboratory that is not eligible for the database is left out."""
    protocol, edition, entries = subject.evaluation.protocol, subject.edition, Entries(subject)
    points = [point for point in subject.evaluation.points if point.labs]
    created = datetime(*(edition.issued.timetuple()[:3] if edition.issued else (1980, 1, 1)))
    book = Book(f"{protocol.name}, {edition.label}", edition.mark_for(protocol), created)
    _overview(book.sheet("Overview"), subject, entries, points)
    if len(points) > _MOST_SHEETS:
        sweep_sheets(book, entries, points)
        return book.content()
    for point in points:
        name = point_name(protocol, point.series, point.point)
        _point(book.sheet(name), entries, point, name)
        if point.link and point.link.labs:
            _link(book.sheet(f"Linked {name}"), entries, point, name)
    return book.content()


def _overview(sheet: Sheet, subject: Subject, entries: Entries, points: list[PointEvaluation]) -> None:
    protocol = entries.protocol
    units = {measurand.unit for measurand in protocol.measurands}
    unit = next(iter(units)) if len(units) == 1 else ""
    sheet.lines(protocol.title, protocol.source and f"Source of the data: {protocol.source}")
    sheet.lines("Cells hold unrounded numbers; only their display is rounded.", entries.omission)
    if subject.qualifications:
        sheet.heading("Qualifications of the verdicts")
        sheet.lines(*entries.qualifications)
    if referenced := [(point, point.reference) for point in points if point.reference]:
        symbol = f"{shared_symbol(protocol)}_ref"
        sheet.heading("Reference values")
        sheet.labels(
            *(heading.label for heading in point_headings(protocol)),
            *("Method", Label(symbol=symbol, unit=unit)),
            *(Label(symbol=f"u({symbol})", unit=unit, note=STANDARD), "χ²", "Limit", "Consistent"),
            *["Unit"] * (len(units) > 1),
        )
        for point, reference in referenced:
            check = point.consistency
            sheet.row(
                *(
                    c.text if c.number is None else c.number
                    for c in point_cells(protocol, point.series, point.point)
                ),
                ESTIMATORS[reference.method].title,
                *_measured(reference.value, reference.u),
                *(
                    (Number(check.chi2, 2), Number(check.limit, 2), _yes(check.passed))
                    if check
                    else [None] * 3
                ),
                *[protocol.measurand_of(point.series).unit] * (len(units) > 1),
            )
    sheet.heading("Participants")
    sheet.row("Label", "Laboratory", "Country", "Institute", style="stub", rest="stub")
    for lab in protocol.labs:
        for standard in () if lab.withdrawn or lab.name in entries.ineligible else lab.standards:
            sheet.row(standard.name, lab.name, lab.country, lab.institute, rest="text")


def _point(sheet: Sheet, entries: Entries, point: PointEvaluation, name: str) -> None:
    protocol, measurand = entries.protocol, entries.protocol.measurand_of(point.series)
    symbol, unit, coverage = measurand.symbol, measurand.unit, coverage_note(point)
    sheet.lines(f"{capital(measurand.quantity)}: {name}" if len(protocol.points) > 1 else name)
    if (reference := point.reference) and (band := reference_band(point)):
        _, expanded, note = band
        sheet.heading(f"Reference value: {ESTIMATORS[reference.method].title}")
        sheet.labels(
            Label(symbol=f"{symbol}_ref", unit=unit),
            Label(symbol=f"u({symbol}_ref)", unit=unit, note=STANDARD),
            Label(symbol=f"U({symbol}_ref)", unit=unit, note=note),
        )
        sheet.row(*_measured(reference.value, reference.u), _measured(expanded, reference.u)[0])
    if point.normalisation != 1:
        sheet.lines("The results are scaled so that the reference value equals the nominal value.")
    labs = entries.eligible(unilateral(protocol, point))
    shown = Deviations.of(measurand, labs)
    sheet.heading(f"Results and degrees of equivalence: deviations from {against(protocol, [point])}")
    # A relative fit that gives a laboratory no value gives its u as a fraction.
    spread = Scale() if point.relative and all(lab.value is None for lab in labs) else shown.scale_of_u(unit)
    results = [Label(symbol=symbol, unit=unit), Label(symbol=f"u({symbol})", unit=spread.unit, note=STANDARD)]
    if own := has_own_references(point):
        results += (
            Label(symbol=f"{symbol}_ref", unit=unit),
            Label(symbol=f"u({symbol}_ref)", unit=spread.unit, note=STANDARD),
        )
    counts = ("Counted in reference",) if reference and not own else ()
    sheet.labels(
        "Laboratory", *_deviation_labels(shown, coverage), *results, *counts, "Measured", "Qualification"
    )
    first = sheet.next_row
    for lab in labs:
        values = _result(lab.value, lab.u, spread) + _result(lab.assigned, lab.u_assigned, spread) * own
        remarks = entries.measured(point, lab), entries.remark(point, lab)
        sheet.row(
            lab.label, *_deviation(shown, lab), *values, *(_yes(lab.included) for _ in counts), *remarks
        )
    _chart(sheet, first, labs, shown)
    _matrix(sheet, [lab.label for lab in labs], point.pairs, shown, coverage)


def _link(sheet: Sheet, entries: Entries, point: PointEvaluation, name: str) -> None:
    link, coverage = point.link, coverage_note(point)
    assert link
    labs = entries.eligible(link.labs)
    shown = Deviations.of(entries.protocol.measurand_of(point.series), labs, "D", link.unit)
    sheet.lines(f"{name}, linked to {link.to} through {', '.join(link.linking_labs)}")
    sheet.heading(f"Degrees of equivalence: deviations from the reference value of {link.to}")
    sheet.labels("Laboratory", *_deviation_labels(shown, coverage), "Measured in", "Measured")
    first = sheet.next_row
    for lab in labs:
        measured = "" if lab.origin == link.to else entries.measured(point, lab)
        sheet.row(lab.lab, *_deviation(shown, lab), lab.origin, measured)
    _chart(sheet, first, labs, shown)
    _matrix(sheet, [lab.lab for lab in labs], link.pairs, shown, coverage)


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


def _result(value: float | None, u: float | None, spread: Scale) -> tuple[Value, ...]:
    """The value in its own unit, and its uncertainty in that of `spread`."""
    return _measured(value, u)[0], _measured(u and spread(u), u and spread(u))[1]


def _measured(value: float | None, u: float | None, failed: bool = False) -> tuple[Value, Value]:
    """The cells of a value and its uncertainty, shown to the uncertainty's second significant digit."""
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
    last_column = max(9, len(labs) // 8)
    sheet.widen(last_column + 1)
    sheet.cells.print_area(0, 0, sheet.next_row, last_column)
    sheet.cells.fit_to_pages(1, 1)


def _limits(labs: Sequence[Equivalence], shown: Deviations) -> dict[str, object]:
    """The limits of the chart's axis.

    Left to itself, a chart makes room for the markers and cuts off their bars.
    """
    numbers = (_scaled(shown, lab) for lab in labs)
    ends = [(d or 0) + sign * (U or 0) for d, U in numbers for sign in (-1, 1)]
    ticks = [place for place, _ in linear_scale([0.0, *ends]).ticks]
    step = ticks[1] - ticks[0]
    low, high = math.floor(min(0, *ends) / step) * step, math.ceil(max(0, *ends) / step) * step
    return {"min": low, "max": max(high, low + step), "major_unit": step, "num_format": "General"}


def _matrix(sheet: Sheet, labs: list[str], given: Sequence[Pair], shown: Deviations, coverage: str) -> None:
    pairs = Pairs.of(given)
    place = np.array([labs.index(label) if label in labs else -1 for label in pairs.labels], dtype=int)
    pairs = pairs[(place[pairs.first] >= 0) & (place[pairs.second] >= 0)]
    if not pairs:
        return
    d, U, failed = pair_arrays(pairs, shown)
    cells = sheet.book.number_cells(decimals_for(U))

    def rows() -> Iterator[list[str]]:
        grid = np.full((len(labs), 1 + 2 * len(labs)), BLANK, dtype=object)
        grid[:, 0] = [text_cell(lab) for lab in labs]
        first, second = place[pairs.first], place[pairs.second]
        grid[first, 2 * second + 1], grid[second, 2 * first + 1] = cells(d, failed), cells(-d, failed)
        grid[first, 2 * second + 2] = grid[second, 2 * first + 2] = np.array(cells(U, failed), dtype=object)
        return iter(grid.tolist())

    sheet.heading(
        "Matrix of equivalence: row minus column, in bold where the difference exceeds its uncertainty"
    )
    sheet.labels("", *(name for lab in labs for name in (lab, lab)))
    sheet.labels("Laboratory", *(shown.label(), shown.u_label(coverage)) * len(labs))
    sheet.tail(rows)
