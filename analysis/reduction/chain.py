"""The stages in a row: instrument, stability, design."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from ..combining import TermsByLab
from ..designs import design_of
from ..explanation import Explanation
from ..instruments import instrument_of, measure, ready, step_quantity
from ..notices import Notices
from ..protocol import STAGES, PointKey, Protocol
from ..results import Drift, LabResult, Notice, Quantity, StepResult
from ..stability import Circulation, Term, remove_drift, stability_of
from ..stability.artefacts import unknown_artefact
from ..stability.jumps import warn_of_jumps
from ..units import spelt
from ..wording import listed
from ..worksheet import Worksheet


@dataclass(frozen=True)
class Reduction:
    step_quantity: Quantity
    step_results: tuple[StepResult, ...] = ()
    lab_results: tuple[LabResult, ...] = ()
    drifts: tuple[Drift, ...] = ()
    notices: tuple[Notice, ...] = ()


def reduce_worksheets(protocol: Protocol, worksheets: Iterable[Worksheet]) -> Reduction:
    """Reduce the worksheets to step results and the laboratories' results.

    Worksheets of withdrawn laboratories and of cancelled steps are left out.
    """
    awaited, notices, design = (
        {s.number for s in protocol.awaited_steps},
        Notices(protocol),
        design_of(protocol),
    )
    used = sorted((w for w in worksheets if w.step in awaited), key=lambda worksheet: worksheet.step)
    circulation = Circulation(
        protocol,
        measure(protocol, used, notices),
        [worksheet.step for worksheet in used],
        alike=not design.tells_artefacts_apart,
        every_artefact=design.fits_artefacts,
    )
    terms, drifts = remove_drift(circulation, notices)
    general = list(_about_the_protocol(protocol))
    refused = any(notice.severity == "error" for notice in general)
    lab_results = [] if refused else _lab_results(circulation, terms, notices)
    if design.travels and not any(result.fitted for result in lab_results):
        warn_of_jumps(circulation, stability_of(protocol), notices)
    return Reduction(
        step_quantity(protocol),
        tuple([measured.result for measured in circulation.measured.values()]),
        tuple(lab_results),
        tuple(drifts),
        (*notices.gathered(), *general),
    )


def reduce_step(protocol: Protocol, worksheet: Worksheet) -> Reduction:
    """A participant's preview: its step results, from its own worksheet and the public protocol alone.

    So a concealment factor stays in the values, and a coefficient fitted to the pilot's data is not applied.
    """
    protocol = protocol.without_secrets()
    notices = Notices(protocol)
    circulation = Circulation(protocol, measure(protocol, [worksheet], notices), [worksheet.step], alike=True)
    results = tuple(measured.result for measured in circulation.measured.values())
    return Reduction(step_quantity(protocol), results, notices=notices.gathered())


def explain_reduction(
    protocol: Protocol, step_results: Iterable[StepResult] = (), lab_results: Sequence[LabResult] = ()
) -> tuple[Explanation, ...]:
    """The equations and parameters of the stages in use, with any that were fitted for these results.
    A concealment factor is never among them."""
    if protocol.level == "readings":
        instrument = instrument_of(protocol)
        first = instrument.explain(protocol)
        first = replace(first, parameters=(*first.parameters, *instrument.fitted(protocol, step_results)))
    else:
        first = ready.explain(protocol, step_quantity(protocol))
    return first, *design_of(protocol).explain(protocol, lab_results)


def _lab_results(circulation: Circulation, terms: Iterable[Term], notices: Notices) -> list[LabResult]:
    """The laboratories' results, in the order of the points, and at each point in the design's order."""
    protocol, design = circulation.protocol, design_of(circulation.protocol)
    at_point: dict[PointKey, TermsByLab] = defaultdict(lambda: defaultdict(list))
    for term in terms:
        at_point[term.place.series, term.place.point][term.place.lab or ""].append(term)
    labels, results = list(protocol.standards), []
    for key in protocol.points:
        if labs := {label: at_point[key][label] for label in labels if label in at_point[key]}:
            results += design.reduce(circulation, labs, notices)
    # In an ongoing comparison a visit to come makes an entry of its own, and completes none.
    returning = {
        s.lab for s in circulation.outstanding if s.purpose == "comparison" and not design.is_ongoing
    }
    incomplete = {own.name for lab in protocol.labs if lab.name in returning for own in lab.standards}
    return [replace(r, provisional=True) if r.lab in incomplete else r for r in results]


def _about_the_protocol(protocol: Protocol) -> Iterator[Notice]:
    for lab in protocol.labs:
        if lab.withdrawn:
            yield Notice(
                "withdrawn", f"{lab.name} has withdrawn, so it has no results.", lab=lab.standards[0].name
            )
    if design_of(protocol).tells_artefacts_apart and (cause := unknown_artefact(protocol)):
        yield Notice("unknown-artefact", cause, "error")
    units = list({spelt(m.unit): m.unit or "1" for m in protocol.measurands}.values())
    settings = [stage for stage in STAGES if getattr(protocol, stage).with_one_unit()]
    if len(units) > 1 and settings:
        message = (
            f"One figure of {listed(settings)} serves all measurands, and is read in the unit of each "
            f"({listed(units)}). It is better stated for each measurand."
        )
        yield Notice("one-figure-many-units", message)
