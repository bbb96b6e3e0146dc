"""What the stages have to say about a measurement, gathered into few notices."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from .problems import Severity
from .protocol import Protocol
from .results import Notice
from .wording import listed, plain

T = TypeVar("T")


class Place(NamedTuple):
    step: int | None
    lab: str | None
    series: str | None
    point: float | None
    device: str | None


class Notices:
    """The same text at several points and artefacts of one step makes one notice, which lists them."""

    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self._places: dict[tuple[Severity, str, str, int | None, str | None], list[Place]] = defaultdict(list)

    def add(self, severity: Severity, code: str, place: Place, text: str) -> None:
        self._places[severity, code, text, place.step, place.lab].append(place)

    def error(self, code: str, place: Place, text: str) -> None:
        self.add("error", code, place, text)

    def warn(self, code: str, place: Place, text: str) -> None:
        self.add("warning", code, place, text)

    def gathered(self) -> tuple[Notice, ...]:
        notices = []
        for (severity, code, text, step, lab), places in self._places.items():
            who = f"Step {step} ({lab})" if step and lab else f"Step {step}" if step else lab
            for devices, points in _alike(places):
                where = " ".join(part for part in (listed(devices), self._at(points)) if part)
                message = f"{', '.join(part for part in (who, where) if part) or 'The comparison'}: {text}"
                notices.append(
                    Notice(
                        code,
                        message[0].upper() + message[1:] if not (who or devices) else message,
                        severity,
                        series=_only(series for series, _ in points),
                        point=_only(point for _, point in points),
                        lab=lab,
                        step=step,
                        device=_only(devices),
                    )
                )
        order = {step.number: position for position, step in enumerate(self._protocol.steps)}
        return tuple(sorted(notices, key=lambda notice: order.get(notice.step or 0, -1)))

    def _at(self, points: frozenset[tuple[str | None, float | None]]) -> str:
        if len(points) == len(self._protocol.points) > 1:
            return "at every point"
        parts = []
        for series in self._protocol.measurands:
            if not any(name == series.name for name, _ in points):
                continue
            here = [point for point in series.points if (series.name, point) in points]
            text = f"at {listed(plain(p) for p in here)} {series.point_unit}".strip()
            if len(here) == len(series.points) > 1:
                text = "at every point"
            named = f"for {series.name}" if series.name else ""
            parts.append(" ".join(part for part in (text if here else "", named) if part))
        return listed(part for part in parts if part)


def _alike(places: list[Place]) -> list[tuple[list[str], frozenset[tuple[str | None, float | None]]]]:
    """The artefacts that share one set of points, with that set."""
    points = defaultdict(set)
    for place in places:
        points[place.device].add((place.series, place.point))
    devices: dict[frozenset, list[str]] = {}
    for device in sorted(points, key=lambda name: name or ""):
        devices.setdefault(frozenset(points[device]), []).extend([device] if device else [])
    return [(names, keys) for keys, names in devices.items()]


def _only(values: Iterable[T]) -> T | None:
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None
