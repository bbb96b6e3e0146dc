"""A protocol as the API gives it: today's keys, and those that release 1.0.0's clients read."""

from __future__ import annotations

from functools import reduce
from operator import or_
from typing import Any

from pydantic import BaseModel, Field, create_model

from analysis.protocol import SECRET, SHARED_BY_SERIES, STAGES, Measurand, Protocol


class Series(BaseModel):
    name: str | None
    points: list[float]


_fields: dict[str, Any] = {
    name: (field.annotation, field) for name, field in Protocol.model_fields.items() if name not in STAGES
}
_fields |= {name: (reduce(or_, registry.values()), ...) for name, registry in STAGES.items()}
_fields["measurand"] = Measurand, Field(description="The first measurand's quantity and units.")
_fields["series"] = list[Series], Field(description="Each measurand's id and points.")
# For the schema alone: it lists every registered method's settings.
ProtocolReply = create_model("Protocol", **_fields)


def protocol_reply(protocol: Protocol, *, with_secrets: bool) -> dict[str, Any]:
    hidden = {} if with_secrets else _secret_fields(protocol)
    return protocol.model_dump(mode="json", exclude=hidden | {"decisions": True}) | {
        "measurand": protocol.measurands[0].model_dump(mode="json", include=set(SHARED_BY_SERIES)),
        "series": [{"name": m.id, "points": list(m.points)} for m in protocol.measurands],
    }


def _secret_fields(part: BaseModel) -> dict[str, Any]:
    """The secret keys, to leave out: `Access` resets them, and a default would pass for the value."""
    hidden: dict[str, Any] = {}
    for name, field in type(part).model_fields.items():
        if field.json_schema_extra == SECRET:
            hidden[name] = True
        elif isinstance(value := getattr(part, name), BaseModel):
            hidden[name] = _secret_fields(value)
    return hidden
