"""The step results as a stability model sees them: device by device, in the order of the circulation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, TypeVar

from ..findings import Findings, Place, listed
from ..instruments import instrument_of, step_quantity
from ..instruments.base import Measured
from ..protocol import Protocol, Step
from ..protocol.instruments import PRESSURE_UNITS
from ..results import Correction, Drift, DriftNode, StepResult
from .terms import Part, Term, Visit

T = TypeVar("T")
TrackKey = tuple[str | None, float | None, str | None]


@dataclass
class Track:
    """One device at one point. `visits` are those of the `results` that show the pilot's value."""

    series: str | None
    point: float | None
    device: str | None
    unit: str  # of the measurand
    step_unit: str
    nominal: float | None  # where step results are ratios to it
    results: list[Measured] = field(default_factory=list)
    visits: list[Measured] = field(default_factory=list)
    characterisations: list[StepResult] = field(default_factory=list)
    counts: bool = True
    anchor: float = 0.0  # the pilot's mean over all devices, to which differences are added

    @property
    def place(self) -> Place:
        return Place(None, None, self.series, self.point, self.device)

    @property
    def pilot_mean(self) -> float:
        return fmean(visit.result.value for visit in self.visits)

    def term(
        self,
        measured: Measured,
        link: float | None = None,
        detail: str = "",
        instability: Iterable[Part] = (),
        *,
        provisional: bool = False,
    ) -> Term:
        """`link` is the pilot's value for this step. It and `instability` are in the step results' unit."""
        result = measured.result
        if self.nominal is None:
            value = result.value if link is None else result.value + (self.anchor - link)
            factor = drift_factor = 1.0
        else:
            factor = self.nominal / (link or 1.0)
            value = result.value * factor
            drift_factor = value / link if link else factor
        corrections = []
        if link is not None:
            corrections.append(Correction("The pilot's value", link, self.step_unit, detail))
            corrections.append(Correction("Set against the pilot's value", value, self.unit))
        elif self.nominal is not None:
            corrections.append(Correction("Times the nominal value", value, self.unit))
        parts = [
            Part(
                c.name,
                c.u * (-factor if c.name in measured.opposed else factor),
                c.origin,
                c.common,
                c.common,
            )
            for c in result.budget.components
        ]
        parts += [part._replace(u=part.u * drift_factor) for part in instability]
        return Term(
            measured.place,
            value,
            tuple(parts),
            (Visit(result.step, value, tuple(corrections)),),
            ((result.budget.u * factor, result.dof),) if result.dof else (),
            self.nominal,
            link is not None,
            provisional or measured.provisional,
        )

    def drift(
        self, nodes: Iterable[DriftNode], u_relative: float | None, slope: float | None = None
    ) -> Drift:
        once = {node.step: node for node in nodes}
        return Drift(self.series, self.point, self.device, tuple(once.values()), u_relative, slope)

    def level_drift(self, u: float) -> Drift | None:
        """The pilot's mean throughout."""
        if not self.visits:
            return None
        mean = self.pilot_mean
        return self.drift(
            (DriftNode(m.result.step, m.result.day, mean, u) for m in self.results), relative(u, mean)
        )


class Circulation:
    def __init__(self, protocol: Protocol, measured: Sequence[Measured], submitted: Iterable[int]) -> None:
        self.protocol = protocol
        self.steps = {step.number: step for step in protocol.steps}
        self.order = {number: position for position, number in enumerate(self.steps)}
        done = {*submitted, *_dropped_steps(protocol)}
        self.outstanding = [step for step in protocol.awaited_steps if step.number not in done]
        self.measured = {m.place: m for m in self._in_order(measured)}
        self.tracks: dict[TrackKey, Track] = {}
        self.at_point: dict[tuple[str | None, float | None], list[Track]] = defaultdict(list)
        self._known: dict[Hashable, Any] = {}
        self._lay_tracks()

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """What several tracks share is worked out for the first of them."""
        if key not in self._known:
            self._known[key] = work()
        return self._known[key]

    def of_pilot(self, track: Track, steps: Iterable[Step], purpose: str = "comparison") -> list[Step]:
        """Those of the steps at which the pilot measures this device."""
        return [
            step
            for step in steps
            if (step.lab, step.purpose) == (self.protocol.pilot, purpose)
            and track.device in (None, *(device.name for device in self.protocol.devices_at(step)))
        ]

    def awaited(self, track: Track, purpose: str = "comparison") -> list[Step]:
        """The pilot's steps with this device that have no worksheet yet."""
        return self.once(
            ("awaited", track.device, purpose), lambda: self.of_pilot(track, self.outstanding, purpose)
        )

    def is_open(self, track: Track, findings: Findings) -> bool:
        """For a model that rests on all of the pilot's visits: whether one is to come, which is then said."""
        if awaited := self.awaited(track):
            text = f"the results are provisional until the pilot's {visits_named(awaited)}."
            findings.warn("provisional", track.place, text)
        return bool(awaited)

    def refuse_unlinked(self, track: Track, findings: Findings) -> None:
        awaited = self.awaited(track)
        text = "the pilot has not measured here, so there is no value to set the result against."
        if awaited:
            text = f"there is no result until the pilot's {visits_named(awaited[:1])}."
        for measured in track.results:
            findings.error("awaiting-pilot" if awaited else "no-pilot-visit", measured.place, text)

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
        protocol, measurand = self.protocol, self.protocol.measurand
        by_ratio, step_unit = instrument_of(protocol).ratio is not None, step_quantity(protocol).unit
        for (_, _, series, point, device), measured in self.measured.items():
            if (series, point, device) not in self.tracks:
                nominal = None
                if by_ratio and point is not None:
                    nominal = point * (PRESSURE_UNITS[measurand.point_unit] / PRESSURE_UNITS[measurand.unit])
                track = Track(series, point, device, measurand.unit, step_unit, nominal)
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
        roles = {device.name: device.role for device in protocol.devices}
        labels = [s.name for lab in protocol.labs if lab.name == protocol.pilot for s in lab.standards]
        travelled = {t.device for t in tracks if any(m.result.lab not in labels for m in t.results)}
        for track in tracks:
            # Two standards of the pilot differ, and that difference is no drift: the first one serves.
            present = {measured.result.lab for measured in track.results}
            label = next((label for label in labels if label in present), None)
            track.visits = [measured for measured in track.results if measured.result.lab == label]
            # A device that only the pilot has measured compares nothing.
            role = roles.get(track.device or "", "travelling")
            track.counts = role != "check" and (
                track.device in travelled if travelled else role == "travelling"
            )
        means = [track.pilot_mean for track in tracks if track.counts and track.visits]
        for track in tracks:
            track.anchor = fmean(means) if means else 0.0


def visits_named(steps: Sequence[Step]) -> str:
    numbers = listed(step.number for step in steps)
    return f"visits at steps {numbers} are in" if len(steps) > 1 else f"visit at step {numbers} is in"


def relative(u: float, value: float) -> float | None:
    return u / abs(value) if abs(value) > u * 1e-12 else None


def _dropped_steps(protocol: Protocol) -> list[int | None]:
    whole = [d for d in protocol.decisions if not (d.lab or d.device or d.series) and d.point is None]
    return [decision.step for decision in whole if decision.kind == "drop-step"]
