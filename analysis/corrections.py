"""The results that earlier releases got wrong, and the protocols in which each could happen.

`docs/upgrading.md` describes them for pilots, under the same names.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from . import units
from .designs import design_of
from .protocol import Protocol
from .stability import stability_of
from .stability.artefacts import artefacts_by_step


@dataclass(frozen=True)
class Correction:
    """`moves` holds the earliest figures that it can change, from which others follow: the results' "value"
    or "u", their "equivalence", only the "relative" figures, or only the "link"."""

    name: str
    sentence: str
    moves: frozenset[str]
    applies: Callable[[Protocol], bool]
    made_in: tuple[int, ...] = (2, 0, 0)
    needs: re.Pattern[bytes] = re.compile(b"")  # what one of the worksheets' bytes must hold


def corrections_for(protocol: Protocol, release: str) -> tuple[Correction, ...]:
    """The corrections made since `release` that can change a figure of a comparison with this protocol."""
    version = tuple(int(part) for part in release.split(".") if part.isdecimal())
    return tuple(c for c in CORRECTIONS if version < c.made_in and c.applies(protocol))


def _has_several_artefacts(protocol: Protocol) -> bool:
    if not design_of(protocol).tells_artefacts_apart:
        return False
    lacks_one = protocol.level != "results" and len(protocol.devices) > 1
    return bool(artefacts_by_step(protocol)) or (lacks_one and not stability_of(protocol).sets_against_pilot)


def _shares_pilot(protocol: Protocol) -> bool:
    stability = stability_of(protocol)
    # A ratio to the pilot's mean has always carried the pilot's uncertainty.
    had_it = protocol.combining.model == "ratio" and not hasattr(stability, "floor")
    return stability.sets_against_pilot and stability.propagates and not had_it


def _shares_coefficient(protocol: Protocol) -> bool:
    settings = dict(protocol.instrument)
    is_shared = settings.get("coefficient_error") == "shared" and settings["u_coefficient"] > 0
    return is_shared and protocol.level == "readings"


def _has_more_than_standards(protocol: Protocol) -> bool:
    return protocol.level != "results" or protocol.stability.model != "none"


def _counts_sources_twice(protocol: Protocol) -> bool:
    labs = [step.lab for step in protocol.awaited_steps]
    several = len(set(labs)) < len(labs) or (protocol.level != "results" and len(protocol.devices) > 1)
    methods = {protocol.method_at(*key) for key in protocol.points}
    drawn = methods & {
        "dersimonian-laird",
        "median-monte-carlo",
        "linear-pool",
        "hierarchical-bayes",
        "laplace-bayes",
    }
    return several and bool(protocol.reference.coverage_probability or drawn)


def _has_ambiguous_unit(protocol: Protocol) -> bool:
    """Whether % or ppm beside its values could be taken in two ways."""
    return any(
        m.is_deviation or not (units.is_relative("%", m.unit) and units.is_relative("ppm", m.unit))
        for m in protocol.measurands
    )


def _correction(
    name: str, sentence: str, moves: str, applies: Callable[[Protocol], object], needs: bytes = b""
) -> Correction:
    return Correction(
        name,
        sentence,
        frozenset(moves.split()),
        lambda protocol: bool(applies(protocol)),
        needs=re.compile(needs),
    )


CORRECTIONS = (
    _correction(
        "Different artefacts",
        "Results on different artefacts were pooled as if on one, so the difference between the artefacts "
        "entered the deviations.",
        "value u",
        _has_several_artefacts,
    ),
    _correction(
        "The pilot's visits",
        "The pilot's visits and the drift fitted to them were taken as exact, "
        "though all laboratories that are "
        "corrected with them share their errors.",
        "u",
        _shares_pilot,
    ),
    _correction(
        "Weights of artefacts and visits",
        "The pilot's repeatability was taken for a change of the artefact, which moved the weights of a "
        "laboratory's artefacts and visits.",
        "value",
        lambda p: _shares_pilot(p) and p.combining.model != "mean",
    ),
    _correction(
        "Temperature coefficient",
        "The error of the monitors' temperature coefficient was taken as independent between the "
        "laboratories, though all are corrected with the same coefficient.",
        "u",
        _shares_coefficient,
    ),
    _correction(
        "Stated correlations",
        "A stated correlation was applied to the whole uncertainty and not to the standards alone, and some "
        "reference-value methods ignored it.",
        "equivalence",
        lambda p: p.reference.correlations,
    ),
    _correction(
        "Correlation in a link",
        "A linking laboratory's correlation was applied to the whole uncertainty, "
        "and not to its standard alone.",
        "link",
        lambda p: _has_more_than_standards(p) and any(lab.r for link in p.links for lab in link.labs),
    ),
    _correction(
        "Degrees of freedom",
        "A laboratory's standard was counted once for each visit and artefact, which gave too many "
        "degrees of freedom.",
        "equivalence",
        _counts_sources_twice,
    ),
    _correction(
        "Link between the parent's points",
        "A point between two of the parent's took their mean, however near it lay to one of them.",
        "link",
        lambda p: any(link.average_neighbours and link.neighbours == "line" for link in p.links),
    ),
    _correction(
        "Normalising",
        "Results were normalised to the point's number, whatever its unit, "
        "and also where they are deviations.",
        "value u",
        lambda p: (
            p.reference.normalise and any(m.unit != m.point_unit or m.is_deviation for m in p.measurands)
        ),
    ),
    _correction(
        "Dividing by a deviation",
        "An uncertainty or a ratio was formed relative to a deviation from nominal, or to a value near zero.",
        "u",
        lambda p: (
            not getattr(p.instrument, "ratio", None)
            and (
                p.reference.relative_to == "own"
                or p.combining.model == "ratio"
                or any(getattr(term, "u_relative", 0) for term in getattr(p.stability, "terms", ()))
            )
        ),
    ),
    _correction(
        "Per cent and ppm",
        "An uncertainty in % or ppm was taken as a share of the value, "
        "where that is a deviation or is in dB, "
        "°C, %rh or mg/kg.",
        "u",
        _has_ambiguous_unit,
        # A zero byte marks a workbook or UTF-16, whose words cannot be searched.
        needs=rb"(?i)%|pp[mbt]|rel|cent|\x00",
    ),
    _correction(
        "Relative figures",
        "Relative deviations were given for values that are deviations themselves, or near zero, "
        "or in dB or °C.",
        "relative",
        lambda p: not getattr(p.instrument, "ratio", None),
    ),
)
