"""The fifth screen: check and invite."""

from __future__ import annotations

import csv
import io
from typing import Any

from django import forms

from analysis.protocol import ESTIMATORS, Laboratory

from ...models import Role
from ...rules.protocols.describe import nominal_text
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
        if ESTIMATORS[protocol.method_at(*protocol.points[0])].fewest:
            measuring = {step.lab for step in protocol.steps}
            for lab in (lab for lab in protocol.labs if lab.name in measuring):
                box = forms.CheckboxInput({"aria-label": f"{lab.name} counts towards the reference value"})
                counts = any(standard.included for standard in lab.standards)
                self.fields[_counts(lab.name)] = forms.BooleanField(
                    required=False, initial=counts, widget=box
                )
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
        boxes = [answers[name] for name in self.fields if name.startswith("counts-")]
        if boxes and sum(boxes) < 2:
            self.add_error(None, "At least two laboratories must count towards the reference value.")
        labs = self.protocol.model_dump()["labs"]
        for lab in labs:
            name = _counts(lab["name"])
            if name in answers and answers[name] != self.fields[name].initial:
                lab["standards"] = [standard | {"included": answers[name]} for standard in lab["standards"]]
        return self.plan.having(labs=labs)

    def rows(self) -> list[tuple[Laboratory, list[str], forms.BoundField | None]]:
        """Each laboratory with its e-mail addresses, and the box for whether it counts."""
        boxes = {field.name: field for field in self}
        return [(lab, emails, boxes.get(_counts(lab.name))) for lab, emails in self.labs]

    def has_boxes(self) -> bool:
        return any(name.startswith("counts-") for name in self.fields)

    def questions(self) -> list[forms.BoundField]:
        return [field for field in self if not field.name.startswith("counts-")]

    def others(self) -> list[tuple[str, str]]:
        """The (e-mail, role) of those to invite besides the participants."""
        answers = self.cleaned_data
        pilots = self.further_pilots if answers.get("colleagues") else []
        reviewers = [answers["reviewer"]] if answers["reviewer"] else []
        return [*((email, Role.PILOT) for email in pilots), *((email, Role.REVIEWER) for email in reviewers)]

    def sentences(self) -> list[str]:
        return in_sentences(self.protocol)

    def nominal_values(self) -> list[str]:
        """The nominal values as text, for the pilot to check: they may have been read from the names."""
        measurands = [m for m in self.protocol.measurands if m.nominal is not None]
        several = len(self.protocol.measurands) > 1
        return [nominal_text(m) + f" for {m.title}" * several for m in measurands]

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


def _counts(lab: str) -> str:
    return f"counts-{lab.encode().hex()}"
