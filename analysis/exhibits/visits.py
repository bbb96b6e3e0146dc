"""The measurements that show how an artefact behaved: the pilot's, or those of its owner."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from statistics import fmean

from .. import units
from ..instruments import step_quantity
from ..protocol import Protocol
from ..results import Evaluation, Quantity, StepResult
from ..uncertainty import is_clear_of_zero
from .model import Axis, Label
from .naming import grouped
from .notation import absolute_scale, divisors, is_measurand, relative_scale
from .rounding import Scale


@dataclass(frozen=True, slots=True)
class Visits:
    """One artefact at one point, as the same standard measured it each time, in travelling order."""

    series: str | None
    point: float | None
    device: str | None
    results: list[StepResult]

    @property
    def mean(self) -> float:
        return fmean(result.value for result in self.results)

    @property
    def range(self) -> float:
        return max(r.value for r in self.results) - min(r.value for r in self.results)


def keepers(evaluation: Evaluation) -> dict[str | None, str | None]:
    """The laboratory that each artefact returns to: its owner or the pilot, unless only another one repeats
    its measurement, as in a table that names neither."""
    protocol = evaluation.protocol
    labs, owners = {s.number: s.lab for s in protocol.steps}, {d.name: d.owner for d in protocol.devices}
    stays = dict.fromkeys((result.device, result.step) for result in evaluation.step_results)
    found = {}
    for device, own in grouped(stays, lambda stay: stay[0]).items():
        counts = Counter(labs[step] for _, step in own)
        named, (most, count) = owners.get(device or "") or protocol.pilot, counts.most_common(1)[0]
        found[device] = most if counts[named or ""] < 2 <= count else named
    return found


def visits_of(evaluation: Evaluation) -> list[Visits]:
    """The visits of each artefact at each point.

    Nothing without a circulation. Of a laboratory's several standards only the first counts.
    """
    protocol = evaluation.protocol
    if not protocol.design.travels:
        return []
    keeper, steps = keepers(evaluation), [step for step in protocol.steps if step.purpose != "temperature"]
    labs, order = {s.number: s.lab for s in steps}, {s.number: index for index, s in enumerate(steps)}
    own = (r for r in evaluation.step_results if r.step in labs and labs[r.step] == keeper[r.device])
    places = grouped(sorted(own, key=lambda r: order[r.step]), lambda r: (r.series, r.point, r.device))
    return [Visits(*place, [r for r in same if r.lab == same[0].lab]) for place, same in places.items()]


@dataclass(frozen=True, slots=True)
class Changes:
    """How changes of artefacts are written: as fractions where that means something, else in their unit."""

    quantity: Quantity
    scale: Scale
    bases: dict[int, float] | None  # the divisor for each of the `Visits`, by identity

    @classmethod
    def of(cls, evaluation: Evaluation, found: Sequence[Visits], sizes: Sequence[float] = ()) -> Changes:
        """How to write these changes. The unit suits the ranges of the visits, or else the `sizes`, one for
        each.
        """
        protocol, series = evaluation.protocol, found[0].series
        measurand = protocol.measurand_of(series)
        quantity = step_quantity(protocol, series)
        bases = None
        if is_measurand(quantity, measurand):
            bases = divisors(protocol, [(v.series, v.point, v.mean, _width(v)) for v in found])
        elif units.has_true_zero(quantity.unit) and all(map(_is_clear_of_zero, found)):
            bases = [abs(visits.mean) for visits in found]
        sizes = sizes or [visits.range for visits in found]
        if bases:
            scale = relative_scale(measurand, (size / base for size, base in zip(sizes, bases, strict=True)))
            if not scale.unit:
                scale = Scale(100.0, "%")
            return cls(quantity, scale, dict(zip(map(id, found), bases, strict=True)))
        if quantity.unit == measurand.unit:
            return cls(quantity, absolute_scale(measurand, sizes), None)
        return cls(quantity, Scale.for_spread(sizes, quantity.unit), None)

    def label(self, text: str, note: str = "") -> Label:
        return Label(f"Relative {text}" if self.bases else text.capitalize(), unit=self.scale.unit, note=note)

    def size(self, visits: Visits, change: float) -> float:
        """A change of this artefact as a fraction, if changes are; still unscaled."""
        return change / self.bases[id(visits)] if self.bases else change


def timeline(
    protocol: Protocol, days: Iterable[tuple[int, date | None]]
) -> tuple[Axis, dict[int, date | str]]:
    """From (step, day): each step's place on an axis, which is its date, or its number if any has no date."""
    known: dict[int, date | None] = {}
    for number, day in days:
        known[number] = known.get(number) or day
    steps = [step for step in protocol.steps if step.number in known]
    dated = {}
    for step in steps:
        middle = (
            step.start + (step.end - step.start) / 2 if step.start and step.end else step.start or step.end
        )
        if day := known[step.number] or middle:
            dated[step.number] = day
    if len(dated) == len(steps):
        return Axis(Label("Date"), "date"), dict(sorted(dated.items(), key=lambda item: item[1]))
    names = [str(step.number) for step in steps]
    return Axis(Label("Step"), "category", tuple(names)), {int(name): name for name in names}


def _width(visits: Visits) -> float:
    return max(visits.range, visits.results[0].budget.u)


def _is_clear_of_zero(visits: Visits) -> bool:
    return is_clear_of_zero(
        visits.mean, (r.value for r in visits.results), (r.budget.u for r in visits.results)
    )
