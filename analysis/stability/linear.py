"""Each device drifts along a straight line, fitted against the date to the pilot's measurements."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import fmean
from typing import cast

import numpy as np

from ..budget import Budget, Component
from ..explanation import Equation, Explanation
from ..findings import Findings, Place
from ..instruments import instrument_of
from ..instruments.base import Measured, Reading
from ..instruments.scatter import REPEATABILITY, effective_dof
from ..line import Line, fit_line
from ..protocol import Protocol
from ..protocol.stability import LinearDrift
from ..results import Drift, DriftNode
from .terms import INSTABILITY, Part, Term
from .tracks import Circulation, Track, relative
from .wording import against_pilot, floor_parameter


@dataclass
class _Fit:
    """`deviations` from the lines, and their `scatter`, are relative where the step results are ratios."""

    device: str | None
    trend: Line  # through the visits' means
    span: tuple[int, int]
    deviations: dict[Place, np.ndarray]
    scatter: float = 0.0


def fits_single_readings(protocol: Protocol) -> bool:
    keeps = protocol.level == "readings" and instrument_of(protocol).keeps_readings
    return keeps and isinstance(protocol.stability, LinearDrift)


def correct(circulation: Circulation, track: Track, findings: Findings) -> tuple[list[Term], Drift | None]:
    settings, key = cast(LinearDrift, circulation.protocol.stability), (track.series, track.point)
    fits = circulation.once(key, lambda: {t.device: _fit(t, settings) for t in circulation.at_point[key]})
    fit = fits[track.device]
    if not track.visits:
        circulation.refuse_unlinked(track, findings)
        return [], None
    counted = [own for t in circulation.at_point[key] if t.counts and (own := fits[t.device])]
    provisional = circulation.is_open(track, findings)
    scatter = fit.scatter if fit else 0.0
    if settings.pool_devices and track.counts and counted:
        scatter = math.sqrt(fmean(own.scatter**2 for own in counted))

    terms, nodes, visits = [], [], {visit.place for visit in track.visits}
    for measured in track.results:
        result, place = measured.result, measured.place
        if fit is None or result.day is None or place not in fit.deviations:
            findings.error(*_unusable(measured, fit))
            continue
        day, deviation = result.day.toordinal(), float(fit.deviations[place].mean())
        link = result.value / (1 + deviation) if track.nominal else result.value - deviation
        u = max(scatter * link if track.nominal else scatter, settings.floor)
        parts = [Part(INSTABILITY, u, "transfer", by_devices=settings.pool_devices)]
        if settings.scatter == "about-line" and place not in visits:
            parts.append(parts[0]._replace(name="Slope of the drift line", u=u * fit.trend.leverage(day)))
        if not provisional and fit.trend.spread and not fit.span[0] <= day <= fit.span[1]:
            findings.warn(
                "extrapolated", place, "it lies outside the pilot's visits, so the drift is extrapolated."
            )
        if settings.pool_readings and measured.readings and track.counts:
            measured = circulation.measured[place] = _with_pooled_scatter(measured, link, counted)
        terms.append(
            track.term(measured, link, f"The drift line on {result.day}", parts, provisional=provisional)
        )
        nodes.append(DriftNode(result.step, result.day, link, math.hypot(*(part.u for part in parts))))
    if fit is None:
        return [], None
    if fit.trend.n < 3 or not fit.trend.spread:
        findings.warn(*_too_few_visits(track, fit))
    size = abs(fit.trend.mean)
    u_relative = relative(max(scatter * size if track.nominal else scatter, settings.floor), size)
    return terms, track.drift(nodes, u_relative, fit.trend.slope if fit.trend.spread else None)


def _fit(track: Track, settings: LinearDrift) -> _Fit | None:
    visits = [visit for visit in track.visits if visit.result.day]
    if not visits:
        return None
    days = [visit.result.day.toordinal() for visit in visits if visit.result.day]
    trend = fit_line(days, [visit.result.value for visit in visits])
    branches = defaultdict(list)
    for visit in visits:
        for day, reading in _readings(visit):
            # The few days of a single visit say nothing of the drift, so its line is level.
            branches[reading.branch].append((day if trend.spread else 0, reading.value, visit.result.step))
    lines = {}
    for branch, rows in branches.items():
        x, y, steps = zip(*rows, strict=True)
        lines[branch] = fit_line(x, y) if len(set(steps)) > 1 or not trend.spread else trend

    fit = _Fit(track.device, trend, (min(days), max(days)), {})
    for measured in track.results:
        if readings := _readings(measured):
            values = np.array([reading.value for _, reading in readings])
            expected = np.array([lines.get(reading.branch, trend).at(day) for day, reading in readings])
            if not track.nominal:
                fit.deviations[measured.place] = values - expected
            elif (expected > 0).all() and (ratios := values / expected).mean() > 1e-9:
                fit.deviations[measured.place] = ratios - 1
    residuals = [float(fit.deviations[v.place].mean()) for v in visits if v.place in fit.deviations]
    dof = len(residuals) - (2 if settings.scatter == "about-line" and trend.spread else 1)
    if len(visits) == 2 and trend.spread:
        change = abs(visits[1].result.value - visits[0].result.value)
        fit.scatter = change / math.sqrt(12) / (trend.mean if track.nominal else 1.0)
    elif dof > 0:
        fit.scatter = math.sqrt(len(residuals) * float(np.var(residuals)) / dof)
    return fit


def _readings(measured: Measured) -> list[tuple[int, Reading]]:
    result = measured.result
    readings = measured.readings or (Reading(result.value, result.day, ""),)
    return [(day.toordinal(), reading) for reading in readings if (day := reading.day or result.day)]


def _with_pooled_scatter(measured: Measured, link: float, fits: list[_Fit]) -> Measured:
    """The mean over all devices then has the standard deviation of the mean of all their readings."""
    result = measured.result
    places = [(fit, measured.place._replace(device=fit.device)) for fit in fits]
    samples = [fit.deviations[place] for fit, place in places if place in fit.deviations]
    pooled = np.concatenate(samples)
    if len(pooled) < 2:
        return measured
    u = link * float(pooled.std(ddof=1)) * math.sqrt(len(samples) / len(pooled))
    others = [c for c in result.budget.components if c.name != REPEATABILITY]
    budget = Budget((*others, Component("Repeatability about the drift lines", u)))
    dof = effective_dof(budget.u, [(u, (len(pooled) - 1) / len(samples))])
    return replace(measured, result=replace(result, budget=budget, dof=dof))


def _unusable(measured: Measured, fit: _Fit | None) -> tuple[str, Place, str]:
    if measured.result.day is None:
        return (
            "no-date",
            measured.place,
            "a drift line needs a date: give one in the worksheet or for the step.",
        )
    if fit is None:
        return "no-date", measured.place, "none of the pilot's visits has a date, so there is no drift line."
    return (
        "not-positive",
        measured.place,
        "the drift line is far from the readings here, so there is no result.",
    )


def _too_few_visits(track: Track, fit: _Fit) -> tuple[str, Place, str]:
    if fit.trend.spread:
        text = (
            "two visits of the pilot leave no scatter about the line, so the change between them is taken as "
            "the width of a rectangular distribution."
        )
        return "two-pilot-visits", track.place, text
    return (
        "one-pilot-visit",
        track.place,
        "the pilot measured on one occasion only, so no drift is corrected.",
    )


def explain(protocol: Protocol) -> Explanation:
    settings, single = cast(LinearDrift, protocol.stability), fits_single_readings(protocol)
    fitted = "single readings, for each device, direction" if single else "step results, for each device"
    body: list[str | Equation] = [
        f"An unweighted straight line against the day $t$ is fitted to the pilot's {fitted} and point. It "
        "gives the pilot's value on the day of any measurement:",
        Equation("L = a + b t"),
        *against_pilot(protocol),
        "The instability is the scatter of the pilot's $N$ visits about the line, and at least the floor. "
        "It enters every visit independently:",
        Equation(
            rf"u_{{\mathrm{{drift}}}}^2 = \frac{{1}}{{N - {2 if settings.scatter == 'about-line' else 1}}} "
            r"\sum_l (y_l - L_l)^2"
        ),
    ]
    if instrument_of(protocol).ratio:
        body.append("The residuals are taken relative to the line, and so is the instability.")
    if settings.scatter == "about-line":
        body += [
            "A participant's value also carries the uncertainty of the slope:",
            Equation(
                r"u_{\mathrm{slope}}^2 = u_{\mathrm{drift}}^2 "
                r"\frac{(t - \bar{t})^2}{\sum_l (t_l - \bar{t})^2}"
            ),
        ]
    if settings.pool_devices:
        body.append("All devices take the root mean square of their instabilities, and share it.")
    if settings.pool_readings and single:
        body.append(
            "A step's type A term is then taken anew: it is the standard deviation of the mean of all its "
            "devices' readings, each divided by its line."
        )
    return Explanation("Stability: linear drift", tuple(body), (floor_parameter(protocol, settings.floor),))
