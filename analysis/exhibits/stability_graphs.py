"""Graphs of how each artefact behaved, one artefact to a graph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from statistics import fmean

from ..instruments import step_quantity
from ..results import ArtefactValue, DriftNode, Evaluation, Quantity, StepResult
from .artefacts import value_on
from .curves import numbered_curve
from .model import ZERO, Axis, Figure, Label, Trace
from .naming import STANDARD, capital, grouped, key, nominal_name, point_axis, point_slug, where
from .notation import Notation
from .rounding import Scale
from .visits import Changes, Visits, keepers, timeline, visits_of

MOST_NAMED_MARKERS = 30
_FEW_ARTEFACTS = 4


def visits_figures(evaluation: Evaluation) -> list[Figure]:
    """For each measurand and artefact, each of the pilot's visits against the point, less their mean."""
    at_pilot = {device for device, lab in keepers(evaluation).items() if lab == evaluation.protocol.pilot}
    repeated = (v for v in visits_of(evaluation) if len(v.results) > 1 and v.device in at_pilot)
    by_artefact = grouped(repeated, lambda visits: (visits.series, visits.device))
    return [_visits_figure(evaluation, own) for own in by_artefact.values() if len(own) > 1]


def stability_figures(evaluation: Evaluation, series: str | None, point: float | None) -> list[Figure]:
    """For each circulated artefact at one point: the pilot's visits, the drift model and the participants."""
    protocol = evaluation.protocol
    if not protocol.design.travels:
        return []
    here = (r for r in evaluation.step_results if (r.series, r.point) == (series, point))
    drifts = {d.device: d.nodes for d in evaluation.drifts if (d.series, d.point) == (series, point)}
    at = next((p for p in evaluation.points if (p.series, p.point) == (series, point)), None)
    fitted = {artefact.name: artefact for artefact in at.artefacts} if at else {}
    by_artefact = grouped(here, lambda r: r.device)
    return [
        _circulation_figure(
            evaluation, own, drifts.get(device) or _fitted_nodes(fitted.get(device or ""), own)
        )
        for device, own in by_artefact.items()
        # In a star, one graph for each of its many artefacts would hold three marks.
        if len(by_artefact) <= _FEW_ARTEFACTS or len({result.lab for result in own}) > 2
    ]


def _visits_figure(evaluation: Evaluation, found: Sequence[Visits]) -> Figure:
    protocol, series, device = evaluation.protocol, found[0].series, found[0].device
    changes = Changes.of(evaluation, found)
    departures = [
        (r.step, v.point or 0.0, changes.size(v, r.value - v.mean)) for v in found for r in v.results
    ]

    def drawn(index: int, step: int, own: list[tuple[int, float, float]]) -> list[Trace]:
        _, x, y = zip(*own, strict=True)

        def hover(i: int) -> str:
            return f"Step {step}, {nominal_name(protocol, series, x[i])}: {changes.scale.brief(y[i])}"

        return numbered_curve(index, f"Step {step}", x, [*map(changes.scale, y)], hover)

    by_step = grouped(departures, lambda departure: departure[0])
    traces = [trace for index, both in enumerate(by_step.items()) for trace in drawn(index, *both)]
    return Figure(
        key("visits", protocol, series, device),
        f"The pilot’s visits{where(protocol, series, device=device)}, less their mean at each point.",
        point_axis(protocol.measurand_of(series), [visits.point or 0.0 for visits in found]),
        Axis(changes.label("departure", device or "")),
        (ZERO, *traces),
    )


@dataclass(frozen=True, slots=True)
class _Ordinate:
    """The value, or its departure from `origin` where the ticks would differ only in their last digits."""

    label: Label
    scale: Scale
    origin: float = 0.0

    @classmethod
    def of(
        cls, quantity: Quantity, notation: Notation, results: Sequence[StepResult], centre: float
    ) -> _Ordinate:
        if max(abs(r.value - centre) + r.budget.u for r in results) < 3e-4 * abs(centre):
            return cls(Label("Change of", quantity.symbol, notation.spread.unit), notation.spread, centre)
        return cls(Label(capital(quantity.name), quantity.symbol, notation.values.unit), notation.values)

    def y(self, value: float) -> float:
        return self.scale(value - self.origin)


def _fitted_nodes(artefact: ArtefactValue | None, results: Sequence[StepResult]) -> list[DriftNode]:
    if artefact is None:
        return []
    return [DriftNode(r.step, r.day, value_on(artefact, r.day), 0.0) for r in results]


def _circulation_figure(
    evaluation: Evaluation, results: Sequence[StepResult], nodes: Sequence[DriftNode]
) -> Figure:
    protocol, first = evaluation.protocol, results[0]
    measurand = protocol.measurand_of(first.series)
    quantity = step_quantity(protocol, first.series)
    notation = Notation.for_quantity(quantity, measurand, ((r.value, r.budget.u) for r in results))
    at_pilot = {step.number for step in protocol.steps if step.lab == protocol.pilot}
    by_pilot = grouped(results, lambda r: r.step in at_pilot)
    ordinate = _Ordinate.of(quantity, notation, results, fmean(r.value for r in by_pilot.get(True, results)))
    axis, places = timeline(protocol, [(r.step, r.day) for r in results] + [(n.step, n.day) for n in nodes])
    traces = _model_traces(nodes, places, ordinate)
    for is_pilot, own in sorted(by_pilot.items(), reverse=True):
        traces.append(
            Trace(
                f"Pilot ({protocol.pilot})" if is_pilot else "Participants" if protocol.pilot else "Results",
                "markers",
                tuple(places[r.step] for r in own),
                tuple(ordinate.y(r.value) for r in own),
                tuple(ordinate.scale(r.budget.u) for r in own),
                labels=() if is_pilot or len(own) > MOST_NAMED_MARKERS else tuple(r.lab for r in own),
                hover=tuple(f"{r.lab}, step {r.step}: {notation.text(r.value, r.budget.u)}" for r in own),
                colour=0 if is_pilot else 1,
                marker="square" if is_pilot else "circle",
                filled=is_pilot,
            )
        )
    what = "The results" if quantity.name == "value" else capital(quantity.name)
    caption = f"{what}{where(protocol, first.series, first.point, first.device)} through the circulation"
    if ordinate.origin:
        caption += f", less the mean of {'the pilot’s visits' if True in by_pilot else 'the steps'}"
    return Figure(
        f"{key('stability', protocol, None, first.device)}-{point_slug(protocol, first.series, first.point)}",
        f"{caption}. Bars are standard uncertainties ({STANDARD}).",
        axis,
        Axis(replace(ordinate.label, note=first.device or "")),
        tuple(traces),
    )


def _model_traces(
    nodes: Sequence[DriftNode], places: dict[int, date | str], ordinate: _Ordinate
) -> list[Trace]:
    if not nodes:
        return []
    order = {step: index for index, step in enumerate(places)}
    nodes = sorted(nodes, key=lambda node: order[node.step])
    x, y = tuple(places[node.step] for node in nodes), tuple(ordinate.y(node.value) for node in nodes)
    band = Trace(f"Its uncertainty ({STANDARD})", "band", x, y, tuple(ordinate.scale(n.u) for n in nodes))
    return [Trace("Value taken for the artefact", "line", x, y)] + [band] * any(band.error)
