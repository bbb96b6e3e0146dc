"""Within a loop, the pilot's value is interpolated between its visits before and after."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import accumulate, pairwise
from statistics import fmean
from typing import ClassVar, Literal, NamedTuple

from pydantic import Field

from ..explanation import Equation, Explanation
from ..instruments.sheet import Measured
from ..notices import Notices
from ..protocol import STABILITY_MODELS, Protocol, Step
from ..results import DriftNode, StepResult
from ..uncertainty import Shares, combined, total
from ..wording import plain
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
from .terms import Level, Term, instability_at
from .tracks import Circulation, Track, mean_level, visits_named


@STABILITY_MODELS.register
class Loops(AgainstPilot):
    """Within a loop, the pilot's value is interpolated between its visits before and after.

    L = (1 − f) L₁ + f L₂ at the fraction f of the loop, and u_d = max(Δ/2, floor), where Δ is the part of
    |L₂ − L₁| that the pilot's repeatability does not explain. All are in the unit of the step results.
    Source: the final report on CCM.P-K15, whose simplifications its preset keeps.
    """

    model: Literal["loops"] = "loops"
    title = "Drift within loops"
    rank: ClassVar[int] = 4

    interpolation: Literal["position", "date"] = Field(
        "position", title="Interpolate by", description="The step's place in the loop, or its date."
    )
    floor: float = Field(0.0, ge=0, title="Drift floor", description=FLOOR)
    pool_low_points: bool = Field(
        False, title="Pool the low points", description="A visit has one value for all its low points."
    )
    pool_from: float = Field(0.0, title="Pool from", description="The lowest point that enters this value.")
    pool_to: float = Field(
        0.0, title="Pool to", description="The highest point that enters it, and up to which it is used."
    )

    @property
    def allows_for_jumps(self) -> bool:
        return self.floor > 0

    def misfits(self, protocol: Protocol) -> Iterator[str]:
        if self.pool_low_points and self.pool_to < self.pool_from:
            yield "stability: pool_to is below pool_from"
        if self.floor or self.pool_low_points:
            yield from needs_devices(protocol)

    def with_one_unit(self) -> bool:
        return self.floor > 0

    def correct(self, circulation: Circulation, track: Track, notices: Notices) -> Corrected:
        levels = _levels(self, circulation, track)
        if not levels:
            circulation.refuse_unlinked(track, notices)
            return [], None
        if track.nominal:
            track.mean = mean_level([visit.level for visit in levels])
        chain, visits = _Chain(self, circulation, track, levels, notices), {v.place for v in track.visits}
        terms = list(_pilot_terms(chain))
        nodes = [DriftNode(v.step, v.day, v.level.value, chain.near(i)) for i, v in enumerate(levels)]
        for measured in track.results:
            if measured.place not in visits:
                link = chain.link(measured)
                drift = instability_at(measured.place, link.u)
                terms.append(
                    track.term(measured, link.level, link.detail, [drift], provisional=link.provisional)
                )
                nodes.append(DriftNode(measured.result.step, measured.result.day, link.level.value, link.u))
        nodes.sort(key=lambda node: circulation.order[node.step])
        return terms, track.drift(nodes, chain.largest, fmean(visit.level.value for visit in levels))

    def explain(self, protocol: Protocol) -> Explanation:
        share = "its place in the loop" if self.interpolation == "position" else "its date"
        body: list[str | Equation] = [
            "The pilot's value $L$ for a measurement lies between its values $L_1$ before and $L_2$ after "
            f"the loop. The measurement's fraction $f$ of the way follows from {share}. The drift's standard "
            r"uncertainty is half the change $\Delta$ over the loop, and at least the floor $u_0$:",
            Equation(
                r"L = (1 - f) L_1 + f L_2, \quad u_{\mathrm{drift}} = \max\left(\frac{\Delta}{2}, u_0\right)"
            ),
            r"Here $\Delta^2 = (L_2 - L_1)^2 - s^2$, where $s$ is the standard uncertainty that the pilot's "
            r"repeatability gives $L_2 - L_1$. A change below $2.58 s$ is put down to that, and $\Delta = 0$."
            if self.propagates
            else r"Here $\Delta = |L_2 - L_1|$.",
        ]
        parameters, unit = [floor_parameter(protocol, self.floor)], protocol.measurands[0].point_unit
        if self.interpolation == "position":
            body.append(
                "The stays are evenly spaced: of two laboratories in a loop, the first has $f = 1/3$."
            )
        body.append("The floor has the unit of $L$.")
        if self.pool_low_points:
            body.append("At the low points, $L_1$ and $L_2$ are each the mean of that visit's pooled points.")
            parameters += [
                ("Points pooled", f"{plain(self.pool_from)} to {plain(self.pool_to)} {unit}"),
                ("Pooled value used up to", f"{plain(self.pool_to)} {unit}"),
            ]
        body += [
            *self.link_prose(protocol),
            "The pilot has one value for each loop, from the mean of its two visits and $f = 1/2$."
            + ("" if self.propagates else " Its loops count as independent."),
        ]
        symbols = (
            *LINK_SYMBOLS,
            DRIFT_SYMBOL,
            ("f", "a measurement’s fraction of the way round its loop"),
            (r"\Delta", "the artefact’s change over a loop"),
        )
        return Explanation(
            "Stability: drift within the loops", tuple(body), tuple(parameters), symbols=symbols
        )


class _Visit(NamedTuple):
    """The pilot's value at one of its visits."""

    step: int
    day: date | None
    level: Level


class _Link(NamedTuple):
    level: Level
    u: float
    detail: str
    provisional: bool = False


@dataclass
class _Chain:
    """A track's levels, and the way from them to the pilot's value at any step."""

    settings: Loops
    circulation: Circulation
    track: Track
    levels: list[_Visit]
    notices: Notices

    def __post_init__(self) -> None:
        self.ranks = [self.circulation.order[level.step] for level in self.levels]
        order, protocol = self.circulation.order, self.circulation.protocol
        self.planned = self.circulation.once(
            ("planned", self.track.device),
            lambda: sorted(
                order[s.number] for s in self.circulation.of_pilot(self.track, protocol.awaited_steps)
            ),
        )
        self._drifts: dict[tuple[int, int], float] = {}
        self.largest = max([self.settings.floor, *(self.u(*loop) for loop in pairwise(self.levels))])

    def u(self, before: _Visit, after: _Visit) -> float:
        if (loop := (before.step, after.step)) not in self._drifts:
            self._drifts[loop] = self._drift(before, after)
        return self._drifts[loop]

    def _drift(self, before: _Visit, after: _Visit) -> float:
        change = abs(after.level.value - before.level.value)
        noise = total(s for visit in (before, after) for s in visit.level.shares if not s.source.common)
        if noise and self.settings.propagates:
            change = math.sqrt(excess(change**2, noise**2, 1))
        return max(change / 2, self.settings.floor)

    def link(self, measured: Measured) -> _Link:
        order, rank = self.circulation.order, self.circulation.order[measured.result.step]
        first, last = bisect_right(self.ranks, rank) - 1, bisect_left(self.ranks, rank)
        if first == last:
            return _Link(self.levels[first].level, self.near(first), f"Step {measured.result.step}")
        low, high = self.ranks[first] if first >= 0 else -1, (*self.ranks, math.inf)[last]
        awaited = [step for step in self.circulation.awaited(self.track) if low < order[step.number] < high]
        if first >= 0 and last < len(self.levels):
            before, after = self.levels[first], self.levels[last]
            share = self._share(measured, before, after)
            detail = f"{1 - share:.4g} × step {before.step} + {share:.4g} × step {after.step}"
            link = _Link(self.between(before, after, share), self.u(before, after), detail)
            rests = f"its visits at steps {before.step} and {after.step}"
            if not awaited and bisect_right(self.planned, low) < bisect_left(self.planned, high):
                text = f"a visit of the pilot has no value here, so the result rests on {rests}."
                self.notices.warn("wider-loop", measured.place, text)
        else:
            only = self.levels[max(first, 0)]
            link = _Link(only.level, self.largest, f"Step {only.step} alone")
            rests = f"its visit at step {only.step} alone, with the largest drift of any loop or the floor"
            if not awaited:
                text = f"no visit of the pilot closes the loop here. The result rests on {rests}."
                self.notices.warn("open-loop", measured.place, text)
        if awaited:
            # Only the nearest visit on each side will enter this result.
            sides = (
                [s for s in awaited if order[s.number] < rank],
                [s for s in awaited if order[s.number] > rank],
            )
            waits = visits_named([*sides[0][-1:], *sides[1][:1]] or awaited)
            text = f"the result is provisional until the pilot's {waits}. It rests on {rests}."
            self.notices.warn("provisional", measured.place, text)
            return link._replace(provisional=True)
        return link

    def near(self, position: int) -> float:
        """The larger drift of the loops on either side of a visit."""
        loops = pairwise(self.levels[max(position - 1, 0) : position + 2])
        return max((self.u(*loop) for loop in loops), default=self.settings.floor)

    def _share(self, measured: Measured, before: _Visit, after: _Visit) -> float:
        day = measured.result.day
        if self.settings.interpolation == "date":
            if before.day and day and after.day and before.day <= day <= after.day != before.day:
                return (day - before.day) / (after.day - before.day)
            text = (
                "its date is missing or outside the loop, so the pilot's value is interpolated by position."
            )
            self.notices.warn("no-date", measured.place, text)
        device = self.track.device
        places = self.circulation.once(("positions", device), lambda: _positions(self.circulation, device))
        return (places[measured.result.step] - places[before.step]) / (
            places[after.step] - places[before.step]
        )

    def between(self, before: _Visit, after: _Visit, share: float) -> Level:
        value = before.level.value + share * (after.level.value - before.level.value)
        if not self.settings.propagates:
            return Level(value)
        return Level(value, combined([(1 - share, before.level.shares), (share, after.level.shares)]))


def _pilot_terms(chain: _Chain) -> Iterator[Term]:
    """One term for each loop, from the two visits that bound it."""
    track, visit_at = chain.track, {visit.step: visit for visit in chain.levels}
    provisional = bool(chain.circulation.awaited(track))
    if provisional and track.visits:
        text = f"the result is provisional until its {visits_named(chain.circulation.awaited(track))}."
        chain.notices.warn("provisional", track.visits[0].place._replace(step=None), text)
    if len(track.visits) == 1:
        visit = track.visits[0]
        if not provisional:
            chain.notices.warn("one-pilot-visit", visit.place, "this one visit of the pilot closes no loop.")
        link, drift = visit_at[visit.result.step].level, instability_at(visit.place, chain.largest)
        yield track.term(visit, link, f"Step {visit.result.step}", [drift], provisional=provisional)
    for loop in pairwise(track.visits):
        before, after = (visit_at[visit.result.step] for visit in loop)
        link, detail = (
            chain.between(before, after, 0.5),
            f"Mean of the loop from step {before.step} to {after.step}",
        )
        drift = instability_at(loop[0].place, chain.u(before, after))
        one, other = (track.term(visit, link, detail, [drift], provisional=provisional) for visit in loop)
        yield one._replace(
            value=(one.value + other.value) / 2,
            shares=combined(
                [(0.5, one.shares), (0.5, other.shares if chain.settings.propagates else _anew(other))]
            ),
            link=combined([(0.5, one.link), (0.5, other.link)]),
            visits=one.visits + other.visits,
            provisional=one.provisional or other.provisional,
        )


def _anew(term: Term) -> Shares:
    """The term's shares, as if this visit were not the one that also opens the next loop."""
    return tuple(
        share._replace(source=share.source._replace(step=-step))
        if (step := share.source.step) and share.source.origin != "transfer"
        else share
        for share in term.shares
    )


def _levels(settings: Loops, circulation: Circulation, track: Track) -> list[_Visit]:
    visits = {v.result.step: _visit([v.result]) for v in track.visits}
    if settings.pool_low_points and track.point is not None and track.point <= settings.pool_to:
        pooled = circulation.once("pooled", lambda: _pooled(settings, circulation))
        visits |= pooled.get((track.series, track.device), {})
    return sorted(visits.values(), key=lambda visit: circulation.order[visit.step])


def _visit(results: list[StepResult]) -> _Visit:
    return _Visit(
        results[0].step, results[0].day, mean_level([Level(r.value, r.budget.shares) for r in results])
    )


def _pooled(
    settings: Loops, circulation: Circulation
) -> dict[tuple[str | None, str | None], dict[int, _Visit]]:
    results: dict[tuple[str | None, str | None, int], list[StepResult]] = defaultdict(list)
    for track in circulation.tracks.values():
        if track.point is not None and settings.pool_from <= track.point <= settings.pool_to:
            for visit in track.visits:
                results[track.series, track.device, visit.result.step].append(visit.result)
    pooled: dict[tuple[str | None, str | None], dict[int, _Visit]] = defaultdict(dict)
    for (series, device, step), own in results.items():
        pooled[series, device][step] = _visit(own)
    return pooled


def _positions(circulation: Circulation, name: str | None) -> dict[int, int]:
    """Each step's position in the circulation.

    A stay counts even if it gave no result, so that a withdrawal changes no other laboratory's result.
    """
    protocol = circulation.protocol
    devices = [device for device in protocol.devices if device.name == name]

    def is_there(step: Step) -> bool:
        if circulation.artefacts:
            return circulation.measures(step, name)
        return step.lab == protocol.pilot or name in step.devices or all(step.holds(d) for d in devices)

    stays = [s.status != "cancelled" and s.purpose == "comparison" and is_there(s) for s in protocol.steps]
    return dict(zip(circulation.steps, accumulate(map(int, stays)), strict=True))
