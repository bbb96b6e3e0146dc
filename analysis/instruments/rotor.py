"""Spinning rotor gauges: the accommodation coefficient from the rotor's deceleration."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal, NamedTuple, cast

import numpy as np
from pydantic import Field

from .. import units
from ..explanation import Equation, Explanation
from ..layout import Column, Layout
from ..notices import Place
from ..protocol import INSTRUMENTS, Measurand, Protocol, Step
from ..regression import Line, fit_line
from ..results import Correction, Quantity
from ..uncertainty import Component
from ..wording import plain
from . import columns as shared
from .base import STANDARD
from .pressure import PressureInstrument, point_unit, pressure_columns
from .scatter import REPEATABILITY, repeatability
from .sheet import LARGEST, Measured, RowProblem, Sheet

GAS_CONSTANT = 8.314462618  # J/(mol K)
# (n − 1)/(n − 3) needs four readings. Below that Student's t for 95 %, over 1.96, stands in for its root.
_FEW_READINGS = {2: 12.7062 / 1.96, 3: 4.30265 / 1.96}


class _Drag(NamedTuple):
    value: np.ndarray
    u: np.ndarray
    zeros: dict[int, list[int]]  # the rows that a reading's drag was fitted to


@INSTRUMENTS.register
class Rotor(PressureInstrument):
    """Spinning rotor gauges give an accommodation coefficient from each deceleration.

    σ = K √T (DCR − RD)/p with K = (π a ρ/10) √(2R/(π M)), all in SI units. The method is that of the final
    reports on CCM.P-K15 and COOMET.M.P-K15.
    """

    model: Literal["rotor"] = "rotor"
    title = "Spinning rotor gauges"
    rank: ClassVar[int] = 3
    ratio = Quantity("accommodation coefficient", "σ")

    molar_mass: float = Field(0.0280134, gt=0, title="Molar mass", description="Of the gas, in kg/mol.")
    ball_diameter: float = Field(4.5, gt=0, title="Ball diameter", description="Nominal, in mm.")
    ball_density: float = Field(7700.0, gt=0, title="Ball density", description="Nominal, in kg/m³.")
    residual_drag: Literal["given", "fitted"] = Field(
        "given",
        title="Residual drag",
        description="Given with each reading or, if left empty, fitted to the rows at point 0 by frequency.",
    )
    slope_correction: bool = Field(
        False,
        title="Correct to nominal pressure",
        description="Move each coefficient to the nominal pressure along its fitted slope.",
    )
    slope_above: float = Field(
        0.03, ge=0, title="Slope above", description="The points above this one are fitted and corrected."
    )
    small_sample_factor: bool = Field(
        True, title="Small-sample factor", description="Multiply the type A variance by (n − 1)/(n − 3)."
    )
    scatter_of: Literal["mean", "reading"] = Field(
        "mean",
        title="Standard deviation of",
        description="Whether the type A term takes that of the mean or that of one reading.",
    )

    def layout(self, protocol: Protocol, step: Step) -> Layout:
        fitted, tolerances = self.residual_drag == "fitted", protocol.tolerances
        columns = (
            shared.DATE,
            *shared.whose_columns(protocol, step),
            shared.RUN,
            *shared.point_columns(protocol),
            *shared.device_columns(protocol, step),
            *pressure_columns("Pa", blank=fitted),
            Column(
                "T",
                "number",
                "The gas temperature",
                "K",
                True,
                fitted,
                True,
                ("temperature",),
                role="temperature",
            ),
            Column("u_T", "uncertainty", "Its standard uncertainty", "K", blank=fitted, of="T"),
            Column(
                "DCR", "number", "The deceleration rate", "1/s", aliases=("deceleration",), role="indication"
            ),
            Column(
                "RD", "number", "The residual drag", "1/s", not fitted, fitted, aliases=("residual drag",)
            ),
            Column("u_RD", "uncertainty", "Its standard uncertainty", "1/s", not fitted, fitted, of="RD"),
            Column("frequency", "number", "The rotor's frequency", "Hz", fitted, True, True, ("f",)),
        )

        def run(measurand: Measurand) -> list[shared.Row]:
            zeros = shared.repeated_rows(protocol, step, Measurand(points=(0,)), 5 if fitted else 0)
            return zeros + shared.repeated_rows(protocol, step, measurand, tolerances.repeats or 2)

        instructions = [
            "Give one row for each rotor and reading. DCR is positive for a rotor that slows down."
        ]
        if fitted:
            instructions.append(
                "At point 0, give DCR at base pressure for several frequencies. Where RD is left empty, it "
                "is fitted to those rows."
            )
        plan = shared.plan(protocol, step, columns, run, tolerances.runs or 2)
        return Layout(columns, plan=plan, instructions=tuple(instructions), zero_rows=fitted)

    def check(self, sheet: Sheet) -> Iterator[RowProblem]:
        if self.residual_drag == "fitted":
            read = sheet.filled("DCR")
            reading, given = read & (sheet["point"] != 0), sheet.filled("RD")
            yield from sheet.missing(
                reading, ("p", "u_p", "T", "u_T"), "only a row at point 0 can do without it"
            )
            yield from sheet.missing(
                reading & given, ("u_RD",), "a given residual drag needs its uncertainty"
            )
            yield from sheet.missing(
                read & ~(reading & given), ("frequency",), "the residual drag is fitted to it"
            )

    def reduce(self, sheets: Sequence[Sheet]) -> Iterator[Measured]:
        for sheet in sheets:
            yield from _reduce_sheet(sheet)

    def explain(self, protocol: Protocol) -> Explanation:
        body: list[str | Equation] = [
            "Each reading gives an accommodation coefficient from the deceleration rate $G$, the residual "
            "drag $G_0$, the gas temperature $T$ and the laboratory's pressure $p$. The ball has the "
            r"diameter $a$ and the density $\rho$, and the gas the molar mass $M$:",
            Equation(
                r"\sigma = K \sqrt{T} \frac{G - G_0}{p}, \quad K = \frac{\pi a \rho}{10} \sqrt{\frac{2 "
                r"R}{\pi M}}"
            ),
        ]
        parameters = [
            ("Ball diameter", f"{plain(self.ball_diameter)} mm"),
            ("Ball density", f"{plain(self.ball_density)} kg/m³"),
            ("Molar mass", f"{plain(self.molar_mass)} kg/mol"),
        ]
        if self.residual_drag == "fitted":
            body.append(
                "Where $G_0$ is not given, it is read from a straight line through the decelerations at base "
                "pressure against the rotor's frequency, with the line's standard error as its uncertainty."
            )
        if self.slope_correction:
            body += [
                "At the higher points each coefficient is moved to the nominal pressure $P$. The slope $q$ "
                "is fitted to all readings at those points, for each step and rotor:",
                Equation(r"\sigma' = \sigma + q (P - p)"),
            ]
            parameters.append(("Slope fitted above", f"{plain(self.slope_above)} {point_unit(protocol)}"))
        factor = r"\frac{N - 1}{N - 3}" if self.small_sample_factor else ""
        scatter = r"\frac{s^2}{N}" if self.scatter_of == "mean" else "s^2"
        body += [
            "A visit's result $y$ at the nominal pressure $P$ is the mean of the $N$ coefficients, whose "
            "standard deviation is $s$. Only the last term of its variance is common to the rotors:",
            Equation(
                rf"u^2(y) = {factor} {scatter} + \left(y \frac{{u(T)}}{{2 T}}\right)^2 "
                r"+ \left(\frac{K \sqrt{T} u(G_0)}{P}\right)^2 + \left(y \frac{u(p)}{p}\right)^2"
            ),
        ]
        symbols = (
            (r"\sigma", "the accommodation coefficient"),
            ("G", "the rotor’s relative deceleration rate; with the subscript 0, the residual drag"),
            ("K", "the rotor’s constant"),
            ("T", "the thermodynamic temperature of the gas"),
            ("p", "the pressure that a laboratory generates"),
            ("a", "the ball’s diameter"),
            (r"\rho", "the ball’s density"),
            ("M", "the molar mass of the gas"),
            ("R", "the molar gas constant"),
            ("q", "the slope of the coefficient against the pressure"),
            ("N", "the number of values averaged at a visit"),
            ("s", "the standard deviation of the values averaged at a visit"),
        )
        return Explanation("Accommodation coefficient", tuple(body), tuple(parameters), symbols=symbols)


def _settings(protocol: Protocol) -> Rotor:
    return cast(Rotor, protocol.instrument)


def _reduce_sheet(sheet: Sheet) -> Iterator[Measured]:
    settings, p = _settings(sheet.protocol), sheet["p"]
    pascals = units.factor(point_unit(sheet.protocol), "Pa")
    constant = math.pi * settings.ball_diameter * 1e-3 * settings.ball_density / 10
    constant *= math.sqrt(2 * GAS_CONSTANT / (math.pi * settings.molar_mass))
    gain = constant * np.sqrt(sheet["T"]) / p
    drag = _drag(sheet)
    sigma = gain * (sheet["DCR"] - drag.value)

    groups, lacks_drag = {}, np.isnan(drag.value).any()
    for place, index in sheet.groups(sheet.filled("DCR", "p", "T") & (sheet["point"] != 0)).items():
        if lacks_drag and np.isnan(drag.value[index]).any():
            text = "the residual drag is not given, and there is no row at point 0 to fit it to."
            sheet.notices.error("no-residual-drag", place, text)
        else:
            groups[place] = index
    slopes = _slopes(sheet, groups, sigma) if settings.slope_correction else {}
    nominals = {place: cast(float, place.point) * pascals for place in groups}
    columns = (
        gain * sheet["DCR"],
        sigma,
        drag.value,
        sheet["u_p"] / p,
        sheet["u_T"] / sheet["T"],
        gain * p * drag.u,
    )
    # The means of all results with equally many readings at once: one has too few to repay a call of NumPy.
    figures: dict[Place, list[float]] = {}
    for count in {len(index) for index in groups.values()}:
        places = [place for place, index in groups.items() if len(index) == count]
        rows = np.array([groups[place] for place in places])
        target, slope = np.array([(nominals[place], slopes.get(place, 0.0)) for place in places]).T[..., None]
        values = sigma[rows] + (target - p[rows]) * slope
        scatter = values.std(axis=1, ddof=min(count - 1, 1)) / math.sqrt(count)
        means = [values.mean(axis=1), *(column[rows].mean(axis=1) for column in columns)]
        figures |= zip(places, np.transpose([scatter, *means]).tolist(), strict=True)

    for place, index in groups.items():
        of_mean, mean, raw, less_drag, mean_drag, of_pressure, of_temperature, of_drag = figures[place]
        corrections = [
            Correction("From the deceleration", raw, "", "Before any correction"),
            Correction("Residual drag", less_drag, "", f"Mean RD = {plain(mean_drag, 6)} 1/s"),
        ]
        if place in slopes:
            detail = f"Slope = {plain(slopes[place], 4)} per Pa"
            corrections.append(Correction("To nominal pressure", mean, "", detail))
        budget = [
            Component(STANDARD, mean * of_pressure, True, "standard"),
            _type_a(sheet, place, sigma[index], of_mean),
            Component("Gas temperature", mean * of_temperature / 2),
            Component("Residual drag", of_drag / nominals[place]),
        ]
        positions = index.tolist()
        zeros = {zero for position in positions for zero in drag.zeros.get(position, ())}
        yield from sheet.measured(
            place, positions, mean, budget, positive=True, corrections=corrections, zeros=zeros
        )


def _type_a(sheet: Sheet, place: Place, values: np.ndarray, of_mean: float) -> Component:
    """The type A component. `of_mean` is the standard deviation of the mean of the corrected `values`."""
    settings, n = _settings(sheet.protocol), len(values)
    u = of_mean if n > 1 else repeatability(values, place, sheet.notices).u
    if settings.scatter_of == "reading":
        u *= math.sqrt(n)
    if settings.small_sample_factor and n > 3:
        u *= math.sqrt((n - 1) / (n - 3))
    elif settings.small_sample_factor and n > 1:
        u *= _FEW_READINGS[n]
        text = (
            f"{n} readings are too few for the factor (n − 1)/(n − 3). The type A uncertainty is multiplied "
            f"by {_FEW_READINGS[n]:.2f}, from Student's t, instead."
        )
        sheet.notices.warn("few-repeats", place, text)
    # The small-sample factor already allows for the few degrees of freedom.
    return Component(REPEATABILITY, u, dof=None if settings.small_sample_factor else n - 1 or None)


def _drag(sheet: Sheet) -> _Drag:
    drag = _Drag(sheet["RD"].copy(), sheet["u_RD"].copy(), {})
    if _settings(sheet.protocol).residual_drag == "given":
        return drag
    places, runs, frequency = sheet.places(), sheet.cells("run"), sheet["frequency"]
    at_zero = sheet["point"] == 0
    zeros = defaultdict(list)
    for position in np.flatnonzero(at_zero & sheet.filled("DCR", "frequency")).tolist():
        for run in runs[position], None:
            zeros[places[position]._replace(point=None), run].append(position)
    lines: dict[tuple, Line] = {key: fit_line(frequency[i], sheet["DCR"][i]) for key, i in zeros.items()}
    for position in np.flatnonzero(~at_zero & np.isnan(drag.value)).tolist():
        rotor = places[position]._replace(point=None)
        # A rotor's drag changes whenever it is suspended anew, so the run's own rows come first.
        key = (rotor, runs[position]) if (rotor, runs[position]) in lines else (rotor, None)
        if key not in lines:
            continue
        drag.value[position], drag.zeros[position] = lines[key].at(frequency[position]), zeros[key]
        if np.isnan(drag.u[position]):
            drag.u[position] = lines[key].u_at(frequency[position])
            if lines[key].dof < 1:
                text = "too few rows at point 0 to give the fitted residual drag an uncertainty; give u_RD."
                sheet.notices.warn("few-repeats", places[position], text)
    return drag


def _slopes(sheet: Sheet, groups: dict[Place, np.ndarray], sigma: np.ndarray) -> dict[Place, float]:
    pascals = units.factor(point_unit(sheet.protocol), "Pa")
    rotors, values, pressures = defaultdict(list), sigma.tolist(), sheet["p"].tolist()
    for place, index in groups.items():
        point = cast(float, place.point)
        if point <= _settings(sheet.protocol).slope_above:
            continue
        # A slip at one point, such as a wrong unit, must not tilt the line for the others.
        if all(0.5 < values[i] < 2 and 0.5 < pressures[i] / (point * pascals) < 2 for i in index.tolist()):
            rotors[place._replace(point=None)].append(place)
        elif 0 < sigma[index].mean() < LARGEST:
            text = "a coefficient or a pressure is out by a factor of two, so no slope correction is made."
            sheet.notices.warn("no-slope", place, text)
    slopes: dict[Place, float] = {}
    for places in rotors.values():
        if len(places) < 2:
            text = "one point gives no slope, so the coefficient is not corrected to nominal pressure."
            sheet.notices.warn("no-slope", places[0], text)
            continue
        index = np.concatenate([groups[place] for place in places])
        slopes |= dict.fromkeys(places, fit_line(sheet["p"][index], sigma[index]).slope)
    return slopes
