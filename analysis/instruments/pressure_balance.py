"""A piston-cylinder's effective area, from its load and the laboratory's pressure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from ..budget import Component
from ..exhibits.rounding import plain
from ..explanation import Equation, Explanation
from ..layout import Column, Layout
from ..protocol import Protocol, Series, Step
from ..protocol.instruments import AREA_UNITS, PressureBalance
from ..results import Correction
from . import columns as shared
from .base import STANDARD, Instrument, Measured, RowProblem
from .scatter import dof_with, repeatability
from .sheet import Sheet


def _settings(protocol: Protocol) -> PressureBalance:
    return cast(PressureBalance, protocol.instrument)


def _is_absolute(protocol: Protocol, series: str | None) -> bool:
    name = (series or "").casefold()
    return (name if name in ("gauge", "absolute") else _settings(protocol).mode) == "absolute"


def _layout(protocol: Protocol, step: Step) -> Layout:
    # A laboratory may measure one mode only, so a column is required only if every series needs it.
    modes = [_is_absolute(protocol, series.name) for series in protocol.series]
    columns = (
        shared.DATE,
        *shared.whose_columns(protocol, step),
        shared.RUN,
        shared.direction_column("up", "down"),
        *shared.point_columns(protocol),
        *shared.device_columns(protocol, step),
        Column("mass", "number", "The true mass of the whole load", "kg", positive=True, aliases=("load",)),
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
        *shared.pressure_columns("Pa", blank=False),
        Column("p_vac", "number", "The residual pressure, in absolute mode", "Pa", all(modes), True),
    )

    def cycle(series: Series) -> list[shared.Row]:
        rows = shared.repeated_rows(protocol, step, series, 1)
        return [{**row, "direction": "up"} for row in rows] + [
            {**row, "direction": "down"} for row in rows[::-1]
        ]

    instructions = (
        "A run is one cycle, up and down. p is the pressure at the piston's reference level.",
        "Gauge mode needs the two densities, and absolute mode the residual pressure.",
    )
    plan = shared.plan(protocol, step, columns, cycle, protocol.tolerances.runs or 5)
    return Layout(columns, plan=plan, instructions=instructions)


def _absolute_rows(sheet: Sheet) -> np.ndarray:
    return np.array([_is_absolute(sheet.protocol, place.series) for place in sheet.places()], bool)


def _check(sheet: Sheet) -> Iterator[RowProblem]:
    absolute, reading = _absolute_rows(sheet), sheet.filled("mass", "p")
    yield from sheet.missing(reading & absolute, ("p_vac",), "absolute mode needs it")
    yield from sheet.missing(reading & ~absolute, ("mass_density", "air_density"), "gauge mode needs it")
    for position in np.flatnonzero(absolute & (sheet["p_vac"] >= sheet["p"])):
        yield RowProblem(sheet.numbers[position], "p_vac", "the residual pressure must be below p")


def _reduce(sheets: Sequence[Sheet]) -> Iterator[Measured]:
    for sheet in sheets:
        settings, unit, p = _settings(sheet.protocol), sheet.protocol.measurand.unit, sheet["p"]
        absolute = _absolute_rows(sheet)
        plain = sheet["mass"] * sheet["g"] / p / AREA_UNITS[unit]
        buoyancy = 1 - sheet["air_density"] / sheet["mass_density"]
        in_mode = plain * np.where(absolute, p / (p - sheet["p_vac"]), buoyancy)
        areas = in_mode / (1 + settings.expansion * (sheet["t"] - settings.reference_temperature))
        for place, index in sheet.groups(sheet.filled("mass", "p")).items():
            area = areas[index].mean()
            corrections = [
                Correction("Weight over pressure", plain[index].mean(), unit),
                Correction(
                    "Residual pressure" if absolute[index[0]] else "Air buoyancy", in_mode[index].mean(), unit
                ),
                Correction("Thermal expansion", area, unit, f"Mean t = {sheet['t'][index].mean():.2f} °C"),
            ]
            budget = [
                Component(STANDARD, area * (sheet["u_p"][index] / p[index]).mean(), True, "standard"),
                repeatability(areas[index], place, sheet.findings),
            ]
            dof = dof_with(budget, len(index))
            yield from sheet.measured(
                place, index, area, budget, positive=True, dof=dof, corrections=corrections
            )


def _explain(protocol: Protocol) -> Explanation:
    settings = _settings(protocol)
    modes = {_is_absolute(protocol, series.name) for series in protocol.series}
    body: list[str | Equation] = [
        "Each reading gives an effective area at the reference temperature $t_0$, from the load's true mass "
        "$m$, the laboratory's pressure $p$ and the temperature $t$."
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
        "The step result $y$ is the mean of the $n$ areas, whose standard deviation is $s$:",
        Equation(r"u^2(y) = \frac{s^2}{n} + \left(y \frac{u(p)}{p}\right)^2"),
    ]
    parameters = (
        ("Thermal expansion α of piston and cylinder together", f"{plain(settings.expansion)} /K"),
        ("Reference temperature", f"{plain(settings.reference_temperature)} °C"),
    )
    return Explanation("Effective area", tuple(body), parameters)


INSTRUMENT = Instrument(_layout, _reduce, _explain, _check)
