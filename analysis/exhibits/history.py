"""Each artefact's change from one return to the next, before, during and after the circulation."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from ..protocol import Protocol
from ..protocol.circulation import Step
from ..results import Evaluation, StepResult
from .grid import point_groups
from .model import ZERO, Axis, Cell, Figure, Heading, Label, Table, Trace
from .naming import ARTEFACT, STANDARD, day_name, grouped, left, measurand_name
from .notation import alike, for_each_unit
from .rounding import MISSING
from .rows import Row, table_of
from .visits import Changes, Visits, timeline, visits_of

_MOST_LINES, _MOST_TOLD = 24, 4


@dataclass(frozen=True, slots=True)
class _History:
    """One artefact's visits at all the points of one measurand."""

    points: list[Visits]
    changes: Changes
    steps: list[Step]

    @property
    def series(self) -> str | None:
        return self.points[0].series

    @property
    def device(self) -> str | None:
        return self.points[0].device

    @property
    def circulation(self) -> list[Step]:
        """The steps that belong to the comparison itself."""
        return [step for step in self.steps if step.purpose == "comparison"] or self.steps

    def result(self, step: Step) -> StepResult:
        return next(r for visits in self.points for r in visits.results if r.step == step.number)

    def change(self, before: Step, after: Step) -> list[tuple[float, float]]:
        """At each point measured both times: the change, and its u from what the two do not share."""
        found = []
        for visits in self.points:
            by_step = {result.step: result for result in visits.results}
            if (one := by_step.get(before.number)) and (other := by_step.get(after.number)):
                sizes = other.value - one.value, math.hypot(one.budget.independent, other.budget.independent)
                found.append((self.changes.size(visits, sizes[0]), self.changes.size(visits, sizes[1])))
        return found


def loop_table(evaluation: Evaluation) -> Table | None:
    """Each artefact's change between successive returns, and over the whole circulation."""
    protocol, histories, rows = evaluation.protocol, _histories(evaluation), []
    measured = {(result.series, result.device, result.step) for result in evaluation.step_results}
    averaged = any(len(history.points) > 1 for history in histories)
    for history in histories:
        changes, scale = history.changes, history.changes.scale
        headings = (
            *(left("Measurand"), ARTEFACT, left("Period"), left("From"), left("To")),
            Heading(changes.label("change")),
            Heading(Label("Uncertainty", unit=scale.unit, note=STANDARD)),
            Heading(Label("Largest at any point", unit=scale.unit)),
        )
        names = (
            measurand_name(protocol, history.series) * (len(protocol.measurands) > 1),
            history.device or "",
        )
        for period, before, after in _periods(protocol, history, measured):
            if not (found := history.change(before, after)):
                continue
            sizes, (_, u) = [size for size, _ in found], found[0]
            largest = max(sizes, key=abs)
            if len(found) == 1:
                figures = scale.value(largest, u or largest), scale.cell(u or None), MISSING
            else:
                figures = scale.value(fmean(sizes), largest), MISSING, scale.cell(largest)
            texts = (*names, period, _when(history, before), _when(history, after))
            rows.append(Row((), headings, (*map(Cell, texts), *figures)))
    if not rows:
        return None
    notes = [
        "A change is the later value less the earlier one" + ", averaged over the points" * averaged + "."
    ]
    if any(row.cells[-2] != MISSING for row in rows):
        notes.append("Its uncertainty leaves out what the laboratory states as common to both measurements.")
    return table_of("loops", "The change of each artefact from one return to the next", (), rows, notes)


def change_sentences(evaluation: Evaluation) -> list[str]:
    """For each of a few artefacts, its change over the circulation and its largest between two returns."""
    protocol, histories, sentences = evaluation.protocol, _histories(evaluation), []
    for history in histories if len(histories) <= _MOST_TOLD else ():
        steps, scale = history.circulation, history.changes.scale
        parts = [found for pair in pairwise(steps) if (found := history.change(*pair))]
        if not parts or not (whole := history.change(steps[0], steps[-1])):
            continue
        total, *each = (fmean(size for size, _ in found) for found in (whole, *parts))
        series = measurand_name(protocol, history.series) * (len({h.series for h in histories}) > 1)
        name = history.device or "The transfer standard"
        name += f" ({series})" * bool(series and series != history.device)
        most = f", and by up to {scale.brief(max(each, key=abs))} between two returns" * (len(each) > 1)
        sentences.append(f"{name} changed by {scale.brief(total)} over the circulation{most}.")
    return sentences


def history_figures(evaluation: Evaluation) -> list[Figure]:
    """A line for each artefact: its change since the circulation began. One figure for each unit."""
    protocol, figures = evaluation.protocol, []
    by_unit = grouped(_histories(evaluation), lambda h: alike(protocol.measurand_of(h.series)))
    for number, own in enumerate(by_unit.values(), 1):
        if len(own) > _MOST_LINES or all(len(history.steps) < 3 for history in own):
            continue
        axis, places = timeline(protocol, ((s.number, h.result(s).day) for h in own for s in h.steps))
        changes, traces = own[0].changes, []
        for index, history in enumerate(own):
            series = measurand_name(protocol, history.series) * (len({h.series for h in own}) > 1)
            name = ", ".join(dict.fromkeys(filter(None, (history.device, series)))) or "Transfer standard"
            found = {s.number: history.change(history.circulation[0], s) for s in history.steps}
            y = {step: fmean(size for size, _ in found[step]) for step in places if found.get(step)}
            hover = tuple(f"{name}, step {step}: {changes.scale.brief(size)}" for step, size in y.items())
            x = tuple(places[step] for step in y)
            traces.append(Trace.numbered(index, name, x, tuple(map(changes.scale, y.values())), hover=hover))
        caption = "The change of each artefact since the start of its circulation"
        caption += ", averaged over the points." if any(len(history.points) > 1 for history in own) else "."
        if any(history.steps[0] is not history.circulation[0] for history in own):
            caption += " Its history before the circulation lies to the left of that start."
        key = "history" + f"-{number}" * (number > 1)
        figures.append(Figure(key, caption, axis, Axis(changes.label("change")), (ZERO, *traces)))
    return figures


def _histories(evaluation: Evaluation) -> list[_History]:
    protocol = evaluation.protocol
    repeated = (visits for visits in visits_of(evaluation) if len(visits.results) > 1)
    found = [visits for group in point_groups(protocol, repeated) for visits in group.items]
    formats = for_each_unit(
        protocol, ((v.series, v) for v in found), lambda _, own: Changes.of(evaluation, own)
    )
    histories = []
    for (series, _), own in grouped(found, lambda visits: (visits.series, visits.device)).items():
        numbers = {result.step for visits in own for result in visits.results}
        histories.append(_History(own, formats[series], [s for s in protocol.steps if s.number in numbers]))
    return histories


def _periods(
    protocol: Protocol, history: _History, measured: set[tuple[str | None, str | None, int]]
) -> Iterator[tuple[str, Step, Step]]:
    order = {step.number: index for index, step in enumerate(protocol.steps)}
    first, last = history.circulation[0], history.circulation[-1]
    periods = []
    for before, after in pairwise(history.steps):
        between = protocol.steps[order[before.number] + 1 : order[after.number]]
        away = [
            s
            for s in between
            if s.lab != before.lab and (history.series, history.device, s.number) in measured
        ]
        if order[after.number] <= order[first.number]:
            yield "Before the circulation", before, after
        elif order[before.number] >= order[last.number] and not away:
            periods.append(("After the circulation", before, after))
        else:
            periods.append((_loop_name(away), before, after))
    yield from periods
    if len(history.circulation) > 2:
        yield "Whole circulation", first, last


def _loop_name(steps: Sequence[Step]) -> str:
    if not steps:
        return "Not measured elsewhere"
    labs = list(dict.fromkeys(step.lab for step in steps))
    visited = ", ".join(labs) if len(labs) <= 3 else f"{len(labs)} laboratories"
    loops = " and ".join(dict.fromkeys(step.loop for step in steps if step.loop))
    return f"{'Loop ' * (len(loops) < 3)}{loops}: {visited}" if loops else f"Via {visited}"


def _when(history: _History, step: Step) -> str:
    day = history.result(step).day or step.start or step.end
    return day_name(day, step.precision) or f"Step {step.number}"
