"""Within a loop, the pilot's value is interpolated between its visits before and after."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import accumulate, pairwise
from statistics import fmean
from typing import NamedTuple, cast

from ..exhibits.rounding import plain
from ..explanation import Equation, Explanation
from ..findings import Findings
from ..instruments.base import Measured
from ..protocol import Protocol
from ..protocol.stability import Loops
from ..results import Drift, DriftNode, StepResult
from .terms import INSTABILITY, Part, Term
from .tracks import Circulation, Track, relative, visits_named
from .wording import against_pilot, floor_parameter


class _Level(NamedTuple):
    """The pilot's value at one of its visits."""

    step: int
    day: date | None
    value: float


class _Link(NamedTuple):
    value: float
    u: float
    detail: str
    provisional: bool = False


@dataclass
class _Chain:
    """A track's levels, and the way from them to the pilot's value at any step."""

    circulation: Circulation
    track: Track
    levels: list[_Level]
    findings: Findings

    def __post_init__(self) -> None:
        self.settings = cast(Loops, self.circulation.protocol.stability)
        self.ranks = [self.circulation.order[level.step] for level in self.levels]
        order, protocol = self.circulation.order, self.circulation.protocol
        self.planned = self.circulation.once(
            ("planned", self.track.device),
            lambda: [order[s.number] for s in self.circulation.of_pilot(self.track, protocol.awaited_steps)],
        )
        self.largest = max([self.settings.floor, *(self.u(*loop) for loop in pairwise(self.levels))])

    def u(self, before: _Level, after: _Level) -> float:
        return max(abs(after.value - before.value) / 2, self.settings.floor)

    def link(self, measured: Measured) -> _Link:
        order, rank = self.circulation.order, self.circulation.order[measured.result.step]
        first, last = bisect_right(self.ranks, rank) - 1, bisect_left(self.ranks, rank)
        if first == last:
            return _Link(self.levels[first].value, self.near(first), f"Step {measured.result.step}")
        low, high = self.ranks[first] if first >= 0 else -1, (*self.ranks, math.inf)[last]
        awaited = [step for step in self.circulation.awaited(self.track) if low < order[step.number] < high]
        if first >= 0 and last < len(self.levels):
            before, after = self.levels[first], self.levels[last]
            share = self._share(measured, before, after)
            detail = f"{1 - share:.4g} × step {before.step} + {share:.4g} × step {after.step}"
            link = _Link(before.value + share * (after.value - before.value), self.u(before, after), detail)
            rests = f"its visits at steps {before.step} and {after.step}"
            if not awaited and any(low < visit < high for visit in self.planned):
                text = f"a visit of the pilot has no value here, so the result rests on {rests}."
                self.findings.warn("wider-loop", measured.place, text)
        else:
            only = self.levels[max(first, 0)]
            link = _Link(only.value, self.largest, f"Step {only.step} alone")
            rests = f"its visit at step {only.step} alone, with the largest drift of any loop or the floor"
            if not awaited:
                text = f"no visit of the pilot closes the loop here. The result rests on {rests}."
                self.findings.warn("open-loop", measured.place, text)
        if awaited:
            # Only the nearest visit on each side will enter this result.
            sides = (
                [s for s in awaited if order[s.number] < rank],
                [s for s in awaited if order[s.number] > rank],
            )
            waits = visits_named([*sides[0][-1:], *sides[1][:1]] or awaited)
            text = f"the result is provisional until the pilot's {waits}. It rests on {rests}."
            self.findings.warn("provisional", measured.place, text)
        return link._replace(provisional=bool(awaited))

    def near(self, position: int) -> float:
        """The larger drift of the loops on either side of a visit."""
        loops = pairwise(self.levels[max(position - 1, 0) : position + 2])
        return max((self.u(*loop) for loop in loops), default=self.settings.floor)

    def _share(self, measured: Measured, before: _Level, after: _Level) -> float:
        day = measured.result.day
        if self.settings.interpolation == "date":
            if before.day and day and after.day and before.day <= day <= after.day != before.day:
                return (day - before.day) / (after.day - before.day)
            text = (
                "its date is missing or outside the loop, so the pilot's value is interpolated by position."
            )
            self.findings.warn("no-date", measured.place, text)
        device = self.track.device
        places = self.circulation.once(("positions", device), lambda: _positions(self.circulation, device))
        return (places[measured.result.step] - places[before.step]) / (
            places[after.step] - places[before.step]
        )


def correct(circulation: Circulation, track: Track, findings: Findings) -> tuple[list[Term], Drift | None]:
    levels = _levels(circulation, track)
    if not levels:
        circulation.refuse_unlinked(track, findings)
        return [], None
    chain, visits = _Chain(circulation, track, levels, findings), {visit.place for visit in track.visits}
    terms = list(_pilot_terms(chain))
    nodes = [DriftNode(*level, chain.near(position)) for position, level in enumerate(levels)]
    for measured in track.results:
        if measured.place not in visits:
            link = chain.link(measured)
            drift = Part(INSTABILITY, link.u, "transfer")
            terms.append(track.term(measured, link.value, link.detail, [drift], provisional=link.provisional))
            nodes.append(DriftNode(measured.result.step, measured.result.day, link.value, link.u))
    nodes.sort(key=lambda node: circulation.order[node.step])
    return terms, track.drift(nodes, relative(chain.largest, fmean(level.value for level in levels)))


def _pilot_terms(chain: _Chain) -> Iterator[Term]:
    """One term for each loop, from the two visits that bound it."""
    track, level_at = chain.track, {level.step: level for level in chain.levels}
    provisional = bool(chain.circulation.awaited(track))
    if provisional and track.visits:
        text = f"the result is provisional until its {visits_named(chain.circulation.awaited(track))}."
        chain.findings.warn("provisional", track.visits[0].place._replace(step=None), text)
    if len(track.visits) == 1:
        visit = track.visits[0]
        if not provisional:
            chain.findings.warn("one-pilot-visit", visit.place, "this one visit of the pilot closes no loop.")
        link, drift = level_at[visit.result.step].value, Part(INSTABILITY, chain.largest, "transfer")
        yield track.term(visit, link, f"Step {visit.result.step}", [drift], provisional=provisional)
    for loop in pairwise(track.visits):
        before, after = (level_at[visit.result.step] for visit in loop)
        link, detail = (
            (before.value + after.value) / 2,
            f"Mean of the loop from step {before.step} to {after.step}",
        )
        drift = Part(INSTABILITY, chain.u(before, after), "transfer")
        yield _mean_of(*(track.term(visit, link, detail, [drift], provisional=provisional) for visit in loop))


def _mean_of(one: Term, other: Term) -> Term:
    alike = defaultdict(list)
    for part in *one.parts, *other.parts:
        alike[part._replace(u=0.0)].append(part.u / 2)
    parts = tuple(
        part._replace(u=sum(halves) if part.common or part.origin == "transfer" else math.hypot(*halves))
        for part, halves in alike.items()
    )
    return replace(
        one,
        value=(one.value + other.value) / 2,
        parts=parts,
        visits=one.visits + other.visits,
        freedom=tuple((u / 2, dof) for u, dof in one.freedom + other.freedom),
        provisional=one.provisional or other.provisional,
    )


def _levels(circulation: Circulation, track: Track) -> list[_Level]:
    settings = cast(Loops, circulation.protocol.stability)
    levels = {v.result.step: _Level(v.result.step, v.result.day, v.result.value) for v in track.visits}
    if settings.pool_low_points and track.point is not None and track.point <= settings.pool_to:
        levels |= circulation.once("pooled", lambda: _pooled(circulation)).get(
            (track.series, track.device), {}
        )
    return sorted(levels.values(), key=lambda level: circulation.order[level.step])


def _pooled(circulation: Circulation) -> dict[tuple[str | None, str | None], dict[int, _Level]]:
    settings = cast(Loops, circulation.protocol.stability)
    results: dict[tuple[str | None, str | None, int], list[StepResult]] = defaultdict(list)
    for track in circulation.tracks.values():
        if track.point is not None and settings.pool_from <= track.point <= settings.pool_to:
            for visit in track.visits:
                results[track.series, track.device, visit.result.step].append(visit.result)
    pooled: dict[tuple[str | None, str | None], dict[int, _Level]] = defaultdict(dict)
    for (series, device, step), own in results.items():
        pooled[series, device][step] = _Level(step, own[0].day, fmean(result.value for result in own))
    return pooled


def _positions(circulation: Circulation, name: str | None) -> dict[int, int]:
    """A stay counts even if it gave no result, so that a withdrawal changes no other laboratory's result."""
    protocol = circulation.protocol
    devices = [device for device in protocol.devices if device.name == name]
    stays = [
        step.status != "cancelled"
        and step.purpose == "comparison"
        and (step.lab == protocol.pilot or name in step.devices or all(step.holds(d) for d in devices))
        for step in protocol.steps
    ]
    return dict(zip(circulation.steps, accumulate(map(int, stays)), strict=True))


def explain(protocol: Protocol) -> Explanation:
    settings, unit = cast(Loops, protocol.stability), protocol.measurand.point_unit
    share = "its place in the loop" if settings.interpolation == "position" else "its date"
    body: list[str | Equation] = [
        "The pilot's value $L$ for a step lies between its values $L_1$ before and $L_2$ after the loop. The "
        f"step's fraction $f$ of the way follows from {share}. The drift's standard uncertainty is at least "
        "the floor $u_0$:",
        Equation(
            r"L = (1 - f) L_1 + f L_2, \quad u_{\mathrm{drift}} = \max\left(\frac{|L_2 - L_1|}{2}, u_0\right)"
        ),
    ]
    parameters = [floor_parameter(protocol, settings.floor)]
    if settings.pool_low_points:
        body.append("At the low points, $L_1$ and $L_2$ are each the mean of that visit's pooled points.")
        parameters += [
            ("Points pooled", f"{plain(settings.pool_from)} to {plain(settings.pool_to)} {unit}"),
            ("Pooled value used up to", f"{plain(settings.pool_to)} {unit}"),
        ]
    body += [
        *against_pilot(protocol),
        "The pilot has one value for each loop, from the mean of its two step results and $f = 1/2$. Its "
        "loops count as independent. The pilot's own uncertainty is not added to that of a participant.",
    ]
    return Explanation("Stability: drift within the loops", tuple(body), tuple(parameters))
