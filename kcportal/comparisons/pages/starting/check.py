"""The fifth screen: check and invite."""

from __future__ import annotations

import csv
import io
from typing import Any

from django import forms

from ...models import Role
from ...rules.protocols.describe import in_words
from ...rules.protocols.sentences import in_sentences
from ...rules.starting.plan import Plan
from ...rules.starting.roster import emails_in
from .screen import Screen

_ROWS_SHOWN = 8


class CheckScreen(Screen):
    title, template = "Check and invite", "starting/check.html"

    invite = forms.BooleanField(
        required=False, initial=True, help_text="If not, one button on the protocol's page sends them later."
    )
    colleagues = forms.BooleanField(required=False, help_text="A pilot sees every result at once.")
    reviewer = forms.EmailField(
        label="E-mail of a reviewer",
        required=False,
        max_length=254,
        help_text="Optional. A reviewer approves Draft B for the working group, and can be invited later.",
    )

    def prepare(self) -> None:
        protocol = self.protocol = self.plan.protocol()
        self.labs = [(lab, emails_in(lab.contact)) for lab in protocol.labs]
        self.contacts = [email for lab, emails in self.labs if lab.name != protocol.pilot for email in emails]
        at_home = emails_in(protocol.lab(self.plan.pilot).contact)
        self.further_pilots = [email for email in at_home if email != self.user.email]
        self.step = next(step for step in protocol.steps if step.lab != protocol.pilot)
        count = len(self.contacts)
        self.fields["invite"].label = (
            f"Send the {count} invitations now" if count > 1 else "Send the invitation now"
        )
        self.fields["colleagues"].label = f"Invite {', '.join(self.further_pilots)} as a pilot too"
        for name, people in ("invite", self.contacts), ("colleagues", self.further_pilots):
            if not people:
                del self.fields[name]

    def answered(self, answers: dict[str, Any]) -> Plan:
        if answers["reviewer"].lower() in (*self.contacts, *self.further_pilots, self.user.email):
            self.add_error("reviewer", "This person acts for a laboratory, and so cannot review.")
        return self.plan

    def others(self) -> list[tuple[str, str]]:
        """The (e-mail, role) of those to invite besides the participants."""
        answers = self.cleaned_data
        pilots = self.further_pilots if answers.get("colleagues") else []
        reviewers = [answers["reviewer"]] if answers["reviewer"] else []
        return [*((email, Role.PILOT) for email in pilots), *((email, Role.REVIEWER) for email in reviewers)]

    def sentences(self) -> list[str]:
        return in_sentences(self.protocol)

    def nominal_values(self) -> list[str]:
        """For the pilot to check, since they may have been read from the names."""
        measurands = [m for m in self.protocol.measurands if m.nominal is not None]
        return [f"{in_words(m.nominal)} {m.unit} for {m.title}" for m in measurands]

    def worksheet(self) -> dict[str, Any]:
        """The first participant's template, read back from the file that it would download."""
        from analysis.worksheets import make_template

        text = make_template(self.protocol, self.step.number, "csv").content.decode("utf-8-sig")
        lines = [line for line in csv.reader(io.StringIO(text)) if line]
        start = next(index for index, line in enumerate(lines) if not line[0].startswith("#"))
        headings, *rows = lines[start:]
        return {
            "notes": [line[0].lstrip("# ") for line in lines[1:start]],
            "headings": headings,
            "rows": rows[:_ROWS_SHOWN],
            "more": len(rows[_ROWS_SHOWN:]),
        }
