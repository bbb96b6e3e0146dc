"""A comparison tried out before it starts, from its protocol and the uncertainties that are expected.

Simulated worksheets pass through `evaluate` like real ones, so a rehearsal meets the same method and notices.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from pydantic import Field

from .designs import design_of
from .engine import evaluate
from .instruments import instrument_of, layout_for
from .problems import InputError
from .protocol import ESTIMATORS, Measurand, Part, PointKey, Protocol, Step, parse_protocol
from .results import Evaluation, Notice, PointEvaluation
from .review.capability import claimed
from .worksheet import Worksheet

# The share of a standard uncertainty that is taken as scatter where no repeatability is given.
SCATTER = 1 / 3
# The others take their uncertainty from the spread of the results, which no rehearsal can know.
_FORESEEABLE = ("weighted-mean", "mean")


class Size(Part):
    """A standard uncertainty in its measurand's unit, or as a fraction of the value."""

    size: float = Field(gt=0)
    is_relative: bool = False


class Expectation(Part):
    """What is expected of one measurand. A laboratory without a `u` gets half of its claimed capability."""

    series: str | None = None
    u: dict[str, Size] = {}  # by the label of a result
    repeatability: Size | None = None  # the pilot's
    value: float | None = None
    u_assigned: Size | None = None


@dataclass(frozen=True, slots=True)
class Hope:
    """In the measurand's unit. `u` is the laboratory's own standard uncertainty; the rest are expanded."""

    lab: str
    series: str | None
    point: float | None
    u: float
    U_d: float
    U_artefact: float
    U_d_with_visit: float | None


@dataclass(frozen=True, slots=True)
class Rehearsal:
    """`added` are the pilot's further visits. `replaced` are methods for which the weighted mean stood in."""

    hopes: tuple[Hope, ...]
    notices: tuple[Notice, ...]
    added: tuple[Step, ...]
    replaced: tuple[str, ...]


def rehearse(protocol: Protocol, expected: list[Expectation]) -> Rehearsal:
    """The U(d) that each laboratory would get if all results agreed exactly. Raises InputError.

    The artefact's part is √(U²(d) − U₀²(d)), or zero if that is negative, where U₀(d) is what the laboratory
    would get if all measured one perfectly stable object once. It holds the instability and the pilot's
    scatter, through which petals, loops and drifts are tied. Every laboratory's scatter is taken to be the
    same share of its uncertainty as the pilot's.

    >>> labs = [{"name": name} for name in "AB"]
    >>> steps = [{"number": 1, "lab": "A"}, {"number": 2, "lab": "B"}]
    >>> expected = [Expectation(u={"A": Size(size=3), "B": Size(size=4)}, value=10)]
    >>> hopes = rehearse(Protocol(name="Example", labs=labs, steps=steps), expected).hopes
    >>> [round(hope.U_d, 6) for hope in hopes]
    [3.6, 6.4]
    """
    world = _World(protocol, expected)
    planned = world.protocol
    methods = dict.fromkeys(planned.method_at(*key) for key in planned.points)
    replaced = tuple(name for name in methods if ESTIMATORS[name].fewest and name not in _FORESEEABLE)
    if replaced:
        stand_in = [m.model_copy(update={"method": _foreseeable(m.method)}) for m in planned.measurands]
        method = _foreseeable(planned.reference.method)
        planned = planned.changed(measurands=stand_in, reference=dict(planned.reference) | {"method": method})
    planned = planned.changed(links=(), reference=dict(planned.reference) | {"uncertainty": None})
    evaluation, ideal = world.evaluated(planned), dict(world.spreads(world.evaluated(_ideal(planned))))
    steps = _with_one_more_visit(planned)
    added = tuple(step for step in steps if step not in planned.steps)
    later = dict(world.spreads(world.evaluated(planned.changed(steps=steps)))) if added else {}
    hopes = tuple(
        Hope(*key, world.u(*key), U, _beyond(U, ideal.get(key, U)), later.get(key))
        for key, U in world.spreads(evaluation)
    )
    return Rehearsal(hopes, tuple(n for n in evaluation.notices if n.severity == "error"), added, replaced)


def simulate(protocol: Protocol, expected: list[Expectation]) -> Evaluation:
    """An evaluation of results drawn from normal distributions with the expected uncertainties.

    Its protocol is marked as simulated, and holds no measured value or decision of the real one.
    """
    world, draws = _World(protocol, expected), random.Random(protocol.reference.seed)
    return world.evaluated(world.protocol, lambda: draws.gauss(0, 1))


def needs_value(measurand: Measurand) -> bool:
    """Whether a rehearsal must be told the size of the results: neither a deviation nor a point gives it."""
    return (
        not measurand.is_deviation and _point_as_value(measurand, next(iter(measurand.points), None)) is None
    )


def _point_as_value(measurand: Measurand, point: float | None) -> float | None:
    return measurand.point_as_value(point) if measurand.unit and measurand.point_unit else None


class _World:
    """The true values and uncertainties of a rehearsal, and the protocol without anything measured."""

    def __init__(self, real: Protocol, expected: list[Expectation]) -> None:
        self.real, self.standards = real, real.standards
        self.expected: Mapping[str | None, Expectation] = {one.series: one for one in expected}
        self.reporting = {s.name for step in real.awaited_steps for s in real.lab(step.lab).standards}
        if len(self.reporting) < 2:
            raise InputError("A rehearsal needs the steps of at least two laboratories.")
        data: dict[str, Any] = real.without_secrets().model_dump() | {"simulated": True, "source": ""}
        if real.level == "readings":
            data["level"] = "devices" if real.devices else "results"
        # These secrets are uncertainties, and tell no value.
        if hasattr(real.stability, "terms"):
            data["stability"] = real.stability.model_dump()
        if material := getattr(real.design, "uncertainties", None):
            names = ("series", "point", "u_homogeneity", "u_stability")
            terms = [(*key, *material(key).values()) for key in real.points]
            data["design"]["terms"] = [dict(zip(names, term, strict=True)) for term in terms]
        data["reference"]["assigned"] = [value for key in real.points for value in self._assigned(key)]
        self.protocol = parse_protocol(data)

    def value(self, series: str | None, point: float | None) -> float:
        measurand = self.real.measurand_of(series)
        if not needs_value(measurand):
            return 0.0 if measurand.is_deviation else _point_as_value(measurand, point) or 0.0
        if (value := self._of(series).value) is None:
            raise InputError(f"Give a typical value of {measurand.title}.")
        return value

    def u(self, label: str, series: str | None, point: float | None) -> float:
        if given := self._of(series).u.get(label):
            return self._absolute(given, series, point)
        p = self.value(series, point) if point is None else point
        if claim := claimed(self.standards[label], series, p):
            return claim / 2
        title = self.real.measurand_of(series).title
        raise InputError(f"Give the uncertainty that {label} expects for {title}.")

    def scatter(self, key: PointKey) -> float:
        """The share of each uncertainty that differs from one measurement to the next."""
        given, pilot = self._of(key[0]).repeatability, self.real.pilot
        if not (given and pilot and (label := self.real.lab(pilot).standards[0].name) in self.reporting):
            return SCATTER
        share = self._absolute(given, *key) / self.u(label, *key)
        if share > 1:
            title = self.real.measurand_of(key[0]).title
            raise InputError(f"The pilot's repeatability for {title} is larger than its whole uncertainty.")
        return share

    def evaluated(self, protocol: Protocol, draw: Callable[[], float] = lambda: 0.0) -> Evaluation:
        errors = {(label, *key): draw() for label in self.standards for key in protocol.points}
        worksheets = [self._worksheet(protocol, step, errors, draw) for step in protocol.awaited_steps]
        return evaluate(protocol, worksheets)

    def spreads(self, evaluation: Evaluation) -> Iterator[tuple[tuple[str, str | None, float | None], float]]:
        """U(d) by label, measurand and point. With no reference value, it is that against the pilot."""
        for point in evaluation.points:
            for label, U, U_relative in _deviations(point):
                if U is None and U_relative is not None:
                    U = self._absolute(Size(size=U_relative, is_relative=True), point.series, point.point)
                if U is not None:
                    yield (label, point.series, point.point), U

    def _of(self, series: str | None) -> Expectation:
        return self.expected.get(series, Expectation())

    def _absolute(self, given: Size, series: str | None, point: float | None) -> float:
        measurand = self.real.measurand_of(series)
        base = measurand.base(point, self.value(series, point)) if given.is_relative else 1.0
        if base is None:
            raise InputError(
                f"{measurand.title} has no relative figures. Give its uncertainties in its unit."
            )
        return given.size * abs(base)

    def _assigned(self, key: PointKey) -> Iterator[dict[str, Any]]:
        """The assigned values for a rehearsal.

        The true value in place of each assigned one, with the expected uncertainty or the protocol's.
        """
        real = self.real
        if real.model_copy(update={"decisions": ()}).method_at(*key) != "assigned":
            return
        stated = {value.lab: value.u for value in real.reference.assigned if value.covers(*key)}
        given = self._of(key[0]).u_assigned
        for label in sorted(self.reporting) if real.design.estimator else [None]:
            u = self._absolute(given, *key) if given else stated.get(label, stated.get(None))
            if u is None:
                title = real.measurand_of(key[0]).title
                raise InputError(f"Give the uncertainty of the reference value for {title}.")
            yield {"series": key[0], "point": key[1], "lab": label, "value": self.value(*key), "u": u}

    def _worksheet(
        self, protocol: Protocol, step: Step, errors: dict[tuple, float], draw: Callable[[], float]
    ) -> Worksheet:
        layout, rows = layout_for(protocol, step.number), []
        for planned in layout.plan:
            label = planned.get("lab") or protocol.lab(step.lab).standards[0].name
            key = planned.get("series"), planned.get("point")
            u, share = self.u(label, *key), self.scatter(key)
            common = u * math.sqrt(1 - share**2)
            value = self.value(*key) + common * errors[(label, *key)] + share * u * draw()
            per = (key[1] or 1.0) if instrument_of(protocol).ratio else 1.0
            rows.append(planned | {"value": value / per, "u": u / per, "u_standard": common / per})
        columns = {column.key: [row.get(column.key) for row in rows] for column in layout.columns}
        return Worksheet(step.number, columns, file="simulated")


def _foreseeable(method: str | None) -> str | None:
    return _FORESEEABLE[0] if method and ESTIMATORS[method].fewest and method not in _FORESEEABLE else method


def _beyond(whole: float, part: float) -> float:
    return math.sqrt(whole**2 - part**2) if whole > part * (1 + 1e-9) else 0.0


def _deviations(point: PointEvaluation) -> list[tuple[str, float | None, float | None]]:
    if point.reference:
        return [(lab.lab, lab.U_d, lab.U_d_rel) for lab in point.labs if lab.shown]
    return [(pair.lab, pair.U_d, pair.U_d_rel) for pair in point.pairs]


def _ideal(protocol: Protocol) -> Protocol:
    """The protocol in which every laboratory measures one perfectly stable object once."""
    labs = dict.fromkeys(step.lab for step in protocol.awaited_steps)
    design = protocol.design.model_dump(include={"model", "relative"})
    kept = protocol.model_dump(include={"name", "pilot", "uncertainties", "measurands", "labs", "reference"})
    return parse_protocol(
        kept | {"design": design, "steps": [{"number": n, "lab": lab} for n, lab in enumerate(labs, 1)]}
    )


def _with_one_more_visit(protocol: Protocol) -> tuple[Step, ...]:
    """The steps, with a visit to the pilot in the middle of each petal's longest absence."""
    steps = list(protocol.steps)
    visits = [s for s in protocol.awaited_steps if s.lab == protocol.pilot and s.purpose == "comparison"]
    free = (number for number in range(1, 10**5) if number not in {step.number for step in steps})
    petals = {(visit.package, frozenset(visit.devices)): visit for visit in visits}
    for (package, devices), model in petals.items() if design_of(protocol).travels else ():
        absences: list[list[Step]] = [[]]
        for step in protocol.awaited_steps:
            if step.package != package or (devices and step.devices and devices.isdisjoint(step.devices)):
                continue
            if step.lab == protocol.pilot:
                absences.append([])
            else:
                absences[-1].append(step)
        longest = max(absences, key=len)
        before = longest[(len(longest) - 1) // 2] if longest else model
        day: date | None = before.end or before.start
        again = model.model_copy(update={"number": next(free), "start": day, "end": day})
        steps.insert(steps.index(before) + 1, again)
    return tuple(steps)
