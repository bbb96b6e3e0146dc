"""Published methods, as named choices of stages and parameters."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Preset:
    """`protocol` holds the top-level tables of a `comparison.toml` that the preset fills in, and `link`
    the defaults of each link."""

    title: str
    description: str
    protocol: dict[str, Any] = field(default_factory=dict)
    link: dict[str, Any] = field(default_factory=dict)


def _pressure(unit: str, deviations: str) -> dict[str, str]:
    return {
        "quantity": "pressure",
        "symbol": "p",
        "unit": unit,
        "point_quantity": "nominal pressure",
        "point_unit": unit,
        "deviations": deviations,
    }


def _devices(description: str, *names: str) -> list[dict[str, str]]:
    return [{"name": name, "description": description} for name in names]


_ROTORS = _devices("Spinning rotor gauge", "SRG1", "SRG2")
_ROTOR_DISTANCES = {"point_relative": 0.1, "tighter_from": 0.09, "tighter_relative": 0.05}
_BALANCE_POINTS = [25, 50, 75, 100, 125, 150, 175, 200]

PRESETS: dict[str, Preset] = {
    "direct": Preset(
        "Ready values", "Each laboratory reports a value and its uncertainty, for any quantity."
    ),
    "ccm-p-k15": Preset(
        "Spinning rotor gauges in loops (CCM.P-K15)",
        "Two rotors return to the pilot after each loop, and the reference value is a weighted mean.",
        {
            "level": "readings",
            "measurand": _pressure("Pa", "relative"),
            "series": [{"points": [1e-4, 3e-4, 9e-4, 3e-3, 9e-3, 3e-2, 9e-2, 0.3, 1]}],
            "devices": _ROTORS,
            "instrument": {"model": "rotor", "slope_correction": True},
            "stability": {
                "model": "loops",
                "floor": 0.0015,
                "pool_low_points": True,
                "pool_from": 9e-4,
                "pool_to": 3e-2,
                "pilot_values": "exact",
            },
            "combining": {"model": "weighted"},
            "reference": {"method": "weighted-mean", "normalise": True, "relative_to": "own"},
            "tolerances": {
                **_ROTOR_DISTANCES,
                "temperature_min": 20,
                "temperature_max": 24,
                "runs": 2,
                "repeats": 3,
            },
        },
    ),
    "coomet-m-p-k15": Preset(
        "Spinning rotor gauges, bilateral (COOMET.M.P-K15)",
        "One participant is set against the pilot through two rotors, with no reference value.",
        {
            "level": "readings",
            "measurand": _pressure("Pa", "relative"),
            "series": [{"points": [3e-4, 9e-4, 3e-3, 9e-3, 3e-2, 9e-2, 0.3, 0.9]}],
            "devices": _ROTORS,
            "instrument": {"model": "rotor", "ball_density": 7715},
            "stability": {"model": "pilot-mean", "summary_from": 9e-3, "summary_to": 9e-2},
            "combining": {"model": "ratio", "temperature_dependence": 0.67e-4},
            "reference": {"method": "none"},
            "tolerances": {**_ROTOR_DISTANCES, "runs": 2, "repeats": 2, "separate_days": True},
        },
    ),
    "ccm-p-k4-2012": Preset(
        "Package of diaphragm and resonant gauges (CCM.P-K4.2012)",
        "Diaphragm gauges are rescaled to resonant silicon gauges, and the reference value is the mean.",
        {
            "level": "readings",
            "measurand": _pressure("Pa", "absolute"),
            "series": [{"points": [1, 3, 10, 30, 100, 300, 1000, 3000, 7000, 10000]}],
            "devices": _devices("Capacitance diaphragm gauge", "CDG1", "CDG2")
            + _devices("Resonant silicon gauge", "RSG1", "RSG2"),
            "instrument": {
                "model": "gauge-package",
                "pairs": [{"low": "CDG1", "high": "RSG1"}, {"low": "CDG2", "high": "RSG2"}],
            },
            "design": {"model": "circulation", "devices_alike": True},
            "stability": {"model": "half-range"},
            "combining": {"model": "mean"},
            "reference": {"method": "mean"},
            "tolerances": {"point_relative": 0.02, "runs": 5, "repeats": 5, "separate_days": True},
        },
    ),
    "apmp-m-p-k7-1": Preset(
        "Pressure monitors with linear drift (APMP.M.P-K7.1)",
        "Two monitors are corrected for temperature and drift, and the reference value is the median.",
        {
            "level": "readings",
            "measurand": _pressure("MPa", "ppm"),
            "series": [{"points": list(range(10, 101, 10))}],
            "devices": _devices("Quartz pressure monitor", "a", "b"),
            "instrument": {"model": "transducers", "u_coefficient": 0.03, "coefficient_error": "independent"},
            "stability": {
                "model": "linear",
                "scatter": "about-mean",
                "pool_devices": True,
                "pool_readings": True,
                "pilot_values": "exact",
            },
            "combining": {"model": "mean", "visits": "rms"},
            "reference": {"method": "median"},
            "tolerances": {"point_relative": 0.001, "runs": 3, "separate_days": True},
        },
    ),
    "euramet-m-p-k8": Preset(
        "Effective area of a piston-cylinder (EURAMET.M.P-K8)",
        "The area is found in gauge and absolute mode, and chosen laboratories form a weighted mean.",
        {
            "level": "readings",
            "measurand": _pressure("kPa", "absolute")
            | {"quantity": "effective area", "symbol": "A", "unit": "mm²"},
            "series": [{"name": name, "points": _BALANCE_POINTS} for name in ("gauge", "absolute")],
            "devices": _devices("Piston-cylinder assembly", "Piston-cylinder"),
            "instrument": {"model": "pressure-balance"},
            "stability": {"model": "characterisations"},
            "combining": {"model": "mean"},
            "reference": {"method": "weighted-mean"},
            "tolerances": {"runs": 5},
        },
        link={"neighbours": "mean"},
    ),
}
