"""Whether a protocol's parts agree with each other, and stay within the limits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from .base import Part
from .registry import STAGES

if TYPE_CHECKING:
    from .model import Protocol

MAX_RESULTS_PER_POINT = 500
MAX_POINTS = 5000
MAX_ARTEFACTS = 2000
MAX_READINGS = 100_000
# The pairs grow with points × laboratories², and they bound the worker's memory.
MAX_PAIRS = 1_000_000


def check_names(protocol: Protocol) -> None:
    listed: dict[str, list[Any]] = {
        "laboratory": [lab.name for lab in protocol.labs],
        "label": [standard.name for lab in protocol.labs for standard in lab.standards],
        "artefact": [device.name for device in protocol.devices],
        "step": [step.number for step in protocol.steps],
        "measurand": [measurand.id for measurand in protocol.measurands],
    }
    for kind, names in listed.items():
        _require_unique(kind, names)
    if len(protocol.measurands) > 1 and None in listed["measurand"]:
        raise ValueError("with several measurands, each needs a name")
    labs, labels, devices, steps, measurands = map(set, listed.values())
    _require_known("the pilot", "laboratory", [protocol.pilot], labs)
    for device in protocol.devices:
        _require_known(f"artefact {device.name}", "artefact", [device.replaces], devices)
        _require_known(f"artefact {device.name}", "laboratory", [device.owner], labs)
    for step in protocol.steps:
        _require_known(f"step {step.number}", "laboratory", [step.lab], labs)
        _require_known(f"step {step.number}", "artefact", step.devices, devices)

    known: dict[str, tuple[str, Collection[Any]]] = {
        **dict.fromkeys(("device", "low", "high"), ("artefact", devices)),
        **dict.fromkeys(("lab", "other"), ("laboratory", labels)),
        "step": ("step", steps),
        "series": ("measurand", measurands),
        "point": ("point", {point for _, point in protocol.points}),
    }
    for link in protocol.links:
        _require_known(f"the link to {link.to}", "measurand", [link.series], measurands)
    for value in protocol.reference.assigned:
        _require_known("an assigned value", "laboratory", [value.lab], labels)
    rows: list[tuple[str, Part]] = [("a correlation", row) for row in protocol.reference.correlations]
    rows += [("a decision", row) for row in protocol.decisions]
    for stage in STAGES:
        lists = (value for _, value in getattr(protocol, stage) if isinstance(value, tuple))
        rows += [(stage, row) for entries in lists for row in entries if isinstance(row, Part)]
    for where, row in rows:
        for key, name in row:
            if key in known:
                _require_known(where, known[key][0], [name], known[key][1])


def misfits(protocol: Protocol) -> Iterator[str]:
    for step in protocol.steps:
        if step.purpose != "comparison" and protocol.pilot and step.lab != protocol.pilot:
            yield f"step {step.number}: only the pilot can have a step for {step.purpose}"
    for stage in STAGES:
        yield from getattr(protocol, stage).misfits(protocol)


def check_limits(protocol: Protocol) -> None:
    n, points, devices = len(protocol.standards), len(protocol.points), len(protocol.devices)
    if n > MAX_RESULTS_PER_POINT:
        raise ValueError(f"{n} laboratories are more than the limit of {MAX_RESULTS_PER_POINT}")
    if points > MAX_POINTS:
        raise ValueError(f"{points} points are more than the limit of {MAX_POINTS}")
    if points * n * (n - 1) // 2 > MAX_PAIRS:
        raise ValueError(
            f"{n} laboratories at {points} points make more than the limit of {MAX_PAIRS:,} pairs; "
            "split the comparison by measurand"
        )
    if devices > MAX_ARTEFACTS:
        raise ValueError(f"{devices} artefacts are more than the limit of {MAX_ARTEFACTS}")
    readings = points * (protocol.tolerances.runs or 1) * (protocol.tolerances.repeats or 1)
    at_once = max((len(step.devices) or devices for step in protocol.steps), default=devices)
    if protocol.level == "readings" and readings * max(at_once, 1) > MAX_READINGS:
        raise ValueError(
            f"points × runs × repeats × artefacts exceed the limit of {MAX_READINGS:,} readings a step"
        )


def _require_unique(kind: str, names: Iterable[object]) -> None:
    # Worksheets are matched without regard to case, so names must differ by more than that.
    spelled = [str(name) for name in names]
    counts = Counter(name.casefold() for name in spelled)
    for name in spelled:
        if counts[name.casefold()] > 1:
            raise ValueError(f"{kind} “{name}” is listed twice")


def _require_known(where: str, kind: str, names: Iterable[object], known: Collection[Any]) -> None:
    for name in names:
        if name is not None and name not in known:
            raise ValueError(f"{where} names {kind} “{name}”, which the protocol does not list")
