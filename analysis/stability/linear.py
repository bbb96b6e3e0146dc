"""Each artefact drifts along a straight line, fitted against the date to the pilot's measurements."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import fmean
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from ..explanation import Equation, Explanation
from ..instruments import instrument_of
from ..instruments.scatter import REPEATABILITY
from ..instruments.sheet import Measured, Reading, budget_at
from ..notices import Notices, Place
from ..protocol import STABILITY_MODELS, Protocol
from ..regression import Line, fit_line
from ..results import DriftNode
from ..uncertainty import Budget, Component, Share, Source, combined, effective_dof
from .base import (
    DRIFT_SYMBOL,
    FLOOR,
    LINK_SYMBOLS,
    AgainstPilot,
    Corrected,
    excess,
    floor_parameter,
    needs_devices,
)
from .terms import INSTABILITY, Level, instability_at
from .tracks import Circulation, Track


@STABILITY_MODELS.register
class LinearDrift(AgainstPilot):
    """Each artefact drifts along a straight line, fitted against the date to the pilot's measurements.

    L = a + b·t is the unweighted line through the N visits y against the day t. The instability is
    u_d² = Σ (y − L)²/(N − 2), less what the pilot's repeatability explains, and u_d is at least the floor.
    Both are in the unit of the step results, but u_d is relative where these are ratios.
    Source: the final report on APMP.M.P-K7.1, whose simplifications its preset keeps.
    """

    model: Literal["linear"] = "linear"
    title = "Linear drift"
    rank: ClassVar[int] = 5

    scatter: Literal["about-line", "about-mean"] = Field(
        "about-line",
        title="Scatter of the visits",
        description="Whether the variance of n visits about the line is divided by n − 2 or by n − 1.",
    )
    floor: float = Field(0.0, ge=0, title="Drift floor", description=FLOOR)
    pool_devices: bool = Field(
        False,
        title="Pool the artefacts' instability",
        description="Every artefact takes the root mean square of them all, which averaging does not reduce.",
    )
    pool_readings: bool = Field(
        False,
        title="Repeatability about the lines",
        description="A visit's type A term comes from all its artefacts' readings, less the drift.",
    )

    @property
    def allows_for_jumps(self) -> bool:
        return self.floor > 0

    def misfits(self, protocol: Protocol) -> Iterator[str]:
        if self.floor:
            yield from needs_devices(protocol)

    def with_one_unit(self) -> bool:
        return self.floor > 0

    def correct(self, circulation: Circulation, track: Track, notices: Notices) -> Corrected:
        key = track.series, track.point
        fits = circulation.once(key, lambda: self._fit_point(circulation, circulation.at_point[key]))
        fit = fits[track.device]
        if not track.visits:
            circulation.refuse_unlinked(track, notices)
            return [], None
        provisional = circulation.is_open(track, notices)
        usable = []
        for measured in track.results:
            if fit and measured.result.day and measured.place in fit.deviations:
                usable.append((measured, measured.result.day.toordinal()))
            else:
                notices.error(*_unusable(measured, fit))
        if fit is None:
            return [], None

        at_pilot = {visit.place for visit in track.visits}
        changes = {m.place: self._instability(track, fit, m) for m, _ in usable}
        visits = [
            (day, (*m.result.budget.shares, changes[m.place])) for m, day in usable if m.place in at_pilot
        ]
        track.mean = Level(fit.trend.mean, combined((1 / len(visits), shares) for _, shares in visits))
        terms, nodes = [], []
        for measured, day in usable:
            result, place, own = measured.result, measured.place, [changes[measured.place]]
            slope = own[0].u * fit.trend.leverage(day)
            if self.scatter != "about-line" or place in at_pilot:
                slope = 0.0
            elif not self.propagates:
                own.append(
                    own[0]._replace(source=own[0].source._replace(name="Slope of the drift line"), u=slope)
                )
            if not provisional and fit.trend.spread and not fit.span[0] <= day <= fit.span[1]:
                text = "it lies outside the pilot's visits, so the drift is extrapolated."
                notices.warn("extrapolated", place, text)
            shares = combined((fit.trend.weight(at, day), shares) for at, shares in visits)
            link = Level(_line_at(track, fit, measured), shares)
            terms.append(
                track.term(measured, link, f"The drift line on {result.day}", own, provisional=provisional)
            )
            nodes.append(DriftNode(result.step, result.day, link.value, math.hypot(own[0].u, slope)))
        if fit.trend.n < 3 or not fit.trend.spread:
            notices.warn(*_too_few_visits(track, fit))
        u = max(fit.scatter * (abs(fit.trend.mean) if track.nominal else 1), self.floor)
        return terms, track.drift(nodes, u, fit.trend.mean, fit.trend.slope if fit.trend.spread else None)

    def _fit_point(self, circulation: Circulation, tracks: list[Track]) -> dict[str | None, _Lines | None]:
        """The lines of all artefacts at a point, since they may pool their readings and their scatter."""
        fits = {track.device: _lines_of(track, self) for track in tracks}
        counted = [fit for track in tracks if track.counts and (fit := fits[track.device])]
        for track in tracks:
            if not (fit := fits[track.device]):
                continue
            for measured in list(track.results) if self.pool_readings and track.counts else ():
                if measured.readings and measured.place in fit.deviations:
                    pooled = _with_pooled_scatter(measured, _line_at(track, fit, measured), counted)
                    circulation.revise(track, pooled)
            sizes = [
                (v.result.budget.independent, v.result.value if track.nominal else 1) for v in track.visits
            ]
            noise = fmean((u / size) ** 2 for u, size in sizes)
            if self.propagates and noise and fit.dof and fit.scatter:
                variance = excess(fit.scatter**2, noise, round(fit.dof))
                fit.scatter, fit.dof = math.sqrt(variance), fit.dof * (variance / fit.scatter**2) ** 2 or None
        if self.pool_devices and counted:
            scatter = math.sqrt(fmean(fit.scatter**2 for fit in counted))
            dof = min((fit.dof for fit in counted if fit.dof), default=None)
            for fit in counted:
                fit.scatter, fit.dof = scatter, dof
        return fits

    def _instability(self, track: Track, fit: _Lines, measured: Measured) -> Share:
        """The share for one stay's instability.

        All visits take their size from the one scatter about the line, and so its degrees of freedom.
        """
        u = fit.scatter * (_line_at(track, fit, measured) if track.nominal else 1)
        share = instability_at(measured.place, max(u, self.floor), by_devices=self.pool_devices)
        estimate = Source(INSTABILITY, "transfer", device=share.source.device)
        return share._replace(dof=fit.dof, estimate=estimate) if self.propagates and u > self.floor else share

    def explain(self, protocol: Protocol) -> Explanation:
        single = fits_single_readings(protocol)
        fitted = "single readings, for each artefact, direction" if single else "values, for each artefact"
        body: list[str | Equation] = [
            f"An unweighted straight line against the day $t$ is fitted to the pilot's {fitted} and point. "
            "It gives the pilot's value on the day of any measurement:",
            Equation("L = a + b t"),
            *self.link_prose(protocol),
            "The instability is the scatter of the pilot's $N$ visits about the line, and at least the "
            "floor. It enters every visit independently:",
            Equation(
                rf"u_{{\mathrm{{drift}}}}^2 = \frac{{1}}{{N - {2 if self.scatter == 'about-line' else 1}}} "
                r"\sum_l (y_l - L_l)^2"
            ),
        ]
        if instrument_of(protocol).ratio:
            body.append("The residuals are taken relative to the line, and so is the instability.")
        if self.propagates:
            body.append(
                "The variance that the pilot's repeatability gives a visit is subtracted from it. If the "
                "repeatability explains the scatter, by chi-squared at 1 %, only the floor is left. The "
                "instability at the pilot's visits enters the line, and through it every result."
            )
        elif self.scatter == "about-line":
            body += [
                "A participant's value also carries the uncertainty of the slope:",
                Equation(
                    r"u_{\mathrm{slope}}^2 = u_{\mathrm{drift}}^2 "
                    r"\frac{(t - \bar{t})^2}{\sum_l (t_l - \bar{t})^2}"
                ),
            ]
        if self.pool_devices:
            body.append("All artefacts take the root mean square of their instabilities, and share it.")
        if self.pool_readings and single:
            body.append(
                "A visit's type A term is then taken anew: it is the standard deviation of the mean of all "
                "its artefacts' readings, each divided by its line."
            )
        return Explanation(
            "Stability: linear drift",
            tuple(body),
            (floor_parameter(protocol, self.floor),),
            symbols=(
                *LINK_SYMBOLS,
                DRIFT_SYMBOL,
                ("t", "the day of a measurement"),
                ("a", "the intercept of the drift’s line"),
                ("b", "the slope of the drift’s line"),
            ),
        )


@dataclass
class _Lines:
    """`deviations` from the lines, and their `scatter`, are relative where the step results are ratios."""

    device: str | None
    trend: Line  # through the visits' means
    span: tuple[int, int]
    deviations: dict[Place, np.ndarray]
    scatter: float = 0.0
    dof: float | None = None  # of `scatter`


def fits_single_readings(protocol: Protocol) -> bool:
    keeps = protocol.level == "readings" and instrument_of(protocol).keeps_readings
    return keeps and isinstance(protocol.stability, LinearDrift)


def _lines_of(track: Track, settings: LinearDrift) -> _Lines | None:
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

    fit = _Lines(track.device, trend, (min(days), max(days)), {})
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
        fit.dof = max(len(residuals) - (2 if trend.spread else 1), 1)
    return fit


def _readings(measured: Measured) -> list[tuple[int, Reading]]:
    result = measured.result
    readings = measured.readings or (Reading(result.value, result.day, ""),)
    return [(day.toordinal(), reading) for reading in readings if (day := reading.day or result.day)]


def _line_at(track: Track, fit: _Lines, measured: Measured) -> float:
    value, deviation = measured.result.value, float(fit.deviations[measured.place].mean())
    return value / (1 + deviation) if track.nominal else value - deviation


def _with_pooled_scatter(measured: Measured, link: float, fits: list[_Lines]) -> Measured:
    """The step result with the pooled type A term.

    The mean over all artefacts then has the standard deviation of the mean of all their readings.
    """
    result = measured.result
    places = [(fit, measured.place._replace(device=fit.device)) for fit in fits]
    samples = [fit.deviations[place] for fit, place in places if place in fit.deviations]
    pooled = np.concatenate(samples)
    if len(pooled) < 2:
        return measured
    u = link * float(pooled.std(ddof=1)) * math.sqrt(len(samples) / len(pooled))
    scatter = Component("Repeatability about the drift lines", u, dof=(len(pooled) - 1) / len(samples))
    others = [share for share in result.budget.shares if share.source.name != REPEATABILITY]
    budget = Budget.of((*others, *budget_at(measured.place, [scatter]).shares))
    return measured._replace(result=replace(result, budget=budget, dof=effective_dof(budget.shares)))


def _unusable(measured: Measured, fit: _Lines | None) -> tuple[str, Place, str]:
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


def _too_few_visits(track: Track, fit: _Lines) -> tuple[str, Place, str]:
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
