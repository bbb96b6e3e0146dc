"""The settings of each instrument model."""

from __future__ import annotations

import re
from typing import Literal

from pydantic import Field

from .base import SECRET, Name, Part

# In pascals and in square metres.
PRESSURE_UNITS = {
    **{"µPa": 1e-6, "mPa": 1e-3, "Pa": 1.0, "hPa": 1e2, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9},
    **{"mbar": 1e2, "bar": 1e5, "Torr": 101325 / 760, "psi": 0.45359237 * 9.80665 / 0.0254**2},
}
AREA_UNITS = {"mm²": 1e-6, "cm²": 1e-4, "m²": 1.0, "mm2": 1e-6, "cm2": 1e-4, "m2": 1.0}


class NamedComponent(Part):
    name: Name = Field(title="Name", description="Air buoyancy, say, gives the column u_air_buoyancy.")
    common: bool = Field(
        False,
        title="Common",
        description="Shared by a laboratory's devices and visits, so never averaged down.",
    )

    @property
    def key(self) -> str:
        return "u_" + re.sub(r"\W+", "_", self.name.casefold()).strip("_")


class Direct(Part):
    """Laboratories report ready values of any quantity."""

    model: Literal["direct"] = "direct"
    components: tuple[NamedComponent, ...] = Field(
        (),
        title="Further uncertainty components",
        description="Each gets a column in worksheets that hold results for each device.",
    )


class Rotor(Part):
    """Spinning rotor gauges give an accommodation coefficient from each deceleration."""

    model: Literal["rotor"] = "rotor"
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


class GaugePair(Part):
    low: Name = Field(title="Low-range gauge", description="It counts below the overlap, such as CDG1.")
    high: Name = Field(title="High-range gauge", description="It counts from the overlap up, such as RSG1.")


class GaugePackage(Part):
    """Differential gauges read against a reference vacuum give calibration ratios."""

    model: Literal["gauge-package"] = "gauge-package"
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


class TemperatureCoefficient(Part):
    device: Name = Field(title="Device", description="The monitor.")
    point: float | None = Field(None, title="Point", description="Empty for every point.")
    beta: float = Field(title="Coefficient", description="In the readings' unit per kelvin.")
    beta_per_point: float = Field(
        0.0, title="Increase with pressure", description="Added to the coefficient per unit of the point."
    )


class Transducers(Part):
    """Pressure monitors are read in rising and falling cycles and corrected to nominal conditions."""

    model: Literal["transducers"] = "transducers"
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


class PressureBalance(Part):
    """A piston-cylinder's effective area follows from its load and the laboratory's pressure."""

    model: Literal["pressure-balance"] = "pressure-balance"
    expansion: float = Field(
        9e-6, title="Thermal expansion", description="The sum of the piston's and the cylinder's, per kelvin."
    )
    reference_temperature: float = Field(
        20.0, title="Reference temperature", description="The area is stated at it, in °C."
    )
    mode: Literal["gauge", "absolute"] = Field(
        "gauge", title="Mode", description="For any series that is not itself named gauge or absolute."
    )
