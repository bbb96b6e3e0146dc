from __future__ import annotations

from typing import Any

from django import forms

from ....core.forms import DateInput, ReasonField
from ...models import Proposal, ReportVersion
from ...rules.access import Access
from ...rules.standing import reporting_labs
from ...services.drafts.comments import sections_of
from ...services.waiting.unresolved import Unresolved


class IssueForm(forms.Form):
    evaluation = forms.IntegerField(widget=forms.HiddenInput, required=False)
    deadline = forms.DateField(label="Deadline for comments", widget=DateInput)
    note = ReasonField(
        label="Note on this version",
        required=False,
        help_text="Optional, and for the participants only. The portal lists any changes itself.",
    )

    def __init__(self, *args: Any, amending: bool, unresolved: list[Unresolved], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # The page says that it listed them. A program that posts without the page is not asked.
        self.unresolved = unresolved if not self.is_bound or "listed" in self.data else []
        for item in self.unresolved:
            self.fields[f"accept-{item.code}"] = forms.BooleanField(
                label="I have weighed this, and issue the draft as it is",
                error_messages={"required": "Decide about this, or acknowledge it."},
            )
        if amending:
            self.fields["note"] = ReasonField(
                label="Reason for the amendment", help_text="The amended final report prints it."
            )

    def acknowledgements(self) -> list[tuple[Unresolved, forms.BoundField]]:
        return [(item, self[f"accept-{item.code}"]) for item in self.unresolved]


class DeadlineForm(forms.Form):
    deadline = forms.DateField(label="New deadline", widget=DateInput)


class ReplyForm(forms.Form):
    text = forms.CharField(label="Reply", max_length=10_000, widget=forms.Textarea(attrs={"rows": 4}))


class CommentForm(ReplyForm):
    field_order = ["section", "text"]

    def __init__(self, *args: Any, version: ReportVersion, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["text"].label = "Comment"
        self.fields["section"] = forms.ChoiceField(choices=list(sections_of(version).items()), required=False)
        self.order_fields(self.field_order)


class ProposalForm(forms.Form):
    def __init__(self, *args: Any, access: Access, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        protocol = access.protocol
        possible = [
            Proposal(kind=Proposal.Kind.REVISION, lab=step.lab, step=step.number)
            for step in protocol.steps
            if step.status != "cancelled" and not protocol.lab(step.lab).withdrawn
        ] + [
            Proposal(kind=Proposal.Kind.WITHDRAWAL, lab=lab)
            for lab in reporting_labs(protocol)
            if lab != protocol.pilot
        ]
        possible.append(Proposal(kind=Proposal.Kind.AMENDMENT))
        self.possible = {f"{p.kind}:{p.step or p.lab}": p for p in possible if access.acts_for(p.lab)}
        choices = [(key, str(p)[0].upper() + str(p)[1:]) for key, p in self.possible.items()]
        self.fields["change"] = forms.ChoiceField(choices=choices)
        self.fields["reason"] = ReasonField(
            help_text="What is wrong, and what will change. The report prints it."
        )
