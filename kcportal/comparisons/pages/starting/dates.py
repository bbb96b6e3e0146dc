"""The fourth screen: when?"""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils import timezone

from ....core.forms import DateInput
from ...rules.starting.itinerary import Order, Pace, Visit, divided, moved, nudged, visits
from ...rules.starting.patterns import loops_of
from ...rules.starting.plan import Plan
from .screen import Screen, Typed, count_field


@dataclass(frozen=True)
class Bar:
    """A visit on the timeline, with its `left` and `width` in per cent. `number` is a movable one's."""

    visit: Visit
    left: float
    width: float
    number: int | None
    heading: str


def _a_month_ahead() -> date:
    today = timezone.localdate()
    return today + timedelta(weeks=5, days=-today.weekday())


class DatesScreen(Screen):
    title, template = "When?", "starting/dates.html"

    start = forms.DateField(
        label="First day of measuring",
        widget=DateInput,
        validators=[MinValueValidator(date(1950, 1, 1)), MaxValueValidator(date(2200, 1, 1))],
    )
    measuring = count_field(1, 104, label="Weeks for measuring", initial=3)
    shipping = count_field(0, 104, label="Weeks for shipping", initial=1)
    pilot_measures = forms.BooleanField(label="The pilot reports a result too", required=False)
    order = forms.CharField(required=False)

    def prepare(self) -> None:
        plan = self.plan
        self.fields["start"].initial = _a_month_ahead().isoformat()
        self.fields["pilot_measures"].initial = plan.settings.get("reference", {}).get("method") != "assigned"
        if plan.route not in ("together", "in-turn"):
            del self.fields["pilot_measures"]
        if plan.route == "together":
            del self.fields["shipping"]
        self.is_movable = plan.route not in ("together", "star") and len(plan.participants) > 1
        earlier = _order_in(self.typed.get("order")) or (loops_of(plan.original) if plan.original else [])
        self.groups = divided(plan.participants, plan.groups, earlier)

    @property
    def order_text(self) -> str:
        return json.dumps(self.groups)

    def pressed(self, action: str) -> Typed:
        """Move a participant.

        "earlier:2" and "later:2" move the third participant, and "move:2:1:0" to a group and place.
        """
        match = re.fullmatch(r"(earlier|later|move):(\d{1,3})(?::(\d{1,2}):(\d{1,3}))?", action)
        if not match or int(match[2]) >= len(self.plan.participants):
            return {}
        lab, order = self.plan.participants[int(match[2])], self.groups
        if match[1] != "move":
            order = nudged(order, lab, 1 if match[1] == "later" else -1)
        elif match[3] and int(match[3]) < len(order):
            order = moved(order, lab, int(match[3]), int(match[4]))
        return {"order": json.dumps(order)}

    def answered(self, answers: dict[str, Any]) -> Plan:
        plan = self.plan
        for index in (index for index, labs in enumerate(self.groups) if not labs):
            self.add_error(None, f"{self._heading(index)} has no participant. Move one into it.")
        if answers.get("pilot_measures") is False and len(plan.participants) < 2:
            self.add_error("pilot_measures", "A comparison needs the results of two laboratories.")
        return replace(plan, visits=self._visits())

    def _visits(self) -> tuple[Visit, ...]:
        """The visits as far as the fields allow, so that the timeline can be drawn before the screen is
        checked.
        """
        try:
            given = {name: field.clean(self.initial[name]) for name, field in self.fields.items()}
        except forms.ValidationError:
            return ()
        pace = Pace(given["start"], given["measuring"], given.get("shipping", 0))
        pilot = self.plan.pilot if given.get("pilot_measures", True) else None
        return tuple(visits(self.plan.route, pilot, self.groups, pace))

    def _heading(self, group: int) -> str:
        plan = self.plan
        if plan.route == "petals":
            return f"Petal {plan.packages[group]}"
        return f"Loop {group + 1}" if plan.groups > 1 else ""

    def timeline(self) -> dict[str, Any]:
        if not (stays := self._visits()):
            return {}
        first, last = min(v.start for v in stays), max(v.end for v in stays)
        days = (last - first).days + 1
        numbers = {lab: number for number, lab in enumerate(self.plan.participants) if self.is_movable}
        bars = [
            Bar(
                visit,
                100 * (visit.start - first).days / days,
                100 * ((visit.end - visit.start).days + 1) / days,
                numbers.get(visit.lab),
                "" if index and stays[index - 1].group == visit.group else self._heading(visit.group),
            )
            for index, visit in enumerate(stays)
        ]
        return {"bars": bars, "first": first, "last": last, "weeks": days // 7}


def _order_in(text: Any) -> Order:
    try:
        return [[str(lab) for lab in group] for group in json.loads(text)]
    except (TypeError, ValueError, RecursionError):
        return []
