"""Where a step's artefacts come from, and where they go next."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from analysis.exhibits import grouped
from analysis.protocol import Laboratory, Protocol, Step

from .access import Access
from .schedule import StepState, schedule


@dataclass(frozen=True)
class Stop:
    """A neighbour on the route. `day` is when the artefacts leave it, or when it expects them."""

    lab: Laboratory
    artefacts: tuple[str, ...]
    day: date | None
    people: tuple[str, ...]
    has_sent: bool = False


@dataclass(frozen=True)
class Leg:
    state: StepState
    origins: list[Stop]
    destinations: list[Stop]
    pilot: Stop | None = None  # in place of a route, where the design has none
    stays: bool = False  # the artefacts are at home here


def next_leg(access: Access) -> Leg | None:
    """The route to and from this person's laboratory, at its first step that the artefacts have not left."""
    ahead = (s for s in schedule(access) if s.step.lab == access.lab and s.is_visited and not s.passed)
    state = next(ahead, None)
    return leg_of(access, state) if state else None


def leg_of(access: Access, state: StepState) -> Leg | None:
    """The route to and from a step. None if no other laboratory sends to it or receives from it."""
    protocol, step = access.protocol, state.step
    route = [each for each in schedule(access) if each.is_visited or each.step == step]
    here = [each.step for each in route].index(step)
    members = access.comparison.memberships.filter(user__is_active=True).select_related("user")
    people = grouped(members, lambda member: member.lab)

    def stop(lab: str, artefacts: Iterable[str], day: date | None, has_sent: bool = False) -> Stop:
        names = tuple(member.user.signature for member in people.get(lab, ()))
        return Stop(protocol.lab(lab), tuple(filter(None, artefacts)), day, names, has_sent)

    if not protocol.design.travels:
        pilot = protocol.pilot
        return Leg(state, [], [], stop(pilot, (), None)) if pilot and pilot != step.lab else None
    is_owner = any(device.owner == step.lab for device in protocol.devices_at(step))
    # A laboratory's own artefacts set out from its first step.
    earlier = route[:here] if not is_owner or any(s.step.lab == step.lab for s in route[:here]) else []
    origins = [
        stop(other.step.lab, names, other.departed or other.step.end, other.departure is not None)
        for other, names in _neighbours(protocol, step, earlier[::-1])
    ]
    destinations = [
        stop(other.step.lab, names, other.step.start)
        for other, names in _neighbours(protocol, step, route[here + 1 :])
    ]
    return (
        Leg(state, origins, destinations, stays=state.is_home or is_owner)
        if origins or destinations
        else None
    )


def _neighbours(protocol: Protocol, step: Step, others: list[StepState]) -> list[tuple[StepState, list[str]]]:
    """For each artefact of the step, the first of `others` that has it too, unless that is the same place."""
    found: dict[int, tuple[StepState, list[str]]] = {}
    for name in _artefacts(protocol, step):
        for other in others:
            same_package = not (step.package and other.step.package) or step.package == other.step.package
            if name in _artefacts(protocol, other.step) and (name or same_package):
                if other.step.lab != step.lab:
                    found.setdefault(other.step.number, (other, []))[1].append(name)
                break
    return list(found.values())


def _artefacts(protocol: Protocol, step: Step) -> list[str]:
    """The names of the step's travelling artefacts, or one empty name where the protocol lists none."""
    if not protocol.devices:
        return [""]
    return [device.name for device in protocol.devices_at(step) if device.role != "check"]
