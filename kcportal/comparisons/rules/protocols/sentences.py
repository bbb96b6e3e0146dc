"""A protocol in plain sentences. They hold no secret, so every member may read them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from analysis.protocol import ESTIMATORS, STABILITY_MODELS, Measurand, Protocol

from ..starting.patterns import loops_of, route_of
from .describe import in_words

_MOST_NAMES = 12
_UNNAMED = "the artefact"


def in_sentences(protocol: Protocol) -> list[str]:
    """One paragraph each on what is measured, how it travels, what is reported and how it is evaluated."""
    parts = (_measured(protocol), _travelling(protocol), _reported(protocol), _evaluated(protocol))
    return list(filter(None, map(" ".join, parts)))


def names(items: Iterable[object]) -> str:
    """The names joined as in a sentence, with the end of a long list counted.

    >>> names("ABC")
    'A, B and C'
    """
    words = list(map(str, items))
    if len(words) > _MOST_NAMES + 1:
        words[_MOST_NAMES:] = [f"{len(words) - _MOST_NAMES} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _measured(protocol: Protocol) -> Iterator[str]:
    labs = [lab for lab in protocol.labs if not lab.withdrawn]
    if protocol.pilot and len(labs) > 1:
        yield f"{len(labs)} laboratories take part, and {protocol.pilot} is the pilot."
    alike: dict[str, list[str]] = {}
    for measurand in protocol.measurands:
        alike.setdefault(_kind(measurand), []).extend([measurand.title] if measurand.id else [])
    for kind, titles in list(alike.items())[:_MOST_NAMES]:
        yield f"For {names(titles)}, the result is {kind}." if titles else f"The result is {kind}."


def _kind(measurand: Measurand) -> str:
    text = f"the {measurand.quantity}"
    if measurand.nominal is not None and "deviation" not in text.lower():
        text = f"the deviation of {text} from its nominal value"
    if measurand.unit:
        text += f", in {measurand.unit}"
    if points := measurand.points:
        ends = [in_words(min(points)), in_words(max(points))]
        span = f"{len(points)} points from {ends[0]} to {ends[1]}" if len(points) > 1 else ends[0]
        text += f", at {span} {measurand.point_unit}".rstrip()
    return text


def _travelling(protocol: Protocol) -> Iterator[str]:
    route, loops, pilot = route_of(protocol), loops_of(protocol), protocol.pilot
    if not (loops and pilot):
        return
    if route == "together":
        yield "Each laboratory measures an item of its own, and nothing returns to the pilot."
    elif route == "in-turn":
        yield "Laboratories take part one by one. Each further measurement is a new step."
    elif route == "star":
        yield f"Each participant measures its own artefacts, which {pilot} measures too."
    else:
        for labs, held in list(_routes(protocol).items())[:_MOST_NAMES]:
            way = " → ".join(labs) if len(labs) <= 3 * _MOST_NAMES else f"{len(labs)} stays long"
            yield f"The route of {names(held)} is {way}."
    if days := [day for step in protocol.steps for day in (step.start, step.end) if day]:
        first, last = min(days), max(days)
        yield (
            f"Measuring runs from {first:%B %Y} to {last:%B %Y}."
            if (last - first).days > 60
            else (f"Measuring runs from {first} to {last}.")
        )


def _routes(protocol: Protocol) -> dict[tuple[str, ...], list[str]]:
    """The laboratories that are visited in turn, with the artefacts that go that way."""
    stops: dict[str, list[str]] = {}
    for step in (step for step in protocol.steps if step.status != "cancelled"):
        held = (
            [d.name for d in protocol.devices_at(step) if step.holds(d)] if protocol.devices else [_UNNAMED]
        )
        for name in held:
            stops.setdefault(name, []).append(step.lab)
    routes: dict[tuple[str, ...], list[str]] = {}
    for name, labs in stops.items():
        if {*labs} != {protocol.pilot}:
            routes.setdefault(tuple(labs), []).append(name)
    return routes


def _reported(protocol: Protocol) -> Iterator[str]:
    design: Any = protocol.design
    if protocol.level == "readings":
        yield f"Laboratories send their raw readings, which the portal reduces ({protocol.instrument.title})."
    elif not protocol.uncertainties:
        yield "Laboratories send their values, with no uncertainty."
    else:
        each = " for each artefact" * (protocol.level == "devices")
        yield f"Laboratories send their results{each}, with their uncertainties."
        if design.fits_artefacts:
            who = "Each laboratory" if protocol.level == "devices" else "The pilot"
            yield (
                f"{who} also states the part of its uncertainty that is common to all its measurements, "
                "since that part cancels when they are compared with each other."
            )


def _evaluated(protocol: Protocol) -> Iterator[str]:
    design: Any = protocol.design
    if design.fits_artefacts:
        drift = " and a linear drift" * (design.drift == "linear")
        yield (
            f"All results are fitted together by least squares, with a value{drift} for each artefact, so "
            "that the pilot's measurements tie the laboratories together."
        )
    elif design.is_ongoing:
        yield "A laboratory's latest result counts, unless its steps say otherwise."
    elif not (design.travels or design.estimator):
        yield "The material's inhomogeneity and instability add to each laboratory's uncertainty."
    is_stated = hasattr(protocol.stability, "terms")
    if is_stated or (design.fits_artefacts and design.instability):
        yield "The artefacts' stated instability adds to the uncertainty of each measurement."
    elif protocol.stability != STABILITY_MODELS.build({}):
        yield f"The artefacts' change is handled by the stability model “{protocol.stability.title}”."
    elif design.travels and protocol.pilot and protocol.level != "readings" and not protocol.preset:
        yield "Nothing is added for instability. The review desk warns if the pilot's visits call for it."
    methods = dict.fromkeys(m.method or protocol.reference.method for m in protocol.measurands)
    if design.estimator:
        yield "Each result is set against its own reference value, which the pilot enters and keeps secret."
    elif list(methods) == ["none"]:
        yield "There is no reference value: each participant is set against the pilot."
    else:
        titles = names(f"“{ESTIMATORS[method].title}”" for method in methods)
        yield f"The reference value is formed by the method{'s' * (len(methods) > 1)} {titles}."
        outside = [
            s.name for lab in protocol.labs if not lab.withdrawn for s in lab.standards if not s.included
        ]
        if outside:
            yield f"{names(outside)} {'do' if outside[1:] else 'does'} not count towards it."
