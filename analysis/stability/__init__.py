"""The transfer standard's stability: from step results to terms in the measurand's unit.

The model `some-name` lives in the module `some_name`, which defines `correct` and `explain`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from types import ModuleType

from ..explanation import Explanation
from ..findings import Findings
from ..instruments import instrument_of
from ..protocol import Protocol
from ..results import Drift
from .terms import Part, Term
from .tracks import Circulation

__all__ = ["Circulation", "Term", "explain_stability", "remove_drift"]


def remove_drift(circulation: Circulation, findings: Findings) -> tuple[list[Term], list[Drift]]:
    """A device that counts for no result, such as a check standard, still gets its drift."""
    protocol, model = circulation.protocol, _model(circulation.protocol)
    terms: list[Term] = []
    drifts: list[Drift] = []
    unheard = Findings(protocol)
    for track in circulation.tracks.values():
        own, drift = model.correct(circulation, track, findings if track.counts else unheard)
        terms += own if track.counts else []
        drifts += [drift] if drift else []
    return list(_with_inherited(protocol, terms)), drifts


def explain_stability(protocol: Protocol) -> Explanation:
    return _model(protocol).explain(protocol)


def _model(protocol: Protocol) -> ModuleType:
    return import_module(f".{protocol.stability.model.replace('-', '_')}", __name__)


def _with_inherited(protocol: Protocol, terms: list[Term]) -> Iterator[Term]:
    """A result that was rescaled to another device also carries that device's instability."""
    source_of = instrument_of(protocol).source
    by_place = {term.place: term for term in terms}
    for term in terms:
        source = source_of(protocol, term.place.point, term.place.device)
        other = source and by_place.get(term.place._replace(point=source.point, device=source.device))
        if source and other and other.instability:
            part = Part("Instability at the overlap", other.instability * source.factor, "transfer")
            yield replace(term, parts=(*term.parts, part))
        else:
            yield term
