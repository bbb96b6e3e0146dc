"""The third screen: who takes part?"""

from __future__ import annotations

import csv
from typing import Any

from django import forms

from ...rules.starting.plan import Plan
from ...rules.starting.roster import COLUMNS, Entry, read_roster, roster_text
from .screen import Screen, name_field

_MOST_ROWS = 500


class ParticipantsScreen(Screen):
    title, template = "Who takes part?", "starting/participants.html"

    roster = forms.CharField(
        label="Laboratories",
        strip=False,  # a leading tab is an empty cell
        max_length=200_000,
        widget=forms.Textarea({"rows": 12, "spellcheck": "false", "wrap": "off", "class": "pasted"}),
        help_text="Only the acronym is needed. An e-mail address in the contact gets the invitation. "
        "Only the comparison's members see the contacts and addresses.",
        error_messages={"required": "Paste or type the laboratories, the pilot among them."},
    )
    pilot = name_field(
        label="Pilot laboratory",
        required=False,
        help_text="Its acronym. Empty for the row with your e-mail address, or else the first.",
    )

    def prepare(self) -> None:
        self.entries: list[Entry] = []
        original, institute = self.plan.original, self.user.institute
        self.fields["pilot"].initial = institute.acronym if institute else ""
        if original and original.labs:
            self.fields["roster"].initial = roster_text(
                [lab.model_dump(include={*COLUMNS}) for lab in original.labs]
            )

    def clean_roster(self) -> str:
        text = self.cleaned_data["roster"]
        try:
            if text.count("\n") > 10 * _MOST_ROWS or len(entries := read_roster(text)) > _MOST_ROWS:
                raise forms.ValidationError(f"A comparison takes up to {_MOST_ROWS} laboratories.")
        except csv.Error:
            raise forms.ValidationError("A cell opens with a quotation mark that does not end it.") from None
        self.entries = entries
        if not entries:
            raise forms.ValidationError(self.fields["roster"].error_messages["required"])
        return text

    def answered(self, answers: dict[str, Any]) -> Plan:
        plan, entries = self.plan, self.entries
        own = next((entry for entry in entries if self.user.email in entry.emails), entries[0])
        wanted = (answers["pilot"] or own.name).casefold()
        pilot = next((entry for entry in entries if entry.name.casefold() == wanted), None)
        for entry in entries:
            if pilot and entry is not pilot and self.user.email in entry.emails:
                entry.errors.append("This is your own address, and you act for the pilot laboratory.")
        others = len(entries) - 1
        if faulty := [str(entry.line) for entry in entries if entry.errors]:
            self.add_error(
                "roster", f"Mend row{'s' * (len(faulty) > 1)} {', '.join(faulty)}, as marked below."
            )
        elif pilot is None:
            self.add_error("pilot", f"The list has no {answers['pilot']}. Add its row, or name another.")
        elif plan.is_bilateral and not plan.original and others != 1:
            self.add_error("roster", "A bilateral comparison has two laboratories: the pilot and one other.")
        elif others < plan.groups:
            each = f" for each of the {plan.groups} {plan.route}" if plan.groups > 1 else ""
            self.add_error("roster", f"Besides the pilot, list at least one laboratory{each}.")
        known: dict[str, dict[str, Any]] = (
            {lab.name: lab.model_dump() for lab in plan.original.labs} if plan.original else {}
        )
        labs: list[dict[str, Any]] = [known.get(entry.name, {}) | entry.details for entry in entries]
        plan = plan.having(labs=labs, pilot=pilot and pilot.name)
        if plan.original:
            labels = {s["name"] for lab in labs for s in lab.get("standards", ())}
            kept = [
                c.model_dump() for c in plan.original.reference.correlations if {c.lab, c.other} <= labels
            ]
            plan = plan.having(reference=plan.settings["reference"] | {"correlations": kept})
        return plan
