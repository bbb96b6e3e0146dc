"""A piston-cylinder's effective area, from its load and the laboratory's pressure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal, cast

import numpy as np
from pydantic import Field

from .. import units
from ..explanation import Equation, Explanation
from ..layout import Column, Layout
from ..protocol import INSTRUMENTS, Measurand, Protocol, Step
from ..results import Correction
from ..uncertainty import Component
from ..wording import plain
from . import columns as shared
from .base import STANDARD
from .pressure import PressureInstrument, pressure_columns
from .scatter import repeatability
from .sheet import Measured, RowProblem, Sheet


@INSTRUMENTS.register
class PressureBalance(PressureInstrument):
    """A piston-cylinder's effective area follows from its load and the laboratory's pressure.

    A = m g (1 − ρ_air/ρ_mass)/(p (1 + α (t − t₀))) in gauge mode. Absolute mode has no buoyancy, and
    p − p_vac for p. Inputs are in SI units, and t in °C. The method is that of EURAMET.M.P-K8.
    """

    model: Literal["pressure-balance"] = "pressure-balance"
    title = "Pressure balance"
    rank: ClassVar[int] = 6
    result_unit = "mm²"

    expansion: float = Field(
        9e-6, title="Thermal expansion", description="The sum of the piston's and the cylinder's, per kelvin."
    )
    reference_temperature: float = Field(
        20.0, title="Reference temperature", description="The area is stated at it, in °C."
    )
    mode: Literal["gauge", "absolute"] = Field(
        "gauge", title="Mode", description="For any measurand that is not itself named gauge or absolute."
    )

    def layout(self, protocol: Protocol, step: Step) -> Layout:
        # A laboratory may measure one mode only, so a column is required only if every measurand needs it.
        modes = [_is_absolute(protocol, measurand.id) for measurand in protocol.measurands]
        columns = (
            shared.DATE,
            *shared.whose_columns(protocol, step),
            shared.RUN,
            shared.direction_column("up", "down"),
            *shared.point_columns(protocol),
            *shared.device_columns(protocol, step),
            Column(
                "mass", "number", "The true mass of the whole load", "kg", positive=True, aliases=("load",)
            ),
            Column("mass_density", "number", "Its effective density", "kg/m3", not any(modes), True, True),
            Column("air_density", "number", "The density of the air", "kg/m3", not any(modes), True, True),
            Column("g", "number", "Local gravity", "m/s2", positive=True, aliases=("gravity",)),
            Column(
                "t",
                "number",
                "The piston-cylinder's temperature",
                "°C",
                aliases=("temperature",),
                role="temperature",
            ),
            *pressure_columns("Pa", blank=False),
            Column("p_vac", "number", "The residual pressure, in absolute mode", "Pa", all(modes), True),
        )

        def cycle(measurand: Measurand) -> list[shared.Row]:
            rows = shared.repeated_rows(protocol, step, measurand, 1)
            return [{**row, "direction": "up"} for row in rows] + [
                {**row, "direction": "down"} for row in rows[::-1]
            ]

        instructions = (
            "A run is one cycle, up and down. p is the pressure at the piston's reference level.",
            "Gauge mode needs the two densities, and absolute mode the residual pressure.",
        )
        plan = shared.plan(protocol, step, columns, cycle, protocol.tolerances.runs or 5)
        return Layout(columns, plan=plan, instructions=instructions)

    def check(self, sheet: Sheet) -> Iterator[RowProblem]:
        absolute, reading = _absolute_rows(sheet), sheet.filled("mass", "p")
        yield from sheet.missing(reading & absolute, ("p_vac",), "absolute mode needs it")
        yield from sheet.missing(reading & ~absolute, ("mass_density", "air_density"), "gauge mode needs it")
        for position in np.flatnonzero(absolute & (sheet["p_vac"] >= sheet["p"])).tolist():
            yield RowProblem(sheet.numbers[position], "p_vac", "the residual pressure must be below p")

    def reduce(self, sheets: Sequence[Sheet]) -> Iterator[Measured]:
        for sheet in sheets:
            unit, p = sheet.protocol.measurands[0].unit, sheet["p"]
            absolute = _absolute_rows(sheet)
            plain = sheet["mass"] * sheet["g"] / p / units.factor(unit, "m²")
            buoyancy = 1 - sheet["air_density"] / sheet["mass_density"]
            in_mode = plain * np.where(absolute, p / (p - sheet["p_vac"]), buoyancy)
            areas = in_mode / (1 + self.expansion * (sheet["t"] - self.reference_temperature))
            for place, index in sheet.groups(sheet.filled("mass", "p")).items():
                area = areas[index].mean()
                corrections = [
                    Correction("Weight over pressure", plain[index].mean(), unit),
                    Correction(
                        "Residual pressure" if absolute[index[0]] else "Air buoyancy",
                        in_mode[index].mean(),
                        unit,
                    ),
                    Correction(
                        "Thermal expansion", area, unit, f"Mean t = {sheet['t'][index].mean():.2f} °C"
                    ),
                ]
                budget = [
                    Component(STANDARD, area * (sheet["u_p"][index] / p[index]).mean(), True, "standard"),
                    repeatability(areas[index], place, sheet.notices),
                ]
                yield from sheet.measured(place, index, area, budget, positive=True, corrections=corrections)

    def explain(self, protocol: Protocol) -> Explanation:
        modes = {_is_absolute(protocol, measurand.id) for measurand in protocol.measurands}
        body: list[str | Equation] = [
            "Each reading gives an effective area at the reference temperature $t_0$, from the load's true "
            "mass $m$, the laboratory's pressure $p$ and the temperature $t$."
        ]
        if False in modes:
            body += [
                r"In gauge mode, with the densities $\rho_a$ of the air and $\rho_m$ of the load:",
                Equation(r"A = \frac{m g (1 - \rho_a / \rho_m)}{p (1 + \alpha (t - t_0))}"),
            ]
        if True in modes:
            body += [
                "In absolute mode, with the residual pressure above the piston:",
                Equation(r"A = \frac{m g}{(p - p_{\mathrm{vac}}) (1 + \alpha (t - t_0))}"),
            ]
        body += [
            "A visit's result $y$ is the mean of the $N$ areas, whose standard deviation is $s$:",
            Equation(r"u^2(y) = \frac{s^2}{N} + \left(y \frac{u(p)}{p}\right)^2"),
        ]
        parameters = (
            ("Thermal expansion α of piston and cylinder together", f"{plain(self.expansion)} /K"),
            ("Reference temperature", f"{plain(self.reference_temperature)} °C"),
        )
        symbols = (
            ("A", "the effective area"),
            ("m", "the true mass of the load"),
            ("g", "the acceleration of free fall"),
            ("p", "the pressure that a laboratory generates"),
            (r"p_{\mathrm{vac}}", "the residual pressure above the piston"),
            (r"\rho", "the density of the air (a) or of the load (m)"),
            (r"\alpha", "the thermal expansion of piston and cylinder together"),
            ("t", "a temperature"),
            ("N", "the number of values averaged at a visit"),
            ("s", "the standard deviation of the values averaged at a visit"),
        )
        return Explanation("Effective area", tuple(body), parameters, symbols=symbols)


def _is_absolute(protocol: Protocol, series: str | None) -> bool:
    name = (series or "").casefold()
    return (
        name if name in ("gauge", "absolute") else cast(PressureBalance, protocol.instrument).mode
    ) == "absolute"


def _absolute_rows(sheet: Sheet) -> np.ndarray:
    return np.array([_is_absolute(sheet.protocol, place.series) for place in sheet.places()], bool)
