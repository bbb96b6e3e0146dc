"""What the five screens of the guided start share."""

from __future__ import annotations

from typing import Any, ClassVar

from django import forms

from analysis import InputError

from ....accounts.models import User
from ...rules.starting.plan import Plan

Typed = dict[str, Any]


class Screen(forms.Form):
    """Shows what was `typed`, with its errors if `checked`. A valid one has added its answers to `plan`."""

    title: ClassVar[str]
    template: ClassVar[str]

    def __init__(self, user: User, plan: Plan, typed: Typed, *, checked: bool) -> None:
        super().__init__(use_required_attribute=False)
        self.user, self.plan, self.typed = user, plan, typed
        self.prepare()
        self.initial = {name: typed.get(name, field.initial) for name, field in self.fields.items()}
        if checked:
            self.data, self.is_bound = self.initial, True

    def prepare(self) -> None:
        """Add or remove the fields that depend on earlier answers."""

    def pressed(self, action: str) -> Typed:
        """How one of the screen's own buttons changes what was typed."""
        return {}

    def answered(self, answers: dict[str, Any]) -> Plan:
        """The plan with these answers. It may add errors instead."""
        return self.plan

    def clean(self) -> None:
        if self.errors:
            return
        try:
            plan = self.answered(self.cleaned_data)
            if not self.errors:
                plan.protocol()
                self.plan = plan
        except InputError as error:
            self.add_error(None, [f"{p.message[:1].upper()}{p.message[1:]}." for p in error.problems])


def name_field(**options: Any) -> forms.RegexField:
    """A form field for a name in the protocol: one short line."""
    messages = {"invalid": "It cannot hold control characters."}
    options.setdefault("max_length", 60)
    return forms.RegexField(r"^[^\x00-\x1f\x7f]+$", strip=True, error_messages=messages, **options)


def count_field(low: int, high: int, **options: Any) -> forms.IntegerField:
    return forms.IntegerField(min_value=low, max_value=high, **options)
