"""Claimed measurement capabilities beside what the results support."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..estimators.arithmetic.model import gaussian_factor
from ..protocol import Standard
from ..results import Evaluation
from .judged import judged, own_and_transfer


@dataclass(frozen=True, slots=True)
class CapabilityCheck:
    """Expanded uncertainties (k = 2) in the measurand's unit. `reported` is the laboratory's own, without the
    transfer standard's; `supportable` is the smallest that the result supports."""

    lab: str
    series: str | None
    point: float | None
    claimed: float | None
    reported: float
    supportable: float
    supported: bool | None


def capabilities(evaluation: Evaluation) -> tuple[CapabilityCheck, ...]:
    """The smallest uncertainty that each result supports.

    A result supports its reported uncertainty, widened until its deviation is covered, and never less
    than the transfer standard's. A deviation that only τ covers counts as not covered.
    """
    standards = evaluation.protocol.standards
    checks = []
    for point, result, deviation in judged(evaluation):
        if deviation.d is None or deviation.U_d is None:
            continue
        reported, transfer = (2 * u * point.normalisation for u in own_and_transfer(result))
        covered = deviation.U_d * 2 / gaussian_factor(evaluation.protocol.reference)
        if point.reference and point.reference.u is not None:
            covered = min(covered, 2 * math.hypot(result.u * point.normalisation, point.reference.u))
        size = abs(deviation.d)
        shortfall = math.sqrt(max(size - covered, 0)) * math.sqrt(size + covered)
        supportable = max(math.hypot(reported, shortfall), transfer)
        p = result.value if result.point is None else result.point
        claim = claimed(standards[result.lab], result.series, p)
        supported = None if claim is None else claim >= supportable * (1 - 1e-9)
        checks.append(
            CapabilityCheck(result.lab, point.series, point.point, claim, reported, supportable, supported)
        )
    return tuple(checks)


def claimed(standard: Standard, series: str | None, p: float) -> float | None:
    """The claim (k = 2) of the first range that holds `p`: the point, or the result where there is none."""
    for claim in standard.capabilities:
        inside = (claim.low is None or claim.low <= p) and (claim.high is None or p <= claim.high)
        if inside and claim.series in (None, series):
            return claim.a + claim.b * abs(p) if claim.form == "linear" else math.hypot(claim.a, claim.b * p)
    return None
