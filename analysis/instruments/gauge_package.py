"""Differential gauges against a reference vacuum: calibration ratios, rescaled where the ranges overlap."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from ..budget import Component
from ..exhibits.rounding import plain
from ..explanation import Equation, Explanation
from ..findings import Place, listed
from ..layout import Column, Layout
from ..protocol import Protocol, Series, Step
from ..protocol.instruments import GaugePackage
from ..results import Correction, Quantity
from . import columns as shared
from .base import STANDARD, Instrument, Measured, RowProblem, Source
from .scatter import effective_dof, repeatability
from .sheet import Sheet

_CELSIUS = 273.15
_TORR = 133.322  # Pa, as the constants of the Takaishi–Sensui equation assume


@dataclass(frozen=True)
class _Ratio:
    index: np.ndarray
    zeros: list[int]
    corrections: list[Correction]
    scatter: Component
    dof: int

    @property
    def value(self) -> float:
        return self.corrections[-1].value


def _settings(protocol: Protocol) -> GaugePackage:
    return cast(GaugePackage, protocol.instrument)


def _partner(protocol: Protocol, device: str | None) -> str | None:
    """The high-range gauge that a low-range one is rescaled to."""
    return next((pair.high for pair in _settings(protocol).pairs if pair.low == device), None)


def _counts(protocol: Protocol, point: float | None, device: str | None) -> bool:
    settings = _settings(protocol)
    if cast(float, point) < settings.overlap:
        return all(pair.high != device for pair in settings.pairs)
    return _partner(protocol, device) is None


def _source(protocol: Protocol, point: float | None, device: str | None) -> Source | None:
    settings, high = _settings(protocol), _partner(protocol, device)
    if high is None or settings.overlap_uncertainty == "none":
        return None
    factor = 1.0 if settings.overlap_uncertainty == "unscaled" else cast(float, point) / settings.overlap
    return Source(settings.overlap, high, factor)


def _layout(protocol: Protocol, step: Step) -> Layout:
    warm, tolerances = _settings(protocol).transpiration, protocol.tolerances
    pressure, u_pressure = shared.pressure_columns("Pa", blank=True)
    columns = (
        shared.DATE,
        *shared.whose_columns(protocol, step),
        shared.RUN,
        *shared.point_columns(protocol),
        Column("zero", "choice", "Marks a zero reading", blank=True, choices=("start", "point", "end")),
        *shared.indication_columns(protocol, step, "Pa"),
        Column("p_ref", "number", "The pressure on the reference side", "Pa", blank=True),
        Column("t_package", "number", "The temperature of the package", "°C", warm, True),
        pressure,
        Column("t", "number", "The temperature of the standard", "°C", warm, True, role="temperature"),
        u_pressure,
    )

    def run(series: Series) -> list[shared.Row]:
        readings = [{"point": point} for point in series.points for _ in range(tolerances.repeats or 5)]
        start, end = ([{"point": 0.0, "zero": when} for _ in range(10)] for when in ("start", "end"))
        return [*start, *readings, *end]

    instructions = (
        "Give the readings as displayed, and leave a gauge's cell empty above its range.",
        "Zero readings before and after a run have point 0, and start or end in the column zero.",
        "For a static expansion, add zero readings before a point: give that point, and “point” under zero.",
    )
    plan = shared.plan(protocol, step, columns, run, tolerances.runs or 5)
    return Layout(columns, plan=plan, instructions=instructions, zero_rows=True)


def _check(sheet: Sheet) -> Iterator[RowProblem]:
    read = np.any([sheet.filled(device) for device in sheet.devices], axis=0)
    zero = np.array(sheet.cells("zero", ""), str)
    needed = ["p", "u_p", "p_ref", *(("t", "t_package") if _settings(sheet.protocol).transpiration else ())]
    at_zero = sheet["point"] == 0
    yield from sheet.missing(read & (zero == "") & ~at_zero, needed, "only a zero reading can do without it")
    yield from sheet.missing(read & (zero == "point"), ("p_ref",), "a zero before a point needs it")
    for position in np.flatnonzero(read & (at_zero != np.isin(zero, ("start", "end")))):
        message = "a row at point 0 needs start or end here, and a row at another point cannot have them"
        yield RowProblem(sheet.numbers[position], "zero", message)


def _reduce(sheets: Sequence[Sheet]) -> Iterator[Measured]:
    for sheet in sheets:
        ratios = {place: ratio for device in sheet.devices for place, ratio in _ratios(sheet, device)}
        for place in ratios:
            if _counts(sheet.protocol, place.point, place.device):
                yield from _result(sheet, place, ratios)


def _transpiration(sheet: Sheet) -> np.ndarray:
    settings = _settings(sheet.protocol)
    standard, package = sheet["t"] + _CELSIUS, sheet["t_package"] + _CELSIUS
    y = sheet["p"] * settings.inlet_diameter / (_TORR * (standard + package) / 2)
    z = settings.gas_a * y**2 + settings.gas_b * y + settings.gas_c * np.sqrt(y)
    return (z + 1) / (z + np.sqrt(standard / package))


def _offsets(sheet: Sheet, device: str, read: np.ndarray) -> tuple[np.ndarray, dict[int, list[int]]]:
    """Each row's zero, from the rows before its point or else before its run, and those rows."""
    places, runs, kinds = sheet.places(device), sheet.cells("run"), sheet.cells("zero")
    zeros = defaultdict(list)
    for position in np.flatnonzero(~np.isnan(read)).tolist():
        if kinds[position] in ("start", "point"):
            zeros[places[position], runs[position]].append(position)
    # Before a point the bypass is closed, so the gauge then also sees the reference pressure.
    own = np.where([kind == "point" for kind in kinds], read + sheet["p_ref"], read)
    means = {key: own[index].mean() for key, index in zeros.items()}
    offsets, rows = np.full(len(read), np.nan), {}
    for position, (place, run) in enumerate(zip(places, runs, strict=True)):
        key = (place, run) if (place, run) in zeros else (place._replace(point=0.0), run)
        if key in zeros:
            offsets[position], rows[position] = means[key], zeros[key]
    return offsets, rows


def _ratios(sheet: Sheet, device: str) -> Iterator[tuple[Place, _Ratio]]:
    protocol, settings, p, runs = sheet.protocol, _settings(sheet.protocol), sheet["p"], sheet["run"]
    read = sheet[device]
    stages = {"Reading over pressure": read / p}
    if settings.concealment_factor != 1 and _partner(protocol, device) is None:
        read = read / settings.concealment_factor
        stages["Concealment factor"] = read / p
    offsets, zero_rows = _offsets(sheet, device, read)
    stages["Zero offset"] = (read - offsets) / p
    ratio = stages["Reference pressure"] = (read - offsets + sheet["p_ref"]) / p
    if settings.transpiration:
        ratio = stages["Thermal transpiration"] = ratio / _transpiration(sheet)

    readings = np.array([kind is None for kind in sheet.cells("zero")], bool) & (sheet["point"] != 0)
    for place, index in sheet.groups(readings & sheet.filled(device, "p"), device).items():
        if not (_counts(protocol, place.point, device) or place.point == settings.overlap):
            continue
        lacking = np.isnan(offsets[index])
        if lacking.any():
            text = f"no zero was read before run {listed(f'{r:g}' for r in np.unique(runs[index][lacking]))}"
            if lacking.all():
                sheet.findings.error("no-zero", place, f"{text}, so there is no result.")
                continue
            sheet.findings.warn("no-zero", place, f"{text}, so those readings are left out.")
            index = index[~lacking]
        _, run_of, sizes = np.unique(runs[index], return_inverse=True, return_counts=True)
        means = {name: np.bincount(run_of, values[index]) / sizes for name, values in stages.items()}
        sample = np.bincount(run_of, ratio[index]) / sizes
        if len(sample) == 1 and len(index) > 1:
            sample = ratio[index]
            text = "with one run, the type A term comes from its readings and misses changes between runs."
            sheet.findings.warn("few-repeats", place, text)
        corrections = [Correction(name, values.mean()) for name, values in means.items()]
        zeros = sorted({zero for position in index.tolist() for zero in zero_rows[position]})
        yield (
            place,
            _Ratio(index, zeros, corrections, repeatability(sample, place, sheet.findings), len(sample) - 1),
        )


def _result(sheet: Sheet, place: Place, ratios: dict[Place, _Ratio]) -> Iterator[Measured]:
    protocol, own, overlap = sheet.protocol, ratios[place], _settings(sheet.protocol).overlap
    corrections, zeros, budget = [*own.corrections], [*own.zeros], [own.scatter]
    parts = [(own.scatter.u, own.dof)]
    if partner := _partner(protocol, place.device):
        low, high = (ratios.get(place._replace(point=overlap, device=d)) for d in (place.device, partner))
        where = f"{plain(overlap)} {protocol.measurand.point_unit}"
        if low is None or high is None:
            lacking = place.device if low is None else partner
            text = f"it cannot be rescaled, since {lacking} has no result at the overlap of {where}."
            sheet.findings.error("no-overlap", place, text)
            return
        factor = high.value / low.value
        corrections.append(
            Correction(
                "Rescaled at the overlap",
                own.value * factor,
                "",
                f"× {plain(factor, 7)}, to {partner} at {where}",
            )
        )
        zeros += [*low.index, *low.zeros, *high.index, *high.zeros]
        if source := _source(protocol, place.point, place.device):
            as_ratio = source.factor * overlap / cast(float, place.point)
            parts += [(gauge.scatter.u * as_ratio, gauge.dof) for gauge in (low, high)]
            budget.append(Component("Repeatability at the overlap", math.hypot(parts[1][0], parts[2][0])))
    value = corrections[-1].value
    budget.insert(
        0, Component(STANDARD, value * (sheet["u_p"] / sheet["p"])[own.index].mean(), True, "standard")
    )
    dof = effective_dof(math.hypot(*(c.u for c in budget)), parts)
    yield from sheet.measured(
        place, own.index, value, budget, positive=True, dof=dof, corrections=corrections, zeros=zeros
    )


def _explain(protocol: Protocol) -> Explanation:
    settings = _settings(protocol)
    body: list[str | Equation] = [
        "A concealment factor, if there is one, is first divided out of all but the low-range gauges. Each "
        "reading $r$ is then corrected by the mean zero $r_0$ before its run or its point, and by the "
        r"reference pressure, and is divided by the laboratory's pressure $p$:",
        Equation(
            rf"b = \frac{{r - r_0 + p_{{\mathrm{{ref}}}}}}{{{'f p' if settings.transpiration else 'p'}}}"
        ),
    ]
    body.append(
        "A zero before a point is read with the bypass closed, so its own reference pressure is added to it."
    )
    parameters = []
    if settings.transpiration:
        body += [
            "The factor $f$ allows for thermal transpiration between the standard at $T_s$ and the "
            "package at $T_p$, after Takaishi and Sensui, with $p$ in Pa and the inlet diameter $d$ in mm:",
            Equation(
                r"f = \frac{Z + 1}{Z + \sqrt{T_s / T_p}}, \quad Z = A Y^2 + B Y + C \sqrt{Y}, \quad "
                r"Y = \frac{2 p d}{133.322 (T_s + T_p)}"
            ),
        ]
        constants = f"{plain(settings.gas_a)}, {plain(settings.gas_b)}, {plain(settings.gas_c)}"
        parameters += [
            ("Inlet diameter", f"{plain(settings.inlet_diameter)} mm"),
            ("Gas constants A, B, C", constants),
        ]
    body += [
        "The step result $y$ is the mean of the $n$ run means, whose standard deviation is $s$:",
        Equation(r"u^2(y) = \frac{s^2}{n} + \left(y \frac{u(p)}{p}\right)^2"),
    ]
    if settings.pairs:
        body += [
            "Below the overlap $P_0$ only the low-range gauges count, and from there up only the high-range "
            "gauges. Each low-range gauge is rescaled to its partner at the same step:",
            Equation(r"y'(P) = y(P) \frac{y_{\mathrm{high}}(P_0)}{y_{\mathrm{low}}(P_0)}"),
        ]
        if settings.overlap_uncertainty != "none":
            size = "pressures" if settings.overlap_uncertainty == "unscaled" else "fractions of the pressure"
            body.append(
                "The type A terms of both gauges at $P_0$, and the instability of the high-range gauge "
                f"there, are added to the lower points as {size}."
            )
        parameters += [
            ("Overlap", f"{plain(settings.overlap)} {protocol.measurand.point_unit}"),
            ("Rescaled gauges", ", ".join(f"{pair.low} to {pair.high}" for pair in settings.pairs)),
        ]
    return Explanation("Calibration ratio", tuple(body), tuple(parameters))


INSTRUMENT = Instrument(
    _layout, _reduce, _explain, _check, Quantity("calibration ratio", "b"), counts=_counts, source=_source
)
