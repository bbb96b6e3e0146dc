"""Each step's planned and actual dates, what is late, and where the transfer standard is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

from django.urls import reverse
from django.utils import timezone

from analysis.protocol import Protocol, Step

from ...core.errors import Refused
from ..models import Comparison, Movement, Status
from .access import Access
from .participations import unissued_steps
from .todo import Holdup, Todo


@dataclass(frozen=True)
class Late:
    what: str  # arrival, departure or results
    due: date
    days: int


@dataclass(frozen=True)
class StepState:
    """How a step stands. `reported` is None where this person may not know whether a worksheet has come."""

    step: Step
    arrival: Movement | None
    departure: Movement | None
    withdrawn: bool
    reported: bool | None
    passed: bool  # the transfer standard is known to have moved on
    held_up: bool  # it is known to be at an earlier step, so no delay is this laboratory's
    is_awaited: bool
    is_home: bool  # the package's last step, and the pilot's, so it stays there
    due: date | None  # of its results
    late: tuple[Late, ...] = ()

    @property
    def planned(self) -> str:
        digits = len("2024-06") if self.step.precision == "month" else None
        start, end = (day and day.isoformat()[:digits] for day in (self.step.start, self.step.end))
        if start and end:
            return start if start == end else f"{start} to {end}"
        return f"From {start}" if start else f"Until {end}" if end else "No dates"

    @property
    def arrived(self) -> date | None:
        return self.arrival.day if self.arrival else None

    @property
    def departed(self) -> date | None:
        return self.departure.day if self.departure else None

    @property
    def is_visited(self) -> bool:
        """Whether the transfer standard has gone there, or is still to go."""
        return bool(self.arrival or self.departure) or not (self.withdrawn or self.step.status == "cancelled")

    @property
    def holds_standard(self) -> bool:
        return self.arrival is not None and not self.passed


@dataclass(frozen=True)
class Whereabouts:
    package: str
    text: str


def due_date(end: date | None, days: int) -> date | None:
    """The day on which results are due: `days` after the step's end, actual or planned."""
    return end and min(end, date.max - timedelta(days)) + timedelta(days)


def schedule(access: Access) -> list[StepState]:
    """How each step stands, in the order of circulation. For members only."""
    known = {} if access.known is None else access.known
    if "schedule" not in known:
        known["schedule"] = _states(access)
    return known["schedule"]


def _states(access: Access) -> list[StepState]:
    comparison, protocol = access.comparison, access.protocol
    movements = {(m.step, m.kind): m for m in comparison.movements.defer("remarks").order_by("pk")}
    reported = set(access.submissions().values_list("step", flat=True))
    withdrawn = {lab.name for lab in protocol.labs if lab.withdrawn}
    # The last step that each package is known to have reached, and the packages still at an earlier step.
    known = reported | {number for number, _ in movements}
    furthest = {step.package: index for index, step in enumerate(protocol.steps) if step.number in known}
    last = {step.package: step.number for step in protocol.steps if step.status != "cancelled"}
    held: set[str] = set()
    # Where each laboratory has artefacts of its own, no step waits for the one before it.
    in_turn = protocol.design.travels and not any(device.owner for device in protocol.devices)
    is_measuring, new = comparison.status == Status.MEASURING, unissued_steps(comparison)
    states, today = [], timezone.localdate()
    for index, step in enumerate(protocol.steps):
        arrival, departure = (
            movements.get((step.number, "arrival")),
            movements.get((step.number, "departure")),
        )
        is_awaited = step.status == "expected" and step.lab not in withdrawn
        end = departure.day if departure else step.end
        state = StepState(
            step,
            arrival,
            departure,
            withdrawn=step.lab in withdrawn,
            reported=step.number in reported if access.acts_for(step.lab) else None,
            passed=departure is not None or (in_turn and index < furthest.get(step.package, 0)),
            held_up=in_turn and step.package in held,
            is_awaited=is_awaited,
            is_home=step.lab == protocol.pilot and last.get(step.package) == step.number,
            due=due_date(end, comparison.results_due_days) if is_awaited else None,
        )
        if (is_measuring or step in new) and (late := tuple(_late(protocol, state, today))):
            state = replace(state, late=late)
        states.append(state)
        if state.holds_standard:
            held.add(step.package)
    return states


def _late(protocol: Protocol, state: StepState, today: date) -> Iterator[Late]:
    step = state.step
    has_come = state.arrival or state.passed or state.reported or sets_out_from(protocol, step)
    deadlines = {
        "arrival": step.start if state.is_awaited and not has_come else None,
        "departure": step.end if state.holds_standard and not state.is_home else None,
        "results": state.due if state.reported is False and not state.held_up else None,
    }
    if not protocol.design.travels:
        deadlines = {"results": deadlines["results"]}
    return (Late(what, day, (today - day).days) for what, day in deadlines.items() if day and day < today)


def sets_out_from(protocol: Protocol, step: Step) -> bool:
    """Whether it is its package's first step, at the pilot or, in a star, at the artefacts' owner."""
    if next(other for other in protocol.steps if other.package == step.package).number != step.number:
        return False
    return step.lab in ({d.owner or protocol.pilot for d in protocol.devices_at(step)} or {protocol.pilot})


def whereabouts(states: list[StepState]) -> list[Whereabouts]:
    """Where each package is, for those that have been reported on."""
    found = []
    for package in dict.fromkeys(state.step.package for state in states):
        route = [state for state in states if state.step.package == package and state.is_visited]
        seen = [(day, index) for index, s in enumerate(route) if (day := s.departed or s.arrived)]
        if not seen:
            continue
        day, index = max(seen)
        last = route[index]
        following = next((state for state in route[index + 1 :] if not state.arrival), None)
        if not last.departure:
            text = f"At {last.step.lab} since {day}"
        elif following:
            text = f"On its way from {last.step.lab} to {following.step.lab} since {day}"
        else:
            text = f"Left {last.step.lab} on {day}"
        found.append(Whereabouts(package, text))
    return found


def waiting_for(access: Access) -> list[Todo]:
    comparison = access.comparison
    if comparison.status == Status.PLANNED and access.is_pilot:
        return [Todo("Finish the protocol and start measuring", reverse("protocol", args=[comparison.slug]))]
    if comparison.status != Status.MEASURING or not access.lab or not comparison.protocol.design.travels:
        return []
    protocol, todos = comparison.protocol, []
    sent: dict[str, bool] = {}  # whether each package has left the step before
    for state in schedule(access):
        step = state.step
        if not state.is_visited:
            continue
        if step.lab == access.lab and not (state.passed or (state.is_home and state.arrival)):
            url = reverse("stay", args=[comparison.slug, step.number])
            begun = step.start is not None and step.start <= timezone.localdate()
            if state.arrival or sets_out_from(protocol, step):
                todos.append(
                    Todo(f"Send the transfer standard on, and report it (step {step.number})", url, step.end)
                )
            elif (sent.get(step.package) or begun) and not state.reported:
                todos.append(
                    Todo(f"Report the transfer standard's arrival (step {step.number})", url, step.start)
                )
        sent[step.package] = state.departure is not None
    return todos


def holdups(access: Access) -> list[Holdup]:
    """What the pilot awaits from the laboratories."""
    comparison = access.comparison
    if not access.is_pilot:
        return []
    new = unissued_steps(comparison)
    if not new and comparison.status not in (Status.PLANNED, Status.MEASURING):
        return []
    found = []
    for state in awaited_now(access):
        step = state.step
        if state.held_up:
            continue
        url = reverse("stay", args=[comparison.slug, step.number])
        for late in state.late:
            if late.what != "results":
                found.append(
                    Holdup(f"The {late.what} report of step {step.number}", url, late.due, who=step.lab)
                )
        has_ended = state.passed or (step.end is not None and step.end < timezone.localdate())
        if state.is_awaited and not state.reported and (has_ended or step in new):
            found.append(Holdup(f"The worksheet of step {step.number}", url, state.due, who=step.lab))
    people = reverse("people", args=[comparison.slug])
    return found + [
        Holdup("A contact person to invite", people, who=lab, can_be_chased=False)
        for lab in labs_without_people(comparison)
        if not new or any(step.lab == lab for step in new)
    ]


def awaited_now(access: Access) -> list[StepState]:
    """The steps that have deadlines: all while measuring, and later an ongoing comparison's new ones."""
    if access.comparison.status == Status.MEASURING:
        return schedule(access)
    new = unissued_steps(access.comparison)
    return [state for state in schedule(access) if state.step in new] if new else []


def labs_without_people(comparison: Comparison) -> list[str]:
    protocol = comparison.protocol
    staffed = set(comparison.memberships.filter(user__is_active=True).values_list("lab", flat=True))
    return [
        lab.name for lab in protocol.labs if not lab.withdrawn and lab.name not in {*staffed, protocol.pilot}
    ]


def step_acted_for(access: Access, number: int) -> Step:
    step = next((step for step in access.comparison.protocol.steps if step.number == number), None)
    if step is None:
        raise Refused(f"The protocol has no step {number}.")
    if not access.acts_for(step.lab):
        raise Refused(f"Step {number} is at {step.lab}, so only {step.lab} and the pilot report on it.")
    return step
