"""What measurands, points, coverages and dates are called in captions, headings and keys."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import lru_cache
from typing import TypeVar

from ..protocol import ESTIMATORS, Measurand, Protocol
from ..results import Evaluation, LabResult, PointEvaluation, StepResult
from ..wording import plain, with_unit
from .model import Axis, Cell, Heading, Label

R = TypeVar("R", StepResult, LabResult)
T = TypeVar("T")
K = TypeVar("K")
LABORATORY = Heading(Label("Laboratory"), "left")
ARTEFACT = Heading(Label("Artefact"), "left")
DATE = Heading(Label("Date"), "left")
STEP = Heading(Label("Step"))
EN = Label(symbol="E_n")
STANDARD = "k = 1"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def grouped(items: Iterable[T], by: Callable[[T], K]) -> dict[K, list[T]]:
    """The items under their keys, in the order of first appearance."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(by(item), []).append(item)
    return groups


def capital(text: str) -> str:
    """The text with a capital first letter, unless the first word has capitals of its own, as pH has."""
    return text[:1].upper() + text[1:] if text.partition(" ")[0].islower() else text


def in_sentence(title: str) -> str:
    """The title with a small first letter, unless the first word is a name such as Mandel-Paule."""
    return title[:1].lower() + title[1:] if title.partition(" ")[0][1:].islower() else title


def left(text: str) -> Heading:
    return Heading(Label(text), "left")


def nominal_name(protocol: Protocol, series: str | None, point: float | None) -> str:
    """A point with its unit, such as "25 kPa". Without `series`, that of the first measurand to have it."""
    if point is None:
        return ""
    having = (m for m in protocol.measurands if m.id == series or (series is None and point in m.points))
    return with_unit(point, next(having, protocol.measurands[0]).point_unit)


def measurand_name(protocol: Protocol, series: str | None) -> str:
    """The measurand's name. Empty for the unnamed measurand of a comparison that has only one."""
    # A withdrawn decision may name a measurand that the protocol has since lost.
    return next((m.label or series for m in protocol.measurands if m.id == series), series) if series else ""


def point_name(protocol: Protocol, series: str | None, point: float | None) -> str:
    """The name of a point, such as "25 kPa, gauge", "Co-60" or "Mass"."""
    name = ", ".join(filter(None, (nominal_name(protocol, series, point), measurand_name(protocol, series))))
    return name or capital(protocol.measurand_of(series).title)


def where(
    protocol: Protocol, series: str | None, point: float | None = None, device: str | None = None
) -> str:
    """The end of a caption: " at 25 kPa (gauge)", or nothing if there is nothing to tell apart."""
    name = measurand_name(protocol, series) if len(protocol.measurands) > 1 else ""
    which = ", ".join(filter(None, (device, "" if f"{device} ".startswith(f"{name} ") else name)))
    at = "" if point is None else f" at {nominal_name(protocol, series, point)}"
    return at + (f" ({which})" if which else "")


def shared_symbol(protocol: Protocol) -> str:
    """The symbol for a column that holds all the measurands: x, unless they have the same one."""
    symbols = {measurand.symbol for measurand in protocol.measurands}
    return symbols.pop() if len(symbols) == 1 else "x"


def step_name(protocol: Protocol, step: int) -> str:
    """The name of a step, such as "step 5 (CENAM)", or "step 5" if the protocol no longer has it."""
    return f"step {step}" + "".join(f" ({each.lab})" for each in protocol.steps if each.number == step)


def method_title(method: str) -> str:
    # Here, so that drawing a table does not load scipy.
    return ESTIMATORS[method].title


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
    series_slug = slug(series, (measurand.id for measurand in protocol.measurands))
    return "-".join(filter(None, (kind, series_slug, slug(device, (d.name for d in protocol.devices)))))


def point_slug(protocol: Protocol, series: str | None, point: float | None) -> str:
    number = "" if point is None else repr(float(point)).removesuffix(".0")
    number = number.replace(".", "p").replace("-", "m").replace("+", "")
    return "-".join(filter(None, (key("", protocol, series), number))) or "all"


def point_key(kind: str, protocol: Protocol, point: PointEvaluation) -> str:
    return f"{kind}-{point_slug(protocol, point.series, point.point)}"


def coverage_note(point: PointEvaluation) -> str:
    """The point's coverage, such as "k = 2" or "95 %"."""
    return _coverage(point.coverage_factor, point.coverage_probability)


def probability_note(point: PointEvaluation) -> str:
    return _coverage(None, point.coverage_probability)


def shared_coverage_note(points: Iterable[PointEvaluation]) -> str:
    """The points' coverage, such as "k = 2 or 95 %": different methods can differ in it."""
    return " or ".join(dict.fromkeys(map(coverage_note, points)))


def provisional_notes(points: Iterable[PointEvaluation]) -> tuple[str, ...]:
    return ("Provisional: a loop is still open.",) if any(point.provisional for point in points) else ()


def is_bilateral(evaluation: Evaluation) -> bool:
    """Whether no reference value is wanted anywhere, so that each participant is set against the pilot."""
    protocol = evaluation.protocol
    return all(protocol.method_at(*point) == "none" for point in protocol.points)


def by_series(points: Iterable[PointEvaluation]) -> dict[str | None, list[PointEvaluation]]:
    """The points that have results, by measurand."""
    return grouped((point for point in points if point.labs), lambda point: point.series)


def point_headings(protocol: Protocol) -> tuple[Heading, ...]:
    """The stub of a table with one point a row; `point_cells` fills it."""
    labels = _point_labels(protocol)
    named = (left("Measurand"),) * _names_measurands(protocol)
    return named + (Heading(labels[0] if len(labels) == 1 else Label("Point")),) * bool(labels)


def point_cells(protocol: Protocol, series: str | None, point: float | None) -> tuple[Cell, ...]:
    labels = _point_labels(protocol)
    named = (Cell(point_name(protocol, series, None)),) if _names_measurands(protocol) else ()
    if len(labels) > 1:
        return *named, Cell(nominal_name(protocol, series, point))
    return named + (Cell("" if point is None else plain(point), point),) * bool(labels)


def point_label(measurand: Measurand) -> Label:
    return Label(capital(measurand.point_quantity), unit=measurand.point_unit)


def point_axis(measurand: Measurand, points: Sequence[float]) -> Axis:
    """The axis of the points: logarithmic if they span decades, unless they are evenly spaced as in most
    sweeps.
    """
    middle = sorted(points)[len(points) // 2] if points else 0
    logarithmic = spans_decades(points) and (len(points) < 20 or middle < 0.25 * max(points))
    return Axis(point_label(measurand), "log" if logarithmic else "linear")


def spans_decades(values: Sequence[float]) -> bool:
    return bool(values) and min(values) > 0 and max(values) >= 50 * min(values)


def day_name(day: date | None, precision: str = "day") -> str:
    """A date such as "9 Jan 2024". The month is spelt out, since readers disagree on the order of numeric
    dates.
    """
    if day is None:
        return ""
    month = f"{_MONTHS[day.month - 1]} {day.year}"
    return month if precision == "month" else f"{day.day} {month}"


def _names_measurands(protocol: Protocol) -> bool:
    """Whether captions name the measurand. A single one is named only if it has no points, and a name that
    says something.
    """
    first = protocol.measurands[0]
    return len(protocol.measurands) > 1 or not (first.points or first.title == "value")


def _point_labels(protocol: Protocol) -> list[Label]:
    kinds = {(m.point_quantity, m.point_unit): m for m in protocol.measurands if m.points}
    return [point_label(measurand) for measurand in kinds.values()]


@lru_cache(maxsize=64)
def _coverage(factor: float | None, probability: float) -> str:
    return f"{plain(100 * probability, 4)} %" if factor is None else f"k = {plain(factor, 3)}"


@lru_cache(maxsize=4096)
def _ascii(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "-", letters.lower()).strip("-")
