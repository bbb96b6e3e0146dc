"""Settings given by dotted keys, as `evaluate --set reference.cutoff=0.03` gives them."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from ..problems import InputError, Problem
from .registry import STAGES

_IDENTITIES = ("id", "name", "number", "to")


def overridden(data: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a protocol's data with these settings. A list's entry is named by its name, or by its place
    from 1, as in `measurands.Pb.method`. `measurand.KEY` sets that key of every measurand."""
    data = deepcopy(data)
    # A stage's model comes first, since a change of it drops the settings that the new one lacks.
    for key, value in sorted(settings.items(), key=lambda item: not item[0].endswith(".model")):
        first, _, rest = key.partition(".")
        if first == "measurand" and rest:
            for measurand in data["measurands"]:
                _set(measurand, rest, _parsed(key, value), key)
        elif first in STAGES and rest == "model" and value in STAGES[first]:
            fields = STAGES[first][value].model_fields
            data[first] = {k: v for k, v in data.get(first, {}).items() if k in fields} | {"model": value}
        else:
            _set(data, key, _parsed(key, value), key)
    return data


def _parsed(key: str, value: Any) -> Any:
    """A setting's value from its text.

    Lists, tables and quoted text are TOML. Other text is left for the setting's own type to read.
    """
    if not (isinstance(value, str) and value.lstrip().startswith(("[", "{", '"'))):
        return value
    try:
        return tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        raise InputError(Problem("protocol", f"{key}: “{value}” is not a valid TOML value")) from None


def _set(table: Any, path: str, value: Any, key: str) -> None:
    if isinstance(table, list | tuple):
        for names in (_names(table), [str(place) for place in range(1, len(table) + 1)]):
            # The longest name first: a name may itself hold a dot.
            for name, entry in sorted(zip(names, table, strict=True), key=lambda pair: -len(pair[0])):
                if name and path.startswith(f"{name}."):
                    return _set(entry, path[len(name) + 1 :], value, key)
        raise InputError(Problem("protocol", f"{key}: the list has no such entry and setting"))
    if not isinstance(table, dict):
        raise InputError(Problem("protocol", f"{key}: there is no such setting"))
    first, _, rest = path.partition(".")
    if rest:
        return _set(table.setdefault(first, {}), rest, value, key)
    table[first] = value
    return None


def _names(entries: Any) -> list[str]:
    return [
        next((str(entry[key]) for key in _IDENTITIES if isinstance(entry, dict) and entry.get(key)), "")
        for entry in entries
    ]
