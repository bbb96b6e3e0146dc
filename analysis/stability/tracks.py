"""The step results as a stability model sees them: artefact by artefact, in the order of the circulation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean
from typing import Any, TypeVar

from .. import units
from ..instruments import instrument_of, step_quantity
from ..instruments.sheet import Measured
from ..notices import Notices, Place
from ..protocol import Measurand, Protocol, Step
from ..results import Correction, Drift, DriftNode, StepResult
from ..uncertainty import Share, combined, is_clear_of_zero, scaled
from ..wording import listed
from .artefacts import artefacts_as_named, artefacts_by_step
from .terms import Level, Term, Visit

T = TypeVar("T")
TrackKey = tuple[str | None, float | None, str | None]


@dataclass
class Track:
    """One artefact at one point. `visits` are those of the `results` that show the pilot's value."""

    measurand: Measurand
    point: float | None
    device: str | None
    named_device: str | None  # `device`, if the protocol lists it by that name
    step_unit: str
    nominal: float | None  # where step results are ratios to it
    results: list[Measured] = field(default_factory=list)
    visits: list[Measured] = field(default_factory=list)
    characterisations: list[StepResult] = field(default_factory=list)
    counts: bool = True
    anchor: float = 0.0  # the pilot's mean over all artefacts, to which differences are added

    @property
    def series(self) -> str | None:
        return self.measurand.id

    @property
    def place(self) -> Place:
        return Place(None, None, self.series, self.point, self.device)

    @property
    def pilot_mean(self) -> float:
        return fmean(visit.result.value for visit in self.visits)

    @cached_property
    def mean(self) -> Level | None:
        """The mean of the pilot's visits. A model that gives them further sources sets it anew."""
        levels = [Level(visit.result.value, visit.result.budget.shares) for visit in self.visits]
        return mean_level(levels) if levels else None

    @property
    def mean_named(self) -> str:
        first, last = self.visits[0].result.step, self.visits[-1].result.step
        return (
            f"Mean of {len(self.visits)} visits, steps {first} to {last}"
            if first != last
            else f"Step {first}"
        )

    def size_of(self, value: float) -> float | None:
        """What a fraction of this step result refers to. None for a deviation with no nominal value."""
        return (
            value
            if self.nominal or not self.measurand.is_deviation
            else self.measurand.base(self.point, value)
        )

    def term(
        self,
        measured: Measured,
        link: Level | None = None,
        detail: str = "",
        instability: Sequence[Share] = (),
        *,
        provisional: bool = False,
    ) -> Term:
        """`link` is the pilot's value for this step. It and `instability` are in the step results' unit."""
        result, unit = measured.result, self.measurand.unit
        if self.nominal is None:
            value = result.value if link is None else result.value + (self.anchor - link.value)
            factor = drift_factor = 1.0
        else:
            factor = self.nominal / (link.value if link else 1.0)
            value = result.value * factor
            drift_factor = value / link.value if link else factor
        corrections: tuple[Correction, ...] = ()
        if link is not None:
            corrections = (
                Correction("The pilot's value", link.value, self.step_unit, detail),
                Correction("Set against the pilot's value", value, unit),
            )
        elif self.nominal is not None:
            corrections = (Correction("Times the nominal value", value, unit),)
        return Term(
            measured.place,
            value,
            scaled(result.budget.shares, factor) + scaled(tuple(instability), drift_factor),
            scaled(link.shares, -drift_factor) if link else (),
            (Visit(result.step, value, corrections, result.day),),
            self.nominal,
            provisional or measured.provisional,
        )

    def drift(self, nodes: Iterable[DriftNode], u: float, level: float, slope: float | None = None) -> Drift:
        """The track's drift curve.

        `u` is the instability as one figure, and `level` the artefact's typical value.
        """
        once = {node.step: node for node in nodes}
        size = level if self.nominal else self.measurand.base(self.point, level)
        results = [measured.result for measured in self.results]
        if size == level and results:
            clear = is_clear_of_zero(level, (r.value for r in results), (max(r.budget.u, u) for r in results))
            size = level if clear else None
        relative = u / abs(size) if size else None
        return Drift(self.series, self.point, self.device, tuple(once.values()), relative, slope, u)

    def level_drift(self, u: float) -> Drift | None:
        """A drift curve that stays at the pilot's mean."""
        if not self.visits:
            return None
        mean = self.pilot_mean
        return self.drift((DriftNode(m.result.step, m.result.day, mean, u) for m in self.results), u, mean)


def mean_level(levels: Sequence[Level]) -> Level:
    shares = combined((1 / len(levels), level.shares) for level in levels)
    return Level(fmean(level.value for level in levels), shares)


class Circulation:
    """All step results, as tracks. With `alike`, the steps' packages and artefacts are not told apart where a
    worksheet names none. With `every_artefact`, one that only the pilot has measured counts too."""

    def __init__(
        self,
        protocol: Protocol,
        measured: Sequence[Measured],
        submitted: Iterable[int],
        *,
        alike: bool = False,
        every_artefact: bool = False,
    ) -> None:
        self.protocol, self.every_artefact = protocol, every_artefact
        self.artefacts = {} if alike else artefacts_by_step(protocol)
        self._roles = {device.name: device.role for device in protocol.devices}
        self.steps = {step.number: step for step in protocol.steps}
        self.order = {number: position for position, number in enumerate(self.steps)}
        done = {*submitted, *_dropped_steps(protocol)}
        self.outstanding = [step for step in protocol.awaited_steps if step.number not in done]
        measured = self._in_order(measured)
        named = [None] * len(measured) if alike else artefacts_as_named(measured)
        self.measured = {m.place: m for m in map(self._identified, measured, named)}
        self.tracks: dict[TrackKey, Track] = {}
        self.at_point: dict[tuple[str | None, float | None], list[Track]] = defaultdict(list)
        self._known: dict[Hashable, Any] = {}
        self._lay_tracks()

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """Call `work` once for each key, so that several tracks can share its result."""
        if key not in self._known:
            self._known[key] = work()
        return self._known[key]

    def of_pilot(self, track: Track, steps: Iterable[Step], purpose: str = "comparison") -> list[Step]:
        """Those of the steps at which the pilot measures this artefact."""
        return [
            step
            for step in steps
            if (step.lab, step.purpose) == (self.protocol.pilot, purpose)
            and self.measures(step, track.device)
        ]

    def measures(self, step: Step, artefact: str | None) -> bool:
        """Whether the protocol has this track's artefact measured at the step."""
        devices = [None, *(device.name for device in self.protocol.devices_at(step))]
        if step.number not in self.artefacts:
            return artefact in devices
        return artefact in [self._artefact(step.number, device) for device in devices]

    def revise(self, track: Track, measured: Measured) -> None:
        """Put a step result with a new budget in the place of the old one."""
        self.measured[measured.place] = measured
        for own in track.results, track.visits:
            own[:] = [measured if other.place == measured.place else other for other in own]

    def _artefact(self, step: int, device: str | None) -> str:
        return f"{device} of {self.artefacts[step]}" if device else self.artefacts[step]

    def _identified(self, measured: Measured, name: str | None) -> Measured:
        """The result with its artefact's name as its artefact: the protocol's for that step, or else the
        worksheet's.
        """
        if measured.result.step in self.artefacts:
            name = self._artefact(measured.result.step, measured.result.device)
        if name is None:
            return measured
        return measured._replace(
            result=replace(measured.result, device=name), place=measured.place._replace(device=name)
        )

    def awaited(self, track: Track, purpose: str = "comparison") -> list[Step]:
        """The pilot's steps with this artefact that have no worksheet yet."""
        return self.once(
            ("awaited", track.device, purpose), lambda: self.of_pilot(track, self.outstanding, purpose)
        )

    def is_open(self, track: Track, notices: Notices) -> bool:
        """Whether a visit of the pilot is still to come. If so, a notice says that the results are
        provisional.
        """
        if awaited := self.awaited(track):
            text = f"the results are provisional until the pilot's {visits_named(awaited)}."
            notices.warn("provisional", track.place, text)
        return bool(awaited)

    def refuse_unlinked(self, track: Track, notices: Notices) -> None:
        awaited = self.awaited(track)
        text = "the pilot has not measured here, so there is no value to set the result against."
        if awaited:
            text = f"there is no result until the pilot's {visits_named(awaited[:1])}."
        for measured in track.results:
            notices.error("awaiting-pilot" if awaited else "no-pilot-visit", measured.place, text)

    def _in_order(self, measured: Sequence[Measured]) -> list[Measured]:
        protocol = self.protocol
        labels, points, devices = (
            {name: position for position, name in enumerate(names)}
            for names in (protocol.standards, protocol.points, [None, *(d.name for d in protocol.devices)])
        )

        def rank(m: Measured) -> tuple[int, ...]:
            r = m.result
            return self.order[r.step], labels[r.lab], points[r.series, r.point], devices[r.device]

        return sorted(measured, key=rank)

    def _lay_tracks(self) -> None:
        protocol, by_ratio = self.protocol, instrument_of(self.protocol).ratio is not None
        measurands = {m.id: (m, step_quantity(protocol, m.id).unit) for m in protocol.measurands}
        for (_, _, series, point, device), measured in self.measured.items():
            if (series, point, device) not in self.tracks:
                (measurand, step_unit), nominal = measurands[series], None
                if by_ratio and point is not None:
                    nominal = point * units.factor(measurand.point_unit, measurand.unit)
                track = Track(
                    measurand, point, device, device if device in self._roles else None, step_unit, nominal
                )
                self.tracks[series, point, device] = track
                self.at_point[series, point].append(track)
            track, step = self.tracks[series, point, device], self.steps[measured.result.step]
            if step.purpose == "characterisation":
                track.characterisations.append(measured.result)
            elif step.purpose == "comparison":
                track.results.append(measured)
        for tracks in self.at_point.values():
            self._settle(tracks)

    def _settle(self, tracks: list[Track]) -> None:
        protocol = self.protocol
        labels = [s.name for lab in protocol.labs if lab.name == protocol.pilot for s in lab.standards]
        travelled = {t.device for t in tracks if any(m.result.lab not in labels for m in t.results)}
        for track in tracks:
            # Two standards of the pilot differ, and that difference is no drift: the first one serves.
            present = {measured.result.lab for measured in track.results}
            label = next((label for label in labels if label in present), None)
            track.visits = [measured for measured in track.results if measured.result.lab == label]
            # An artefact that only the pilot has measured compares nothing.
            role = self._roles.get(track.device or "", "travelling")
            track.counts = role != "check" and (
                self.every_artefact or (track.device in travelled if travelled else role == "travelling")
            )
        means = [track.pilot_mean for track in tracks if track.counts and track.visits]
        anchor = fmean(means) if means else 0.0
        for track in tracks:
            track.anchor = anchor


def visits_named(steps: Sequence[Step]) -> str:
    numbers = listed(step.number for step in steps)
    return f"visits at steps {numbers} are in" if len(steps) > 1 else f"visit at step {numbers} is in"


def _dropped_steps(protocol: Protocol) -> list[int | None]:
    whole = [d for d in protocol.decisions if not (d.lab or d.device or d.series) and d.point is None]
    return [decision.step for decision in whole if decision.kind == "drop-step"]
