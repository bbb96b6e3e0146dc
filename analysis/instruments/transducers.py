"""Pressure monitors read in rising and falling cycles, corrected to nominal pressure and temperature."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from statistics import fmean
from typing import ClassVar, Literal, cast

import numpy as np
from pydantic import Field

from .. import units
from ..explanation import Equation, Explanation
from ..layout import Column, Layout
from ..notices import Place
from ..protocol import INSTRUMENTS, Measurand, Part, Protocol, Step
from ..protocol.base import Name
from ..protocol.registry import Simplification
from ..results import Correction, Quantity, StepResult
from ..uncertainty import Component
from ..wording import listed, plain
from . import columns as shared
from .base import STANDARD, NamedComponent
from .pressure import PressureInstrument, point_unit, pressure_columns
from .scatter import repeatability
from .sheet import Measured, Reading, RowProblem, Sheet

_TEMPERATURE = NamedComponent(name="Temperature", common=True)
_COEFFICIENT = Component("Temperature coefficient", 0.0, True, "constant")
_FITTED = "Fitted temperature coefficient"
_HEAD = ("fluid_density", "air_density", "g")
_APART = 1.0  # K: closer temperatures count as the same, and give no slope


@dataclass(frozen=True)
class _Cycles:
    """One monitor's readings at one point, corrected for all but temperature."""

    sheet: Sheet
    place: Place
    index: np.ndarray
    zeros: set[int]
    values: np.ndarray
    branches: list[str]
    nominal: float  # in the readings' unit
    corrections: list[Correction]

    @property
    def t(self) -> np.ndarray:
        return self.sheet["t"][self.index]


class TemperatureCoefficient(Part):
    device: Name = Field(title="Artefact", description="The monitor.")
    point: float | None = Field(None, title="Point", description="Empty for every point.")
    beta: float = Field(title="Coefficient", description="In the readings' unit per kelvin.")
    beta_per_point: float = Field(
        0.0, title="Increase with pressure", description="Added to the coefficient per unit of the point."
    )


@INSTRUMENTS.register
class Transducers(PressureInstrument):
    """Pressure monitors are read in rising and falling cycles and corrected to nominal conditions.

    R = (r − r₀)/p − β (t − t₀)/P, with the reading r, its zero r₀, the applied pressure p and the nominal
    pressure P in `reading_unit`, and t in °C. The method is that of the final report on APMP.M.P-K7.1.
    """

    model: Literal["transducers"] = "transducers"
    title = "Pressure monitors"
    rank: ClassVar[int] = 5
    ratio = Quantity("reading over nominal pressure", "R")
    keeps_readings = True
    device_columns = True

    reading_unit: Literal["Pa", "hPa", "kPa", "MPa", "bar"] = Field(
        "kPa", title="Unit of the readings", description="Also that of the applied pressure."
    )
    reference_temperature: float = Field(
        23.0, title="Reference temperature", description="Readings are corrected to it, in °C."
    )
    coefficients: tuple[TemperatureCoefficient, ...] = Field(
        (),
        title="Temperature coefficients",
        description="One that is not given is fitted from the pilot's steps at other temperatures.",
    )
    u_coefficient: float = Field(
        0.0,
        ge=0,
        title="Uncertainty of the coefficients",
        description="k = 1, in the readings' unit per kelvin.",
    )
    coefficient_error: Literal["shared", "independent"] = Field(
        "shared",
        title="Error of the coefficients",
        description="All laboratories share it. A published method takes it as independent between them.",
    )

    def layout(self, protocol: Protocol, step: Step) -> Layout:
        unit = self.reading_unit
        columns = (
            shared.DATE,
            *shared.whose_columns(protocol, step),
            shared.RUN,
            shared.direction_column("up", "middle", "down"),
            *shared.point_columns(protocol),
            Column(
                "t",
                "number",
                "The temperature of the monitors",
                "°C",
                blank=True,
                aliases=("temperature",),
                role=None if step.purpose == "temperature" else "temperature",
            ),
            *shared.indication_columns(protocol, step, unit),
            *pressure_columns(unit, blank=True),
            Column(
                "height",
                "number",
                "Of the standard above the monitors, if p lacks the head",
                "m",
                False,
                True,
            ),
            Column("fluid_density", "number", "For the head correction", "kg/m3", False, True, True),
            Column("air_density", "number", "For the head correction", "kg/m3", False, True),
            Column("g", "number", "Local gravity, for the head correction", "m/s2", False, True, True),
        )

        def cycle(measurand: Measurand) -> list[shared.Row]:
            points = [0.0, *measurand.points]
            up, down = ([{"direction": way, "point": point} for point in points] for way in ("up", "down"))
            return [*up, {"direction": "middle", "point": 0.0}, *reversed(down)]

        instructions = (
            "A run is one cycle: from zero up, a zero in the middle, and down to zero again.",
            "p is the pressure at the monitors' reference level. If it is that at your standard's level, "
            "fill in height, fluid_density, air_density and g.",
        )
        plan = shared.plan(protocol, step, columns, cycle, protocol.tolerances.runs or 3)
        return Layout(columns, plan=plan, instructions=instructions, zero_rows=True)

    def check(self, sheet: Sheet) -> Iterator[RowProblem]:
        reading = np.any([sheet.filled(device) for device in sheet.devices], axis=0) & (sheet["point"] != 0)
        yield from sheet.missing(reading, ("p", "u_p", "t"), "only a row at point 0 can do without it")
        yield from sheet.missing(
            reading & (np.abs(sheet["height"]) > 0), _HEAD, "the head correction needs it"
        )
        for position in np.flatnonzero(
            reading & (np.array(sheet.cells("direction", ""), str) == "middle")
        ).tolist():
            yield RowProblem(
                sheet.numbers[position], "direction", "only a row at point 0 can be in the middle"
            )

    def reduce(self, sheets: Sequence[Sheet]) -> Iterator[Measured]:
        alike = defaultdict(list)
        for sheet in sheets:
            for device in sheet.devices:
                for cycles in _cycles(sheet, device):
                    alike[cycles.place[2:]].append(cycles)
        if not alike:
            return
        protocol, submitted = sheets[0].protocol, {sheet.step.number for sheet in sheets}
        awaited = [
            s.number
            for s in protocol.awaited_steps
            if s.purpose == "temperature" and s.number not in submitted
        ]
        for group in alike.values():
            place = group[0].place._replace(step=None, lab=None)
            given = _given_beta(protocol, place)
            beta = _fitted_beta(protocol, group) if given is None else given
            if beta is None:
                text = (
                    "no temperature coefficient is given, and none can be fitted from the worksheets at "
                    "hand, so the readings are not corrected for temperature."
                )
                sheets[0].notices.warn("no-temperature-coefficient", place, text)
            provisional = given is None and bool(awaited)
            if provisional:
                steps = listed(f"step {number}" for number in awaited)
                text = f"the temperature coefficient is provisional until it can be fitted to {steps}."
                sheets[0].notices.warn("provisional", place, text)
            for cycles in group:
                yield from _result(cycles, beta, fitted=given is None, provisional=provisional)

    def fitted(self, protocol: Protocol, results: Iterable[StepResult]) -> Iterator[tuple[str, str]]:
        betas = {
            (r.device, r.series, r.point): c for r in results for c in r.corrections if c.name == _FITTED
        }
        for device, (series, point) in product(protocol.devices, protocol.points):
            if beta := betas.get((device.name, series, point)):
                where = f"{plain(cast(float, point))} {point_unit(protocol)}" + (
                    f", {series}" if series else ""
                )
                yield f"Fitted β of {device.name} at {where}", f"{plain(beta.value, 4)} {beta.unit}"

    def explain(self, protocol: Protocol) -> Explanation:
        per = point_unit(protocol)
        unit = f"{self.reading_unit}/K"
        body = (
            "Where a laboratory gives its pressure $p_s$ at a level $h$ above the monitors, the head is "
            "added:",
            Equation(r"p = p_s + (\rho_f - \rho_a) g h"),
            "The first zero $I_0$ of a cycle serves its rising readings $I$, and the last zero its falling "
            r"ones. Each is brought to the nominal pressure $P$ and, by the coefficient $\beta$, to the "
            "temperature $t_0$:",
            Equation(r"R = \frac{I - I_0}{p} - \frac{\beta (t - t_0)}{P}"),
            r"A $\beta$ that is not given is the mean slope between the pilot's readings at $t_0$ and at "
            "other temperatures. A visit's result $y$ is the mean of the $N$ values of $R$, whose standard "
            "deviation is $s$. The last two terms of its variance are common to the monitors:",
            Equation(
                r"u^2(y) = \frac{s^2}{N} + \left(y \frac{u(p)}{p}\right)^2 "
                r"+ \left(\frac{u(\beta) (\bar{t} - t_0)}{P}\right)^2"
            ),
            r"Over several visits, $\bar{t}$ is the mean temperature of them all."
            + " The last term is one source for all laboratories, so it correlates their results."
            * (self.coefficient_error == "shared"),
        )
        parameters = [
            ("Reference temperature", f"{plain(self.reference_temperature)} °C"),
            ("Standard uncertainty of β", f"{plain(self.u_coefficient)} {unit}"),
        ]
        for c in self.coefficients:
            name = f"β of {c.device}" + ("" if c.point is None else f" at {plain(c.point)} {per}")
            value = (
                f"({plain(c.beta)} + {plain(c.beta_per_point)} P/{per})"
                if c.beta_per_point
                else plain(c.beta)
            )
            parameters.append((name, f"{value} {unit}"))
        symbols = (
            ("p", "the pressure that a laboratory generates"),
            ("h", "a height above the monitors"),
            (r"\rho", "the density of the fluid (f) or of the air (a)"),
            ("g", "the acceleration of free fall"),
            ("I", "a monitor’s indication; with the subscript 0, its zero"),
            ("R", "a corrected ratio of indication to pressure"),
            (r"\beta", "a monitor’s temperature coefficient"),
            ("t", "a temperature"),
            (r"\bar{t}", "the mean temperature"),
            ("N", "the number of values averaged at a visit"),
            ("s", "the standard deviation of the values averaged at a visit"),
        )
        return Explanation("Corrected readings of the monitors", body, tuple(parameters), symbols=symbols)

    def named_components(self) -> Sequence[NamedComponent]:
        return (_TEMPERATURE,)

    def signed_components(self, series: str | None, device: str | None) -> dict[str, Component]:
        return {"beta": _COEFFICIENT} if self.coefficient_error == "shared" else {}

    def simplifications(self, protocol: Protocol) -> Iterator[Simplification]:
        if self.coefficient_error == "independent" and self.u_coefficient and protocol.level == "readings":
            yield Simplification(
                sentence="The error of the temperature coefficient is taken as independent between the "
                "laboratories, although all are corrected with the same coefficient.",
                in_full={"instrument.coefficient_error": "shared"},
            )


def _settings(protocol: Protocol) -> Transducers:
    return cast(Transducers, protocol.instrument)


def _cycles(sheet: Sheet, device: str) -> Iterator[_Cycles]:
    protocol, read, unit = sheet.protocol, sheet[device], _settings(sheet.protocol).reading_unit
    head = (sheet["fluid_density"] - sheet["air_density"]) * sheet["g"] * sheet["height"]
    head = np.where(np.abs(sheet["height"]) > 0, head / units.factor(unit, "Pa"), 0.0)
    directions = sheet.cells("direction")
    branch = [
        (p.lab, p.series, *cells)
        for p, *cells in zip(sheet.places(), sheet.cells("run"), directions, strict=True)
    ]
    zeros = defaultdict(list)
    for position in np.flatnonzero(sheet.filled(device) & (sheet["point"] == 0)).tolist():
        zeros[branch[position]].append(position)
    offsets = {key: read[index].mean() for key, index in zeros.items()}

    for place, index in sheet.groups(sheet.filled(device, "p", "t") & (sheet["point"] != 0), device).items():
        if lacking := sorted({branch[i][2:] for i in index if branch[i] not in zeros}):
            text = f"there is no zero reading for run {listed(f'{run:g} {way}' for run, way in lacking)}"
            index = np.array([i for i in index if branch[i] in zeros], int)
            if not len(index):
                sheet.notices.error("no-zero", place, f"{text}, so there is no result.")
                continue
            sheet.notices.warn("no-zero", place, f"{text}, so those readings are left out.")
        nominal = (
            cast(float, place.point) * units.factor(point_unit(protocol), "Pa") / units.factor(unit, "Pa")
        )
        zeroed, p = read[index] - [offsets[branch[i]] for i in index], sheet["p"][index]
        values = zeroed * nominal / (p + head[index])
        corrections = [
            Correction("Mean reading", read[index].mean(), unit),
            Correction("Zero offset", zeroed.mean(), unit),
            Correction("To nominal pressure", (zeroed * nominal / p).mean(), unit),
        ]
        if head[index].any():
            detail = f"The pressure changes by {head[index].mean():+.4g} {unit}"
            corrections.append(Correction("Head of the fluid", values.mean(), unit, detail))
        used = {zero for i in index for zero in zeros[branch[i]]}
        yield _Cycles(sheet, place, index, used, values, [directions[i] for i in index], nominal, corrections)


def _given_beta(protocol: Protocol, place: Place) -> float | None:
    given = [c for c in _settings(protocol).coefficients if c.device == place.device]
    chosen = [c for c in given if c.point == place.point] or [c for c in given if c.point is None]
    return chosen[-1].beta + chosen[-1].beta_per_point * cast(float, place.point) if chosen else None


def _fitted_beta(protocol: Protocol, group: list[_Cycles]) -> float | None:
    """The mean slope from the pilot's step at the reference temperature to each step at another."""
    pilot = [c for c in group if c.sheet.step.lab == protocol.pilot and np.isfinite(c.values).all()]
    reference = _settings(protocol).reference_temperature
    order = {step.number: position for position, step in enumerate(protocol.steps)}
    slopes = []
    for other in pilot:
        if other.sheet.step.purpose != "temperature" or abs(other.t.mean() - reference) < _APART:
            continue
        # Drift between the two steps would pass for a temperature effect, so the nearest step serves.
        base = min(
            (
                c
                for c in pilot
                if abs(c.t.mean() - reference) < _APART or c.sheet.step.purpose != "temperature"
            ),
            key=lambda c: (
                c.sheet.step.purpose != "temperature",
                abs(order[c.sheet.step.number] - order[other.sheet.step.number]),
                order[c.sheet.step.number],
            ),
            default=None,
        )
        if base is None:
            continue
        runs, branches = base.sheet["run"][base.index], np.array(base.branches)
        rows = zip(other.values, other.t, other.branches, other.sheet["run"][other.index], strict=True)
        for value, t, branch, run in rows:
            same = branches == branch
            same = same & (runs == run) if (same & (runs == run)).any() else same
            if same.any() and abs(rise := t - base.t[same].mean()) >= _APART:
                slopes.append((value - base.values[same].mean()) / rise)
    return fmean(slopes) if slopes else None


def _result(cycles: _Cycles, beta: float | None, *, fitted: bool, provisional: bool) -> Iterator[Measured]:
    sheet, index, settings = cycles.sheet, cycles.index, _settings(cycles.sheet.protocol)
    warmer, unit = cycles.t - settings.reference_temperature, settings.reading_unit
    corrected, corrections = cycles.values - (beta or 0.0) * warmer, [*cycles.corrections]
    if beta is not None:
        if fitted:
            corrections.append(Correction(_FITTED, beta, f"{unit}/K", "From the pilot's other temperatures"))
        detail = f"β = {plain(beta, 4)} {unit}/K, mean t = {cycles.t.mean():.2f} °C"
        corrections.append(Correction("To reference temperature", corrected.mean(), unit, detail))
    ratios = corrected / cycles.nominal
    corrections.append(Correction("Over nominal pressure", ratios.mean()))
    by_coefficient = -settings.u_coefficient * warmer.mean() / cycles.nominal
    budget = [
        Component(
            STANDARD, ratios.mean() * (sheet["u_p"][index] / sheet["p"][index]).mean(), True, "standard"
        ),
        replace(_COEFFICIENT, u=by_coefficient)
        if settings.coefficient_error == "shared"
        else Component(_TEMPERATURE.name, by_coefficient, True),
        repeatability(ratios, cycles.place, sheet.notices),
    ]
    rows = zip(ratios.tolist(), index.tolist(), cycles.branches, strict=True)
    yield from sheet.measured(
        cycles.place,
        index,
        ratios.mean(),
        budget,
        positive=True,
        corrections=corrections,
        zeros=cycles.zeros,
        readings=tuple(Reading(ratio, sheet.day([position]), branch) for ratio, position, branch in rows),
        provisional=provisional,
    )
