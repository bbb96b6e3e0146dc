"""The ways in which artefacts can travel, and the method that follows from each."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from analysis.protocol import Protocol

# How steps follow each other: one after another between the pilot's visits; the same side by side; to the
# pilot and back; all in the same weeks; one after another with no return.
Route = Literal["loops", "petals", "star", "together", "in-turn"]
_FITTED = {"design": {"model": "least-squares"}}


@dataclass(frozen=True)
class Pattern:
    """`settings` holds tables of `comparison.toml`."""

    title: str
    summary: str
    route: Route
    settings: dict[str, Any] = field(default_factory=dict)
    is_divided: bool = False  # into several petals or loops


PATTERNS = {
    "circuit": Pattern("One circuit", "From the pilot to each laboratory in turn, and back.", "loops"),
    "petals": Pattern(
        "Petals", "Several circuits at the same time, each with its own artefacts.", "petals", _FITTED, True
    ),
    "loops": Pattern(
        "Loops",
        "The same artefacts return to the pilot after every few laboratories.",
        "loops",
        _FITTED,
        True,
    ),
    "star": Pattern(
        "Star",
        "Each laboratory sends its own artefacts to the pilot, and measures them before and after.",
        "star",
        {"design": {"model": "star"}},
    ),
    "all-at-once": Pattern(
        "All at once",
        "Each laboratory gets a sample of one material, and nothing returns.",
        "together",
        {"design": {"model": "all-at-once"}},
    ),
    "own-reference": Pattern(
        "Own reference values",
        "Each laboratory gets an item whose value the pilot knows, such as a gas cylinder.",
        "together",
        {"design": {"model": "own-reference"}, "reference": {"method": "assigned"}},
    ),
    "bilateral": Pattern(
        "Bilateral", "One laboratory is set against the pilot.", "loops", {"reference": {"method": "none"}}
    ),
    "ongoing": Pattern(
        "Ongoing",
        "Laboratories take part one by one, and come back over the years.",
        "in-turn",
        {"design": {"model": "ongoing"}},
    ),
}
DRIFTING = {"design": {"model": "least-squares", "drift": "linear"}}


def packages_of(protocol: Protocol) -> list[str]:
    """The packages that set out, without any that holds only back-ups."""
    return list(dict.fromkeys(d.package for d in protocol.devices if d.package and d.role == "travelling"))


def as_it_set_out(protocol: Protocol) -> Protocol:
    """The protocol with each replacement as a back-up again, and a package for each petal that only its steps
    tell.
    """
    spare = {device.name for device in protocol.devices if device.replaces}
    devices: list[dict[str, Any]] = [
        dict(d) | {"role": "back-up", "replaces": None} if d.name in spare else dict(d)
        for d in protocol.devices
    ]
    away = [step for step in protocol.steps if step.lab != protocol.pilot]
    sets = list(dict.fromkeys(frozenset(step.devices) for step in away if not spare & {*step.devices}))
    is_apart = len(sets) > 1 and all(sets) and sum(map(len, sets)) == len(frozenset().union(*sets))
    if not is_apart or route_of(protocol) != "loops":
        return protocol.changed(devices=devices)
    package = {name: str(number) for number, names in enumerate(sets, 1) for name in names}
    return protocol.changed(
        devices=[device | {"package": package.get(device["name"], "")} for device in devices],
        steps=[dict(s) | {"package": package.get(next(iter(s.devices), ""), "")} for s in protocol.steps],
    )


def route_of(protocol: Protocol) -> Route:
    design: Any = protocol.design
    if not design.travels:
        return "in-turn" if design.is_ongoing else "together"
    if any(device.owner for device in protocol.devices):
        return "star"
    return "petals" if len(packages_of(protocol)) > 1 else "loops"


def loops_of(protocol: Protocol) -> list[list[str]]:
    """The participants between each two visits to the pilot, package by package."""
    loops: list[list[str]] = []
    for package in dict.fromkeys(step.package for step in protocol.steps):
        loops.append([])
        for step in protocol.steps:
            if step.package == package and step.lab == protocol.pilot:
                loops.append([])
            elif step.package == package and step.status != "cancelled":
                loops[-1].append(step.lab)
    return [loop for loop in loops if loop]
