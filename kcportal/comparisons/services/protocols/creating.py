"""The first protocol of a new comparison."""

from __future__ import annotations

from typing import Any

from analysis.protocol import Laboratory, Protocol, parse_protocol

from ...rules.access import Access

_HISTORY = {"start": None, "end": None, "precision": "day", "status": "expected", "note": ""}


def copy_of(source: Access, *, with_labs: bool) -> dict[str, Any]:
    """The method and plan of another comparison, without its secrets, results, dates or links."""
    data = source.protocol.without_secrets().model_dump(exclude={"links", "decisions", "source"})
    if with_labs:
        data["labs"] = [lab | {"withdrawn": False} for lab in data["labs"]]
        data["steps"] = [step | _HISTORY for step in data["steps"]]
    else:
        data |= {"labs": [], "steps": []}
        data["reference"]["correlations"] = []
    return data


def first_protocol(
    start: dict[str, Any], *, name: str, title: str, simulated: bool, pilot: Laboratory
) -> Protocol:
    """A new comparison's protocol. `start` comes from `copy_of`, or names a preset."""
    labs = list(start.get("labs", ()))
    if pilot.name not in [lab["name"] for lab in labs]:
        labs.insert(0, pilot.model_dump())
    return parse_protocol(
        start | {"name": name, "title": title, "simulated": simulated, "pilot": pilot.name, "labs": labs}
    )
