"""Differential gauges against a reference vacuum: calibration ratios, rescaled where the ranges overlap."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, cast

import numpy as np
from pydantic import Field

from ..explanation import Equation, Explanation
from ..layout import Column, Layout
from ..notices import Place
from ..protocol import INSTRUMENTS, Measurand, Part, Protocol, Step
from ..protocol.base import SECRET, Name
from ..results import Correction, Quantity
from ..uncertainty import Component, Share, Source, effective_dof, total
from ..wording import listed, plain
from . import columns as shared
from .base import STANDARD, Overlap
from .pressure import PressureInstrument, point_unit, pressure_columns
from .scatter import repeatability
from .sheet import Measured, RowProblem, Sheet

_CELSIUS = 273.15
_TORR = 133.322  # Pa, as the constants of the Takaishi–Sensui equation assume


@dataclass(frozen=True)
class _Ratio:
    index: np.ndarray
    zeros: list[int]
    corrections: list[Correction]
    scatter: Component

    @property
    def value(self) -> float:
        return self.corrections[-1].value


class GaugePair(Part):
    low: Name = Field(title="Low-range gauge", description="It counts below the overlap, such as CDG1.")
    high: Name = Field(title="High-range gauge", description="It counts from the overlap up, such as RSG1.")


@INSTRUMENTS.register
class GaugePackage(PressureInstrument):
    """Differential gauges read against a reference vacuum give calibration ratios.

    b = (r − r₀ + p_ref)/(f p), with the reading r, its zero r₀ and the pressures in Pa, and Takaishi and
    Sensui's factor f for thermal transpiration. The method is that of the final report on CCM.P-K4.2012.
    """

    model: Literal["gauge-package"] = "gauge-package"
    title = "Package of differential gauges"
    rank: ClassVar[int] = 4
    ratio = Quantity("calibration ratio", "b")
    device_columns = True

    concealment_factor: float = Field(
        1.0,
        gt=0,
        title="Concealment factor",
        description="Hidden in the readings of all but the low-range gauges, and known to the pilot alone.",
        json_schema_extra=SECRET,
    )
    transpiration: bool = Field(
        True, title="Thermal transpiration", description="Correct the pressure to the package's temperature."
    )
    inlet_diameter: float = Field(4.6, gt=0, title="Inlet diameter", description="Of the tubing, in mm.")
    gas_a: float = Field(1.2e6, ge=0, title="Gas constant a", description="Of the Takaishi–Sensui equation.")
    gas_b: float = Field(1.0e3, ge=0, title="Gas constant b", description="Of the Takaishi–Sensui equation.")
    gas_c: float = Field(14.0, ge=0, title="Gas constant c", description="Of the Takaishi–Sensui equation.")
    pairs: tuple[GaugePair, ...] = Field(
        (), title="Gauge pairs", description="Each low-range gauge is rescaled to its high-range gauge."
    )
    overlap: float = Field(100.0, gt=0, title="Overlap", description="The point at which a pair is matched.")
    overlap_uncertainty: Literal["unscaled", "relative", "none"] = Field(
        "unscaled",
        title="Uncertainty of the overlap",
        description="Passed down to lower points as a pressure, as a fraction, or not at all.",
    )

    def layout(self, protocol: Protocol, step: Step) -> Layout:
        warm, tolerances = self.transpiration, protocol.tolerances
        pressure, u_pressure = pressure_columns("Pa", blank=True)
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

        def run(measurand: Measurand) -> list[shared.Row]:
            readings = [
                {"point": point} for point in measurand.points for _ in range(tolerances.repeats or 5)
            ]
            start, end = ([{"point": 0.0, "zero": when} for _ in range(10)] for when in ("start", "end"))
            return [*start, *readings, *end]

        instructions = (
            "Give the readings as displayed, and leave a gauge's cell empty above its range.",
            "Zero readings before and after a run have point 0, and start or end in the column zero.",
            "For a static expansion, add zero readings before a point: give that point, and “point” under "
            "zero.",
        )
        plan = shared.plan(protocol, step, columns, run, tolerances.runs or 5)
        return Layout(columns, plan=plan, instructions=instructions, zero_rows=True)

    def check(self, sheet: Sheet) -> Iterator[RowProblem]:
        read = np.any([sheet.filled(device) for device in sheet.devices], axis=0)
        zero = np.array(sheet.cells("zero", ""), str)
        needed = ["p", "u_p", "p_ref", *(("t", "t_package") if self.transpiration else ())]
        at_zero = sheet["point"] == 0
        yield from sheet.missing(
            read & (zero == "") & ~at_zero, needed, "only a zero reading can do without it"
        )
        yield from sheet.missing(read & (zero == "point"), ("p_ref",), "a zero before a point needs it")
        for position in np.flatnonzero(read & (at_zero != np.isin(zero, ("start", "end")))).tolist():
            message = "a row at point 0 needs start or end here, and a row at another point cannot have them"
            yield RowProblem(sheet.numbers[position], "zero", message)

    def reduce(self, sheets: Sequence[Sheet]) -> Iterator[Measured]:
        for sheet in sheets:
            ratios = {place: ratio for device in sheet.devices for place, ratio in _ratios(sheet, device)}
            for place in ratios:
                if self.counts(place.point, place.device):
                    yield from _result(sheet, place, ratios)

    def explain(self, protocol: Protocol) -> Explanation:
        body: list[str | Equation] = [
            "A concealment factor, if there is one, is first divided out of all but the low-range gauges. "
            "Each reading $R$ is then corrected by the mean zero $R_0$ before its run or its point, and by "
            r"the reference pressure, and is divided by the laboratory's pressure $p$:",
            Equation(rf"b = \frac{{R - R_0 + p_{{\mathrm{{r}}}}}}{{{'f p' if self.transpiration else 'p'}}}"),
        ]
        body.append(
            "A zero before a point is read with the bypass closed, so its own reference pressure is added to "
            "it."
        )
        parameters = []
        if self.transpiration:
            body += [
                "The factor $f$ allows for thermal transpiration between the standard at $T_s$ and the "
                "package at $T_p$, after Takaishi and Sensui, with $p$ in Pa and the inlet diameter "
                r"$\phi$ in mm:",
                Equation(
                    r"f = \frac{Z + 1}{Z + \sqrt{T_s / T_p}}, \quad Z = A Y^2 + B Y + C \sqrt{Y}, \quad "
                    r"Y = \frac{2 p \phi}{133.322 (T_s + T_p)}"
                ),
            ]
            constants = f"{plain(self.gas_a)}, {plain(self.gas_b)}, {plain(self.gas_c)}"
            parameters += [
                ("Inlet diameter", f"{plain(self.inlet_diameter)} mm"),
                ("Gas constants A, B, C", constants),
            ]
        body += [
            "A visit's result $y$ is the mean of the $N$ run means, whose standard deviation is $s$:",
            Equation(r"u^2(y) = \frac{s^2}{N} + \left(y \frac{u(p)}{p}\right)^2"),
        ]
        if self.pairs:
            body += [
                "Below the overlap $P_0$ only the low-range gauges count, and from there up only the "
                "high-range gauges. Each low-range gauge is rescaled to its partner at the same step:",
                Equation(r"y'(P) = y(P) \frac{y_{\mathrm{high}}(P_0)}{y_{\mathrm{low}}(P_0)}"),
            ]
            if self.overlap_uncertainty != "none":
                size = "pressures" if self.overlap_uncertainty == "unscaled" else "fractions of the pressure"
                body.append(
                    "The type A terms of both gauges at $P_0$, and the instability of the high-range gauge "
                    f"there, are added to the lower points as {size}."
                )
            parameters += [
                ("Overlap", f"{plain(self.overlap)} {point_unit(protocol)}"),
                ("Rescaled gauges", ", ".join(f"{pair.low} to {pair.high}" for pair in self.pairs)),
            ]
        symbols = (
            ("R", "a gauge’s reading; with the subscript 0, its zero"),
            ("p", "the pressure that a laboratory generates"),
            (r"p_{\mathrm{r}}", "the reference pressure"),
            ("b", "a calibration ratio"),
            ("f", "the factor for thermal transpiration"),
            ("T", "a thermodynamic temperature"),
            (r"\phi", "the inlet’s diameter"),
            ("Z", "an auxiliary quantity of thermal transpiration"),
            ("Y", "the reduced pressure of thermal transpiration"),
            ("A", "the first constant of the gas"),
            ("B", "the second constant of the gas"),
            ("C", "the third constant of the gas"),
            (r"y_{\mathrm{high}}", "the high-range gauge’s result"),
            (r"y_{\mathrm{low}}", "the low-range gauge’s result"),
            ("N", "the number of values averaged at a visit"),
            ("s", "the standard deviation of the values averaged at a visit"),
        )
        return Explanation("Calibration ratio", tuple(body), tuple(parameters), symbols=symbols)

    def partner(self, device: str | None) -> str | None:
        """The high-range gauge that a low-range one is rescaled to."""
        return next((pair.high for pair in self.pairs if pair.low == device), None)

    def counts(self, point: float | None, device: str | None) -> bool:
        if cast(float, point) < self.overlap:
            return all(pair.high != device for pair in self.pairs)
        return self.partner(device) is None

    def rescaled_to(self, point: float | None, device: str | None) -> Overlap | None:
        high = self.partner(device)
        if high is None or self.overlap_uncertainty == "none":
            return None
        factor = 1.0 if self.overlap_uncertainty == "unscaled" else cast(float, point) / self.overlap
        return Overlap(self.overlap, high, factor)

    def misfits(self, protocol: Protocol) -> Iterator[str]:
        yield from super().misfits(protocol)
        low = [pair.low for pair in self.pairs] if protocol.level != "results" else []
        if len(set(low)) < len(low) or set(low) & {pair.high for pair in self.pairs}:
            yield "instrument: a low-range gauge can be in one pair only"
        if low and any(self.overlap not in measurand.points for measurand in protocol.measurands):
            yield f"instrument: the overlap {self.overlap:g} is not among the points"


def _settings(protocol: Protocol) -> GaugePackage:
    return cast(GaugePackage, protocol.instrument)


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
    settings, p, runs = _settings(sheet.protocol), sheet["p"], sheet["run"]
    read = sheet[device]
    stages = {"Reading over pressure": read / p}
    if settings.concealment_factor != 1 and settings.partner(device) is None:
        read = read / settings.concealment_factor
        stages["Concealment factor"] = read / p
    offsets, zero_rows = _offsets(sheet, device, read)
    stages["Zero offset"] = (read - offsets) / p
    ratio = stages["Reference pressure"] = (read - offsets + sheet["p_ref"]) / p
    if settings.transpiration:
        ratio = stages["Thermal transpiration"] = ratio / _transpiration(sheet)

    readings = np.array([kind is None for kind in sheet.cells("zero")], bool) & (sheet["point"] != 0)
    for place, index in sheet.groups(readings & sheet.filled(device, "p"), device).items():
        if not (settings.counts(place.point, device) or place.point == settings.overlap):
            continue
        lacking = np.isnan(offsets[index])
        if lacking.any():
            text = f"no zero was read before run {listed(f'{r:g}' for r in np.unique(runs[index][lacking]))}"
            if lacking.all():
                sheet.notices.error("no-zero", place, f"{text}, so there is no result.")
                continue
            sheet.notices.warn("no-zero", place, f"{text}, so those readings are left out.")
            index = index[~lacking]
        _, run_of, sizes = np.unique(runs[index], return_inverse=True, return_counts=True)
        means = {name: np.bincount(run_of, values[index]) / sizes for name, values in stages.items()}
        sample = np.bincount(run_of, ratio[index]) / sizes
        if len(sample) == 1 and len(index) > 1:
            sample = ratio[index]
            text = "with one run, the type A term comes from its readings and misses changes between runs."
            sheet.notices.warn("few-repeats", place, text)
        corrections = [Correction(name, values.mean()) for name, values in means.items()]
        zeros = sorted({zero for position in index.tolist() for zero in zero_rows[position]})
        yield (
            place,
            _Ratio(index, zeros, corrections, repeatability(sample, place, sheet.notices)),
        )


def _result(sheet: Sheet, place: Place, ratios: dict[Place, _Ratio]) -> Iterator[Measured]:
    protocol, own, settings = sheet.protocol, ratios[place], _settings(sheet.protocol)
    overlap = settings.overlap
    corrections, zeros, budget = [*own.corrections], [*own.zeros], [own.scatter]
    if partner := settings.partner(place.device):
        low, high = (ratios.get(place._replace(point=overlap, device=d)) for d in (place.device, partner))
        where = f"{plain(overlap)} {point_unit(protocol)}"
        if low is None or high is None:
            lacking = place.device if low is None else partner
            text = f"it cannot be rescaled, since {lacking} has no result at the overlap of {where}."
            sheet.notices.error("no-overlap", place, text)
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
        if source := settings.rescaled_to(place.point, place.device):
            as_ratio = source.factor * overlap / cast(float, place.point)
            both = [
                Share(Source(name), gauge.scatter.u * as_ratio, gauge.scatter.dof)
                for name, gauge in (("low", low), ("high", high))
            ]
            budget.append(Component("Repeatability at the overlap", total(both), dof=effective_dof(both)))
    value = corrections[-1].value
    budget.insert(
        0, Component(STANDARD, value * (sheet["u_p"] / sheet["p"])[own.index].mean(), True, "standard")
    )
    yield from sheet.measured(
        place, own.index, value, budget, positive=True, corrections=corrections, zeros=zeros
    )
