"""Which object each step measured, where its worksheet does not say."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

from ..instruments.sheet import Measured
from ..protocol import Protocol, Step
from ..wording import listed


def artefacts_by_step(protocol: Protocol) -> dict[int, str]:
    """A name for what each step's results belong to. Empty if that is the same object at all steps.

    A worksheet with one result for each point names no artefact, so the result stands for all that the step
    holds. Packages that no artefact claims are taken to hold different objects.
    """
    steps = [step for step in protocol.steps if step.purpose == "comparison" and step.status != "cancelled"]
    packages = {step.package for step in steps} - {""}
    claimed = any(device.package for device in protocol.devices) or any(step.devices for step in steps)
    if len(packages) > 1 and not claimed:
        return {step.number: f"package {step.package or 'unnamed'}" for step in steps}
    if protocol.level != "results" or len(protocol.devices) < 2:
        return {}
    held = {step.number: _held(protocol, step) for step in steps}
    travelling = {name for step in steps if step.lab != protocol.pilot for name in held[step.number]}
    sets = {number: tuple(n for n in names if n in travelling) or names for number, names in held.items()}
    if len(set(sets.values())) < 2:
        return {}
    by_package: dict[str, tuple[str, ...]] = {}
    for device in protocol.devices:
        by_package[device.package] = (*by_package.get(device.package, ()), device.name)
    named = {names: f"package {name}" for name, names in by_package.items() if name and len(names) > 1}
    return {number: named.get(names) or " + ".join(names) or "no artefact" for number, names in sets.items()}


def artefacts_as_named(measured: Sequence[Measured]) -> list[str | None]:
    """What each result's worksheet calls its artefact, at the points where the worksheets name several.

    Names that differ only in case, spaces or punctuation are one.
    """
    keys = [re.sub(r"[\W_]+", "", m.artefact or "").casefold() for m in measured]
    names: dict[tuple, dict[str, str]] = defaultdict(dict)
    for m, key in zip(measured, keys, strict=True):
        if key and m.artefact:
            names[m.place[2:4]].setdefault(key, m.artefact)
    return [
        here.get(key, "an unnamed artefact") if len(here := names.get(m.place[2:4], {})) > 1 else None
        for m, key in zip(measured, keys, strict=True)
    ]


def unknown_artefact(protocol: Protocol) -> str | None:
    """Why the protocol leaves open whether a step measured an artefact or the one that replaced it."""
    if protocol.level != "results":
        return None
    for new in protocol.devices:
        both = [
            step.number
            for step in protocol.awaited_steps
            if new.replaces
            and step.lab != protocol.pilot
            and {new.name, new.replaces} <= set(_held(protocol, step))
        ]
        if both:
            return (
                f"{new.name} replaces {new.replaces}, and the protocol does not say which of them was "
                f"measured at step{'s' * (len(both) > 1)} {listed(both)}. List the artefacts of each step."
            )
    return None


def _held(protocol: Protocol, step: Step) -> tuple[str, ...]:
    devices = protocol.devices_at(step)
    return tuple(d.name for d in devices if d.role != "check" and (step.devices or step.holds(d)))
