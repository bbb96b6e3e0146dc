"""From a laboratory's terms, one for each device and visit, to its one result at a point."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ..explanation import Explanation
from ..findings import Findings, listed
from ..protocol import PointKey, Protocol
from ..results import LabResult
from ..stability import Circulation, Term
from . import average, ratio


def combine(circulation: Circulation, terms: Iterable[Term], findings: Findings) -> list[LabResult]:
    """In the order of the points, and at each point in that of the laboratories."""
    protocol = circulation.protocol
    at_point: dict[PointKey, dict[str, list[Term]]] = defaultdict(lambda: defaultdict(list))
    for term in terms:
        at_point[term.place.series, term.place.point][term.place.lab or ""].append(term)
    returning = {step.lab for step in circulation.outstanding if step.purpose == "comparison"}
    incomplete = {
        standard.name for lab in protocol.labs if lab.name in returning for standard in lab.standards
    }
    labels = list(protocol.standards)

    results: list[LabResult] = []
    for key in protocol.points:
        labs = {label: at_point[key][label] for label in labels if label in at_point[key]}
        if protocol.combining.model == "ratio":
            results += ratio.combine(circulation, labs, findings)
        else:
            _warn_of_unlike_devices(labs, findings)
            results += [average.combine(protocol, own, findings) for own in labs.values()]
    return [replace(r, provisional=True) if r.lab in incomplete else r for r in results]


def explain_combining(protocol: Protocol) -> Explanation:
    return (ratio if protocol.combining.model == "ratio" else average).explain(protocol)


def _warn_of_unlike_devices(labs: dict[str, list[Term]], findings: Findings) -> None:
    devices = {term.place.device for terms in labs.values() for term in terms}
    if len(devices) < 2:
        return
    for terms in labs.values():
        lacking = devices - {term.place.device for term in terms}
        if lacking and not terms[0].linked:
            text = (
                f"the result lacks {listed(sorted(map(str, lacking)))}. The devices are not set against the "
                "pilot's values, so any difference between them enters its deviation."
            )
            findings.warn("missing-device", terms[0].place._replace(step=None, device=None), text)
