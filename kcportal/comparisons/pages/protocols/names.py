"""The settings that name another part of the protocol: offered as choices, and following a renaming."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

from analysis.protocol import ParentResult, Part, Protocol, Step

P = TypeVar("P", bound=Part)
Names = Mapping[str, list[str]]
Renaming = Mapping[str, Mapping[str, str | None]]

_KINDS = {
    **dict.fromkeys(("device", "devices", "replaces", "low", "high"), "device"),
    **dict.fromkeys(("lab", "other"), "label"),
    "series": "series",
    **dict.fromkeys(("pilot", "owner"), "lab"),
}


def kind_named(model: type[Part], field: str) -> str | None:
    """What this field names if it holds text: a lab, a label, an artefact or a measurand."""
    if model is ParentResult:
        return None
    return "lab" if model is Step and field == "lab" else _KINDS.get(field)


def names_in(protocol: Protocol) -> Names:
    return {
        "lab": [lab.name for lab in protocol.labs],
        "label": list(protocol.standards),
        "device": [device.name for device in protocol.devices],
        "series": [measurand.id for measurand in protocol.measurands if measurand.id],
    }


def renamed(part: P, renaming: Renaming) -> P:
    """An unvalidated copy, in which whatever named an old name has the new one."""

    def follow(value: Any, new_names: Mapping[str, str | None]) -> Any:
        if isinstance(value, Part):
            return renamed(value, renaming)
        if isinstance(value, tuple):
            return tuple(follow(item, new_names) for item in value)
        return new_names.get(value, value) if isinstance(value, str) else value

    return part.model_copy(
        update={
            name: follow(value, renaming.get(kind_named(type(part), name) or "", {})) for name, value in part
        }
    )
