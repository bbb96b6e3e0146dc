"""How the transfer standard behaved, as the pilot's visits show it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from statistics import fmean

from ..protocol import Protocol
from ..results import Drift, DriftNode, Evaluation, Quantity, StepResult
from ..stability.characterisations import Characterised
from ..stability.pilot_mean import PilotMean
from .deviations import relative_scale
from .grid import grouped, without_empty_columns
from .model import ZERO, Axis, Cell, Figure, Heading, Label, Table, Trace
from .naming import (
    STANDARD,
    capital,
    day_name,
    in_point_order,
    key,
    left,
    nominal,
    point_axis,
    point_cells,
    point_headings,
    point_slug,
    where,
)
from .rounding import MISSING, Scale, count_cell, plain

_MAX_NAMED_MARKERS = 30


def stability_table(evaluation: Evaluation) -> Table | None:
    """For each device and point, how far the pilot's visits lie apart, and the instability assigned."""
    protocol, quantity = evaluation.protocol, evaluation.step_quantity
    visits = grouped(_visits(evaluation), lambda r: (r.series, r.point, r.device))
    drifts = {(d.series, d.point, d.device): d for d in evaluation.drifts}
    found = [
        (own, drifts.get(place), fmean(r.value for r in own))
        for place, own in visits.items()
        if len(own) > 1 or (place in drifts and drifts[place].u_relative)
    ]
    if not found:
        return None
    repeated = any(len(own) > 1 for own, _, _ in found)
    values = Scale.for_values((mean for _, _, mean in found), quantity.unit)
    relative = all(mean for _, _, mean in found)
    ranges = [_range(own) / (abs(mean) if relative else 1) for own, _, mean in found]
    spread = relative_scale(protocol, ranges) if relative else Scale.for_spread(ranges, quantity.unit)
    assigned = spread
    if not (relative and repeated):
        assigned = relative_scale(protocol, (drift.u_relative for drift in drifts.values()))
    rates = Scale.for_spread((_per_year(drift) for _, drift, _ in found), quantity.unit)
    rows = tuple(
        (
            *point_cells(protocol, own[0].series, own[0].point),
            Cell(own[0].device or ""),
            count_cell(len(own) if repeated else None),
            values.cells(mean, _range(own) or own[0].budget.u)[0] if repeated else MISSING,
            spread.cell(size) if len(own) > 1 else MISSING,
            rates.cell(_per_year(drift)),
            assigned.cell((drift and drift.u_relative) or None),
        )
        for (own, drift, mean), size in zip(found, ranges, strict=True)
    )
    stub = point_headings(protocol)
    headings = (
        *stub,
        left("Device"),
        Heading(Label("Visits")),
        Heading(Label("Mean", quantity.symbol, values.unit)),
        Heading(Label("Relative range" if relative else "Range", unit=spread.unit)),
        Heading(Label("Drift in a year", unit=rates.unit)),
        Heading(Label("Relative instability", unit=assigned.unit, note=STANDARD)),
    )
    caption = "Stability of the transfer standard" + " over the pilot’s visits" * repeated
    notes = ("The range is the largest of the pilot’s values less the smallest.",) * repeated
    return without_empty_columns(Table("stability", caption, headings, rows, notes, len(stub)))


def characterisations_table(evaluation: Evaluation) -> Table | None:
    """The characterisations that the protocol states, each with its change since the first."""
    protocol, quantity = evaluation.protocol, evaluation.step_quantity
    if not isinstance(protocol.stability, Characterised) or not protocol.stability.characterisations:
        return None
    stated = sorted(protocol.stability.characterisations, key=lambda c: c.day)
    scale = Scale.for_values((c.value for c in stated), quantity.unit)
    # The first of January throughout is how a protocol says that only the years are known.
    by_year = all((c.day.month, c.day.day) == (1, 1) for c in stated)
    rows = tuple(
        (
            Cell(c.series or ""),
            MISSING if c.point is None else Cell(plain(c.point), c.point),
            Cell(c.device or ""),
            Cell(str(c.day.year) if by_year else day_name(c.day)),
            *scale.cells(c.value, c.u),
            MISSING if c is own[0] else scale.cells(c.value - own[0].value, c.u)[0],
        )
        for own in grouped(stated, lambda c: (c.series, c.point, c.device)).values()
        for c in own
    )
    headings = (
        left("Series"),
        Heading(Label("At", unit=protocol.measurand.point_unit)),
        left("Device"),
        left("Year" if by_year else "Date"),
        Heading(Label(symbol=quantity.symbol, unit=scale.unit)),
        Heading(Label(symbol=f"u({quantity.symbol})", unit=scale.unit, note=STANDARD)),
        Heading(Label("Change since the first", unit=scale.unit)),
    )
    caption = "Characterisations of the transfer standard"
    return without_empty_columns(Table("characterisations", caption, headings, rows, stub=0))


def visit_summaries_table(evaluation: Evaluation) -> Table | None:
    """Each visit as one figure, where the model takes a device as stable."""
    # Here, so that drawing a table does not load the reduction.
    from ..stability.pilot_mean import visit_summaries

    summaries, quantity = visit_summaries(evaluation), evaluation.step_quantity
    if not summaries:
        return None
    scale = Scale.for_values((summary.mean for summary in summaries), quantity.unit)
    rows = tuple(
        (Cell(s.series or ""), Cell(s.device or ""), count_cell(s.step), *scale.cells(s.mean, s.s))
        for own in grouped(summaries, lambda s: (s.series, s.device)).values()
        for s in own
    )
    headings = (
        left("Series"),
        left("Device"),
        Heading(Label("Step")),
        Heading(Label("Mean", quantity.symbol, scale.unit)),
        Heading(Label("Standard deviation", unit=scale.unit)),
    )
    caption = "Each of the pilot’s visits, averaged over the points"
    settings = evaluation.protocol.stability
    if isinstance(settings, PilotMean) and settings.summary_to > settings.summary_from:
        caption += (
            f" from {plain(settings.summary_from)} to {nominal(evaluation.protocol, settings.summary_to)}"
        )
    return without_empty_columns(Table("visit-summaries", caption, headings, rows, stub=0))


def visits_figures(evaluation: Evaluation) -> list[Figure]:
    """For each series and device, each of the pilot's visits against the point, relative to their mean."""
    protocol = evaluation.protocol
    figures = []
    for (series, device), own in grouped(_visits(evaluation), lambda r: (r.series, r.device)).items():
        at_point = grouped(own, lambda r: r.point)
        means = {
            p: fmean(r.value for r in same) for p, same in at_point.items() if p is not None and same[1:]
        }
        if len(means) < 2 or not all(means.values()):
            continue
        changes = {r: r.value / means[r.point] - 1 for r in own if r.point is not None and r.point in means}
        scale = relative_scale(protocol, changes.values())
        traces = [
            Trace.numbered(
                index,
                f"Step {step}",
                tuple(r.point or 0.0 for r in line),
                tuple(scale(changes[r]) for r in line),
                hover=tuple(
                    f"Step {step}, {nominal(protocol, r.point)}: {scale.brief(changes[r])}" for r in line
                ),
            )
            for index, (step, line) in enumerate(grouped(changes, lambda r: r.step).items())
        ]
        figures.append(
            Figure(
                key("visits", protocol, series, device),
                f"The pilot’s visits{where(protocol, series, device=device)}, "
                "relative to their mean at each point.",
                point_axis(protocol, list(means)),
                Axis(Label("Relative change", unit=scale.unit, note=device or "")),
                (ZERO, *traces),
            )
        )
    return figures


def stability_figures(evaluation: Evaluation, series: str | None, point: float | None) -> list[Figure]:
    """For each device at one point: the pilot's visits, the drift model and the participants, by date."""
    here = [r for r in evaluation.step_results if (r.series, r.point) == (series, point)]
    drifts = {d.device: d for d in evaluation.drifts if (d.series, d.point) == (series, point)}
    return [
        _history(evaluation, own, drifts[device].nodes if device in drifts else ())
        for device, own in grouped(here, lambda r: r.device).items()
    ]


@dataclass(frozen=True, slots=True)
class _Ordinate:
    """The value itself, or its relative change where the ticks would differ only in their last digits."""

    label: Label
    scale: Scale
    origin: float = 0.0

    @classmethod
    def of(cls, quantity: Quantity, results: Sequence[StepResult], centre: float) -> _Ordinate:
        width = max(abs(r.value - centre) + r.budget.u for r in results)
        if width < 3e-4 * abs(centre):
            scale = Scale.for_spread([width / abs(centre)], "")
            return cls(Label("Relative change of", quantity.symbol, scale.unit), scale, centre)
        scale = Scale.for_values((r.value for r in results), quantity.unit)
        return cls(Label(capital(quantity.name), quantity.symbol, scale.unit), scale)

    def y(self, value: float) -> float:
        return self.scale(value / self.origin - 1 if self.origin else value)

    def error(self, u: float) -> float:
        return self.scale(u / abs(self.origin or 1))


def _history(evaluation: Evaluation, results: Sequence[StepResult], nodes: Sequence[DriftNode]) -> Figure:
    protocol, quantity, first = evaluation.protocol, evaluation.step_quantity, results[0]
    by_pilot = grouped(results, lambda r: protocol.step(r.step).lab == protocol.pilot)
    ordinate = _Ordinate.of(quantity, results, fmean(r.value for r in by_pilot.get(True, results)))
    axis, places = _timeline(protocol, [*results, *nodes])
    traces = []
    if nodes:
        nodes = sorted(nodes, key=lambda node: list(places).index(node.step))
        x, y = tuple(places[n.step] for n in nodes), tuple(ordinate.y(n.value) for n in nodes)
        if any(node.u for node in nodes):
            band = tuple(ordinate.error(node.u) for node in nodes)
            traces.append(Trace(f"Its uncertainty ({STANDARD})", "band", x, y, band))
        traces.insert(0, Trace("Drift model", "line", x, y))
    plain_scale = Scale.for_values((r.value for r in results), quantity.unit)
    for is_pilot, own in sorted(by_pilot.items(), reverse=True):
        traces.append(
            Trace(
                f"Pilot ({protocol.pilot})" if is_pilot else "Participants",
                "markers",
                tuple(places[r.step] for r in own),
                tuple(ordinate.y(r.value) for r in own),
                tuple(ordinate.error(r.budget.u) for r in own),
                labels=() if is_pilot or len(own) > _MAX_NAMED_MARKERS else tuple(r.lab for r in own),
                hover=tuple(f"{r.lab}, step {r.step}: {plain_scale.text(r.value, r.budget.u)}" for r in own),
                colour=0 if is_pilot else 1,
                marker="square" if is_pilot else "circle",
                filled=is_pilot,
            )
        )
    caption = f"{capital(quantity.name)}{where(protocol, first.series, first.point, first.device)} "
    caption += "through the circulation"
    if ordinate.origin:
        caption += f", relative to the mean of {'the pilot’s visits' if True in by_pilot else 'the steps'}"
    return Figure(
        f"{key('stability', protocol, None, first.device)}-{point_slug(protocol, first.series, first.point)}",
        f"{caption}. Bars are standard uncertainties ({STANDARD}).",
        axis,
        Axis(replace(ordinate.label, note=first.device or "")),
        tuple(traces),
    )


def _timeline(
    protocol: Protocol, items: Sequence[StepResult | DriftNode]
) -> tuple[Axis, dict[int, date | str]]:
    """Each step's place in order: its date, or its number if any step has no date."""
    known = {item.step: item.day for item in reversed(items) if item.day}
    wanted = {item.step for item in items}
    steps = [step for step in protocol.steps if step.number in wanted]
    days = {}
    for step in steps:
        middle = (
            step.start + (step.end - step.start) / 2 if step.start and step.end else step.start or step.end
        )
        if day := known.get(step.number, middle):
            days[step.number] = day
    if len(days) == len(steps):
        return Axis(Label("Date"), "date"), dict(sorted(days.items(), key=lambda item: item[1]))
    names = [str(step.number) for step in steps]
    return Axis(Label("Step"), "category", tuple(names)), {int(name): name for name in names}


def _visits(evaluation: Evaluation) -> list[StepResult]:
    """Where the pilot has several standards at a point, only the first counts: the others are no drift."""
    protocol = evaluation.protocol
    steps = {s.number for s in protocol.steps if s.lab == protocol.pilot and s.purpose != "temperature"}
    visits = in_point_order(protocol, [r for r in evaluation.step_results if r.step in steps])
    first = {(r.series, r.point, r.device): r.lab for r in reversed(visits)}
    return [r for r in visits if r.lab == first[r.series, r.point, r.device]]


def _range(results: Sequence[StepResult]) -> float:
    return max(r.value for r in results) - min(r.value for r in results)


def _per_year(drift: Drift | None) -> float | None:
    return None if drift is None or drift.slope_per_day is None else 365.25 * drift.slope_per_day
