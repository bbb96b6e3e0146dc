"""What points, coverages and dates are called in captions, headings and keys."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date
from typing import TypeVar

from ..protocol import Protocol
from ..results import Evaluation, LabResult, PointEvaluation, StepResult
from .model import Axis, Cell, Heading, Label
from .rounding import plain

R = TypeVar("R", StepResult, LabResult)
LABORATORY = Heading(Label("Laboratory"), "left")
EN = Label(symbol="E_n")
STANDARD = "k = 1"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def capital(text: str) -> str:
    """Leaves a word such as pH as it is."""
    return text[:1].upper() + text[1:] if text.partition(" ")[0].islower() else text


def in_sentence(title: str) -> str:
    """Leaves a name such as Mandel-Paule as it is."""
    return title[:1].lower() + title[1:] if title.partition(" ")[0][1:].islower() else title


def left(text: str) -> Heading:
    return Heading(Label(text), "left")


def nominal(protocol: Protocol, point: float | None) -> str:
    return "" if point is None else f"{plain(point)} {protocol.measurand.point_unit}".strip()


def nominal_name(protocol: Protocol, series: str | None, point: float | None) -> str:
    return nominal(protocol, point)


def point_name(protocol: Protocol, series: str | None, point: float | None) -> str:
    return ", ".join(filter(None, (nominal(protocol, point), series))) or capital(protocol.measurand.quantity)


def where(
    protocol: Protocol, series: str | None, point: float | None = None, device: str | None = None
) -> str:
    """The end of a caption: " at 25 kPa (gauge)", or nothing if there is nothing to tell apart."""
    which = ", ".join(filter(None, (device, series)))
    return (f" at {nominal(protocol, point)}" if point is not None else "") + (f" ({which})" if which else "")


def step_name(protocol: Protocol, step: int) -> str:
    """A withdrawn decision may name a step that the protocol has since lost."""
    return f"step {step}" + "".join(f" ({each.lab})" for each in protocol.steps if each.number == step)


def method_title(method: str) -> str:
    # Here, so that drawing a table does not load scipy.
    from ..reference import METHODS

    return METHODS[method].title


def in_point_order(protocol: Protocol, results: Iterable[R]) -> list[R]:
    order = {point: index for index, point in enumerate(protocol.points)}
    return sorted(results, key=lambda result: order.get((result.series, result.point), len(order)))


def slug(name: str | None, among: Iterable[str | None]) -> str:
    """ASCII for a file name or an anchor, numbered if another name of its kind would give the same."""
    if name is None:
        return ""
    names, own = list(among), _ascii(name)
    if own and not any(other != name and _ascii(other or "") == own for other in names):
        return own
    return f"{own}_{names.index(name) + 1}"


def key(kind: str, protocol: Protocol, series: str | None = None, device: str | None = None) -> str:
    series_slug = slug(series, (s.name for s in protocol.series))
    return "-".join(filter(None, (kind, series_slug, slug(device, (d.name for d in protocol.devices)))))


def point_slug(protocol: Protocol, series: str | None, point: float | None) -> str:
    number = "" if point is None else repr(float(point)).removesuffix(".0")
    number = number.replace(".", "p").replace("-", "m").replace("+", "")
    return "-".join(filter(None, (key("", protocol, series), number))) or "all"


def point_key(kind: str, protocol: Protocol, point: PointEvaluation) -> str:
    return f"{kind}-{point_slug(protocol, point.series, point.point)}"


def coverage_note(point: PointEvaluation) -> str:
    if point.coverage_factor is None:
        return probability_note(point)
    return f"k = {plain(point.coverage_factor, 3)}"


def probability_note(point: PointEvaluation) -> str:
    return f"{plain(100 * point.coverage_probability, 4)} %"


def shared_coverage_note(points: Iterable[PointEvaluation]) -> str:
    """Points evaluated by different methods can differ in coverage."""
    return " or ".join(dict.fromkeys(coverage_note(point) for point in points))


def provisional_notes(points: Iterable[PointEvaluation]) -> tuple[str, ...]:
    return ("Provisional: a loop is still open.",) if any(point.provisional for point in points) else ()


def is_bilateral(evaluation: Evaluation) -> bool:
    """No reference value is wanted anywhere: each participant is set against the pilot."""
    protocol = evaluation.protocol
    return all(protocol.method_at(*point) == "none" for point in protocol.points)


def by_series(points: Iterable[PointEvaluation]) -> dict[str | None, list[PointEvaluation]]:
    """The points that have results."""
    grouped: dict[str | None, list[PointEvaluation]] = {}
    for point in points:
        if point.labs:
            grouped.setdefault(point.series, []).append(point)
    return grouped


def point_headings(protocol: Protocol) -> tuple[Heading, ...]:
    """The stub of a table with one point a row; `point_cells` fills it."""
    series, points = _has_series(protocol), _has_points(protocol)
    if not series and not points:
        return (left("Quantity"),)
    return (left("Series"),) * series + (Heading(point_label(protocol)),) * points


def point_cells(protocol: Protocol, series: str | None, point: float | None) -> tuple[Cell, ...]:
    cells = (Cell(series or ""),) * _has_series(protocol)
    cells += (Cell("" if point is None else plain(point), point),) * _has_points(protocol)
    return cells or (Cell(capital(protocol.measurand.quantity)),)


def point_label(protocol: Protocol) -> Label:
    return Label(capital(protocol.measurand.point_quantity), unit=protocol.measurand.point_unit)


def point_axis(protocol: Protocol, points: Sequence[float]) -> Axis:
    return Axis(point_label(protocol), "log" if spans_decades(points) else "linear")


def spans_decades(values: Sequence[float]) -> bool:
    return bool(values) and min(values) > 0 and max(values) >= 50 * min(values)


def day_name(day: date | None, precision: str = "day") -> str:
    """The month is spelt out, since readers disagree on the order of numeric dates."""
    if day is None:
        return ""
    month = f"{_MONTHS[day.month - 1]} {day.year}"
    return month if precision == "month" else f"{day.day} {month}"


def _has_series(protocol: Protocol) -> bool:
    return len(protocol.series) > 1


def _has_points(protocol: Protocol) -> bool:
    return any(series.points for series in protocol.series)


def _ascii(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "-", letters.lower()).strip("-")
