"""A new participation in an ongoing comparison."""

from __future__ import annotations

from datetime import date

from django.urls import reverse

from analysis.protocol import parse_protocol

from ....core.errors import Refused
from ...models import Role
from ...rules.access import Access
from ..changes import locked, notify, require_status
from .amending import OPEN, amend


def add_participation(access: Access, lab: str, day: date) -> int:
    """Await a result of this laboratory, which joins the protocol if it is new. Returns the step's number.

    The result will count and be shown in the place of the laboratory's earlier ones, unless the pilot decides
    otherwise on the review desk.
    """
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *OPEN, action="add a participation")
        protocol = comparison.protocol
        if not protocol.design.is_ongoing:
            raise Refused("Only an ongoing comparison takes new participations.")
        known = next((known for known in protocol.labs if known.name.casefold() == lab.casefold()), None)
        if known and known.withdrawn:
            raise Refused(f"{known.name} has withdrawn. Undo that in the protocol first.")
        lab = known.name if known else lab
        earlier = [step for step in protocol.awaited_steps if step.lab == lab]
        if any(step.start == day for step in earlier):
            raise Refused(f"{lab} has a participation on {day} already.")
        number = max((step.number for step in protocol.steps), default=0) + 1
        data = protocol.model_dump()
        data["labs"] = [*data["labs"], *([] if known else [{"name": lab}])]
        data["steps"] = [*data["steps"], {"number": number, "lab": lab, "start": day, "end": day}]
        amend(access, parse_protocol(data), f"{lab} takes part{' again' * bool(earlier)}.")
        text = (
            "The pilot awaits your worksheet. Until a draft holds it, only you and the pilot see its results."
        )
        path = reverse("step", args=[comparison.slug, number])
        notify(comparison, f"your participation of {day}", text, lab=lab, path=path)
        return number
