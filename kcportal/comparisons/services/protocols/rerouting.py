"""Amendments that change the circulation: its dates, its artefacts and whose results are awaited."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date

from analysis.protocol import Protocol, Step, parse_protocol

from ....core.errors import Refused
from ...models import Role
from ...rules.access import Access
from ...rules.schedule import step_acted_for
from ..changes import locked, require_status
from .amending import OPEN, amend


def give_up_on(access: Access, number: int, reason: str) -> None:
    """Mark a step as having no results, so that the comparison can go on without them."""
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *OPEN, action="change the protocol")
        if step_acted_for(access, number).status != "expected":
            raise Refused(f"No results are awaited from step {number}.")
        data = comparison.protocol.model_dump()
        data["steps"] = [s | {"status": "no-results"} if s["number"] == number else s for s in data["steps"]]
        amend(access, parse_protocol(data), reason)


def postpone(access: Access, first: int, start: date, reason: str) -> None:
    """Let this step start on another day, and move the later ones of its package by as much."""
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *OPEN, action="change the protocol")
        planned = step_acted_for(access, first).start
        if planned is None:
            raise Refused(f"Step {first} has no dates to move. Give it some by editing the steps.")

        def moved(step: Step) -> dict:
            return {end: day + (start - planned) for end in ("start", "end") if (day := getattr(step, end))}

        data = comparison.protocol.model_dump()
        try:
            data["steps"] = _from_step_on(access, first, moved, lambda step: {})
        except OverflowError:
            raise Refused("The dates cannot move that far.") from None
        _amend_if_changed(access, data, reason)


def replace_device(access: Access, old: str, first: int, reason: str, **new: str) -> None:
    """Let another artefact travel in place of `old`, from step `first` on.

    `new` has its name, and unless the protocol lists it already, any description and serial number.
    """
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *OPEN, action="change the protocol")
        protocol = comparison.protocol
        if old not in _travelling(protocol, step_acted_for(access, first)):
            raise Refused(f"{old} is not among the artefacts of step {first}.")
        in_use = [
            device.name for device in protocol.devices_at(protocol.step(first)) if device.role != "back-up"
        ]
        if new["name"] in (old, *in_use):
            raise Refused(f"{new['name']} is at step {first} already.")
        data = protocol.model_dump()
        devices = {device["name"]: device for device in data["devices"]}
        listed = devices.get(new["name"], {"package": devices[old]["package"]})
        devices[new["name"]] = listed | {key: text for key, text in new.items() if text} | {"replaces": old}
        data["devices"] = list(devices.values())
        data["steps"] = _from_step_on(
            access,
            first,
            lambda step: {"devices": _swapped(_travelling(protocol, step), old, new["name"])},
            lambda step: {"devices": _travelling(protocol, step)},
        )
        amend(access, parse_protocol(data), reason)


def back_up_packages(protocol: Protocol) -> dict[str, list[str]]:
    """The names of the back-up artefacts, by their package."""
    packages: dict[str, list[str]] = {}
    for device in protocol.devices:
        if device.role == "back-up" and device.package:
            packages.setdefault(device.package, []).append(device.name)
    return packages


def send_back_up(access: Access, package: str, first: int, reason: str) -> None:
    """Let this package travel from step `first` on, in place of the one that was to go there."""
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *OPEN, action="change the protocol")
        protocol = comparison.protocol
        devices = back_up_packages(protocol).get(package)
        if not devices:
            raise Refused(f"The protocol lists no back-up artefacts in a package “{package}”.")
        checks = {device.name for device in protocol.devices if device.role == "check"}
        data = protocol.model_dump()
        data["steps"] = _from_step_on(
            access,
            first,
            lambda step: {
                "package": package,
                "devices": devices + [d for d in _travelling(protocol, step) if d in checks],
            },
            lambda step: {"devices": _travelling(protocol, step)},
        )
        _amend_if_changed(access, data, reason)


def _swapped(names: list[str], old: str, new: str) -> list[str]:
    return list(dict.fromkeys(new if name == old else name for name in names))


def _travelling(protocol: Protocol, step: Step) -> list[str]:
    return [device.name for device in protocol.devices_at(step)]


def _from_step_on(
    access: Access, first: int, later: Callable[[Step], dict], other: Callable[[Step], dict]
) -> list[dict]:
    """The steps, changed by `later` from `first` on within its package, and by `other` elsewhere."""
    start = step_acted_for(access, first)
    steps = access.comparison.protocol.steps
    following = [step for step in steps[steps.index(start) :] if step.package == start.package]
    return [step.model_dump() | (later if step in following else other)(step) for step in steps]


def _amend_if_changed(access: Access, data: dict, reason: str) -> None:
    protocol = parse_protocol(data)
    if protocol == access.comparison.protocol:
        raise Refused("That would change nothing.")
    amend(access, protocol, reason)
