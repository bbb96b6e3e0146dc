"""The artefacts' stability: from step results to terms in the measurand's unit.

The model `some-name` is the registered `StabilityModel` in the module `some_name`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

from ..instruments import instrument_of
from ..notices import Notices
from ..protocol import Protocol
from ..results import Drift
from ..uncertainty import combined
from .base import StabilityModel
from .terms import Anchor, Term, instability_at
from .tracks import Circulation

__all__ = ["Circulation", "Term", "remove_drift", "stability_of"]


def stability_of(protocol: Protocol) -> StabilityModel:
    return cast(StabilityModel, protocol.stability)


def remove_drift(circulation: Circulation, notices: Notices) -> tuple[list[Term], list[Drift]]:
    """Apply the stability model to every track.

    An artefact that counts for no result, such as a check standard, still gets its drift.
    """
    protocol, model = circulation.protocol, stability_of(circulation.protocol)
    terms: list[Term] = []
    drifts: list[Drift] = []
    unheard = Notices(protocol)
    for track in circulation.tracks.values():
        own, drift = model.correct(circulation, track, notices if track.counts else unheard)
        terms += own if track.counts else []
        drifts += [drift] if drift else []
    if model.sets_against_pilot:
        terms = list(_anchored(circulation, terms) if model.propagates else _with_exact_links(terms))
    return list(_with_inherited(protocol, terms)), drifts


def _with_exact_links(terms: list[Term]) -> Iterator[Term]:
    return (term._replace(link=()) for term in terms)


def _anchored(circulation: Circulation, terms: list[Term]) -> Iterator[Term]:
    """The terms moved to the pilot's mean, whose sources they take on.

    The pilot's standard then cancels from the other laboratories' results, and stays in its own.
    """
    anchors = {}
    for key, tracks in circulation.at_point.items():
        means = [track.mean for track in tracks if track.counts and track.mean]
        by_ratio = tracks[0].nominal is not None
        shares = combined((1 / len(means) / (m.value if by_ratio else 1), m.shares) for m in means)
        anchors[key] = Anchor(
            tuple(share for share in shares if share.source.origin == "standard"),
            tuple(share for share in shares if share.source.origin != "standard"),
        )
    return (term._replace(anchor=anchors[term.place.series, term.place.point]) for term in terms)


def _with_inherited(protocol: Protocol, terms: list[Term]) -> Iterator[Term]:
    """The terms with any inherited instability.

    A result that was rescaled to another artefact also carries that artefact's instability.
    """
    rescaled_to = instrument_of(protocol).rescaled_to
    by_place = {term.place: term for term in terms}
    for term in terms:
        overlap = rescaled_to(term.place.point, term.place.device)
        other = overlap and by_place.get(term.place._replace(point=overlap.point, device=overlap.device))
        if overlap and other and other.instability:
            u = other.instability * overlap.factor
            yield term._replace(
                shares=(*term.shares, instability_at(term.place, u, "Instability at the overlap"))
            )
        else:
            yield term
