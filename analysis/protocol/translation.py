"""From a protocol's data as written, in any format and with any preset, to the data of today's format."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..problems import Problem
from .presets import PRESETS

FORMAT = 2
# What format 1 says once, in [measurand], for all its series.
SHARED_BY_SERIES = ("quantity", "symbol", "unit", "point_quantity", "point_unit", "deviations")
_OF_LEAST_SQUARES = {"drift", "relative", "instability"}


def translated(data: dict[str, Any]) -> dict[str, Any]:
    data = _with_measurands(_with_preset(data))
    if data.get("format", FORMAT) == 1:
        data["format"] = FORMAT
    design = data.get("design")
    if isinstance(design, dict) and "model" not in design and design.keys() & _OF_LEAST_SQUARES:
        data["design"] = {"model": "least-squares", **design}
    reference = data.get("reference")
    assigned = reference.get("assigned") if isinstance(reference, dict) and not design else None
    if isinstance(assigned, list | tuple) and any(isinstance(a, dict) and a.get("lab") for a in assigned):
        data["design"] = {"model": "own-reference"}
    return data


def _with_preset(data: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(data.get("preset"), str):
        return data
    if data["preset"] not in PRESETS:
        raise ValueError(f"preset “{data['preset']}” is unknown; choose from {', '.join(PRESETS)}")
    defaults = dict(PRESETS[data["preset"]].protocol)
    if isinstance(data.get("links"), list | tuple):
        own = PRESETS[data["preset"]].link
        data = data | {"links": [own | link if isinstance(link, dict) else link for link in data["links"]]}
    if "measurands" in data:
        defaults.pop("series", None)
    if data.get("level") == "results" and defaults:
        # Finished results have been through the preset's stages, and must not pass them twice.
        defaults = {key: value for key, value in defaults.items() if key not in ("stability", "combining")}
        defaults["design"] = {"model": "circulation", "devices_alike": True}
    return _merged(defaults, data)


def _merged(defaults: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    merged = {**defaults, **given}
    for key, default in defaults.items():
        table = given.get(key)
        # Another stage than the preset's takes none of the preset's parameters.
        # Tolerances are replaced as a whole: TOML has no other way to leave one of them empty.
        if not (isinstance(default, dict) and isinstance(table, dict)) or key == "tolerances":
            continue
        if table.get("model", default.get("model")) == default.get("model"):
            merged[key] = _merged(default, table)
    return merged


def _with_measurands(data: dict[str, Any]) -> dict[str, Any]:
    """The data with measurands in place of series.

    Each series becomes a measurand, and [measurand] gives every measurand its defaults.
    """
    data = dict(data)
    shared, series = data.pop("measurand", {}), data.pop("series", None)
    if series is not None and "measurands" in data:
        # The API gives both, the second for the clients of release 1.0.0.
        if series != [{"name": m.get("id"), "points": m.get("points")} for m in _tables(data["measurands"])]:
            raise ValueError("give [[measurands]] or [[series]], not both: each series is a measurand")
        series = None
    entries = data.get("measurands", [{}]) if series is None else series
    if not isinstance(entries, list | tuple):
        raise ValueError("measurands and series are lists of tables, as in [[measurands]]")
    if not isinstance(shared, Mapping):
        if not hasattr(shared, "unit"):
            raise ValueError("measurand is a table, as in [measurand]")
        shared = {key: getattr(shared, key) for key in SHARED_BY_SERIES}
    data["measurands"] = [_measurand(shared, entry, of_series=series is not None) for entry in entries]
    return data


def _tables(entries: Any) -> list[Mapping[str, Any]]:
    return [entry for entry in entries if isinstance(entry, Mapping)] if isinstance(entries, list) else []


def as_written(problem: Problem, data: Mapping[str, Any]) -> Problem:
    """The problem with its place named as in these data, if they have [measurand] and [[series]]."""
    found = re.match(r"measurands(\[\d+\])(?:\.(\w+))?", problem.message)
    if not found or "measurands" in data:
        return problem
    key, rest = found[2], problem.message[found.end() :]
    if key and key not in ("id", "points") and key in data.get("measurand", ()):
        return replace(problem, message=f"measurand.{key}{rest}")
    return replace(
        problem, message=f"series{found[1]}{f'.{key}'.replace('.id', '.name') if key else ''}{rest}"
    )


def _measurand(shared: Mapping[str, Any], entry: Any, *, of_series: bool) -> Any:
    if not isinstance(entry, Mapping):
        common = {key: value for key, value in shared.items() if key in SHARED_BY_SERIES}
        return {**dict(entry), **common} if of_series and hasattr(entry, "points") else entry
    return {**shared, **{"id" if of_series and key == "name" else key: value for key, value in entry.items()}}
