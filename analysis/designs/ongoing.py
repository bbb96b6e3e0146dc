"""Laboratories come back over the years, and each dated result is an entry."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import ClassVar, Literal

from ..combining import TermsByLab
from ..explanation import Explanation
from ..notices import Notices
from ..protocol import DESIGNS, PointKey, Protocol
from ..results import LabResult, Notice, PointEvaluation
from ..stability import Circulation, Term, stability_of
from .base import Comparable, Design

# The decisions that switch each of a step's flags on and off.
_SWITCHES = {"included": ("include", "exclude"), "shown": ("show", "hide")}


@DESIGNS.register
class Ongoing(Design):
    """Laboratories come back over the years, as in the BIPM's comparisons. Each dated result counts towards
    the reference value or not, and is shown or not.

    Unless its steps say otherwise, a laboratory's latest result has both. Entries are taken as independent.

    Every entry has d = x − x_ref in the measurand's unit, with x_ref from those that count.
    """

    model: Literal["ongoing"] = "ongoing"
    title = "Ongoing"
    rank: ClassVar[int] = 6
    travels = False
    is_ongoing = True

    def reduce(self, circulation: Circulation, labs: TermsByLab, notices: Notices) -> list[LabResult]:
        entries: dict[tuple[str, int], list[Term]] = defaultdict(list)
        for lab, terms in labs.items():
            for term in terms:
                entries[lab, term.visits[0].step].append(term)
        results = []
        for (lab, step), terms in entries.items():
            for result in super().reduce(circulation, {lab: terms}, notices):
                # Years apart, a laboratory's standard is no longer the same source.
                shares = tuple(
                    share._replace(source=share.source._replace(step=step)) if share.source.lab else share
                    for share in result.budget.shares
                )
                budget = replace(result.budget, shares=shares)
                results.append(replace(result, budget=budget, step=step, day=terms[0].visits[0].day))
        return sorted(
            results, key=lambda result: (result.day or date.max, circulation.order[result.step or 0])
        )

    def comparable(self, protocol: Protocol, key: PointKey, results: Sequence[LabResult]) -> Comparable:
        order = {step.number: position for position, step in enumerate(protocol.steps)}
        results = sorted(results, key=lambda result: (result.day or date.max, order[result.step or 0]))
        included, shown = (_flags(protocol, key, results, flag) for flag in _SWITCHES)
        entries = [replace(r, entry=name) for r, name in zip(results, _names(results, shown), strict=True)]
        counts = Counter(result.lab for result, counts in zip(results, included, strict=True) if counts)
        notices = tuple(
            Notice(
                "counts-twice",
                f"{n} results of {lab} count towards the reference value, as if independent.",
                "warning",
                *key,
                lab,
            )
            for lab, n in counts.items()
            if n > 1
        )
        return Comparable(
            entries, {"included": included, "paired": shown}, partial(_finish, entries, shown), notices
        )

    def explain(self, protocol: Protocol, results: Sequence[LabResult] = ()) -> tuple[Explanation, ...]:
        text = (
            "Laboratories take part again over the years, and each dated result is an entry. The entries "
            "that count form the reference value, and every entry has a deviation from it. Graphs and pairs "
            "hold the entries that are shown. All entries are taken as independent."
        )
        stability = stability_of(protocol)
        return (*[stability.explain(protocol)] * stability.allows_for_jumps, Explanation("Entries", (text,)))


def _flags(protocol: Protocol, key: PointKey, results: Sequence[LabResult], flag: str) -> list[bool]:
    """Each result's `flag`.

    A laboratory's latest result, if its step leaves the flag open, takes it from the earlier ones.
    """
    steps, standards = {step.number: step for step in protocol.steps}, protocol.standards
    stated = [getattr(steps[result.step or 0], flag) for result in results]
    latest = {result.lab: position for position, result in enumerate(results)}
    flags = [
        (position == latest[result.lab] if stated[latest[result.lab]] is None else bool(stated[position]))
        and (flag == "shown" or standards[result.lab].included)
        for position, result in enumerate(results)
    ]
    on, off = _SWITCHES[flag]
    for decision in protocol.decisions:
        if decision.kind in (on, off) and decision.covers(*key):
            own = [
                i for i, r in enumerate(results) if r.lab == decision.lab and decision.step in (None, r.step)
            ]
            if decision.kind == on:
                own = [] if any(flags[i] for i in own) else own[-1:]
            for position in own:
                flags[position] = decision.kind == on
    return flags


def _names(results: Sequence[LabResult], shown: list[bool]) -> list[str | None]:
    """Each entry's name: its year, or more. None for a laboratory's only entry, or its only shown one."""
    entries = Counter(result.lab for result in results)
    on_show = Counter(result.lab for result, is_shown in zip(results, shown, strict=True) if is_shown)
    years = Counter((result.lab, result.day and result.day.year) for result in results)
    days = Counter((result.lab, result.day) for result in results)
    names: list[str | None] = []
    for result, is_shown in zip(results, shown, strict=True):
        lab, day = result.lab, result.day
        if entries[lab] == 1 or (is_shown and on_show[lab] == 1):
            names.append(None)
        elif day and days[lab, day] == 1:
            names.append(f"{lab} ({day.year if years[lab, day.year] == 1 else day})")
        else:
            names.append(f"{lab} (step {result.step})")
    return names


def _finish(entries: Sequence[LabResult], shown: list[bool], point: PointEvaluation) -> PointEvaluation:
    labs = tuple(
        replace(lab, date=entry.day, step=entry.step, entry=entry.entry, shown=is_shown)
        for lab, entry, is_shown in zip(point.labs, entries, shown, strict=True)
    )
    return replace(point, labs=labs)
