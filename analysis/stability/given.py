"""The protocol states the uncertainty due to instability."""

from __future__ import annotations

import math
from typing import cast

from ..exhibits.rounding import plain
from ..explanation import Explanation
from ..findings import Findings
from ..protocol import Protocol
from ..protocol.stability import GivenInstability
from ..results import Drift
from .terms import INSTABILITY, Part, Term
from .tracks import Circulation, Track
from .wording import as_measured


def correct(circulation: Circulation, track: Track, findings: Findings) -> tuple[list[Term], Drift | None]:
    settings = cast(GivenInstability, circulation.protocol.stability)
    stated = [term for term in settings.terms if term.covers(track.series, track.point, track.device)]
    if not stated:
        findings.warn("no-instability", track.place, "the protocol states no instability, so none is added.")
        return [track.term(measured) for measured in track.results], None

    def u_of(value: float) -> float:
        return math.hypot(stated[-1].u / (track.nominal or 1.0), stated[-1].u_relative * value)

    part = Part(INSTABILITY, 0.0, "transfer", settings.shared_by_devices, settings.shared_by_visits)
    terms = [track.term(m, instability=[part._replace(u=u_of(m.result.value))]) for m in track.results]
    return terms, track.level_drift(u_of(track.pilot_mean)) if track.visits else None


def explain(protocol: Protocol) -> Explanation:
    settings, measurand = cast(GivenInstability, protocol.stability), protocol.measurand
    text = "The stated uncertainty for instability is added to each value, with no further correction."
    parameters = [
        ("Shared by a laboratory's devices", "yes" if settings.shared_by_devices else "no"),
        ("Shared by a laboratory's visits", "yes" if settings.shared_by_visits else "no"),
    ]
    for term in settings.terms:
        point = None if term.point is None else f"{plain(term.point)} {measurand.point_unit}".strip()
        sizes = [f"{plain(term.u)} {measurand.unit}".strip()] if term.u or not term.u_relative else []
        sizes += [f"{plain(term.u_relative)} of the value"] if term.u_relative else []
        name = ", ".join(word for word in ("Instability", term.device, term.series, point) if word)
        parameters.append((name, " and, in quadrature, ".join(sizes)))
    return Explanation("Stability", (text, *as_measured(protocol)), tuple(parameters))
