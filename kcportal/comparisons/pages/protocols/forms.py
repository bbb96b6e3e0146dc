from __future__ import annotations

from typing import Any

from django import forms
from django.utils.text import slugify

from analysis.protocol import PRESETS, Protocol

from ....accounts.models import User
from ....core.forms import ReasonField, ReasonForm
from ...models import Comparison, Status
from ...rules.access import visible_comparisons
from ...services.attachments import MAX_MEGABYTES
from ...services.protocols.amending import PERIODS
from .fields import explained, field_for
from .names import Names

COPY = "copy"


class AmendmentForm(forms.Form):
    """Asks for a reason once measuring has begun."""

    def __init__(self, comparison: Comparison, *data: Any, **options: Any) -> None:
        super().__init__(*data, **options)
        if comparison.status != Status.PLANNED:
            self.fields["reason"] = ReasonField(
                label="Reason for the amendment",
                help_text="Participants are told of the amendment and can read this, so put no result in it. "
                "The report prints it.",
            )


class SaveForm(AmendmentForm):
    based_on = forms.IntegerField(widget=forms.HiddenInput, min_value=1, max_value=10**9)
    overrule = forms.IntegerField(widget=forms.HiddenInput, required=False)


class PeriodsForm(AmendmentForm):
    def __init__(self, comparison: Comparison, *data: Any) -> None:
        super().__init__(comparison, *data, initial={name: getattr(comparison, name) for name in PERIODS})
        for name, field in forms.fields_for_model(Comparison, PERIODS).items():
            # Only what this person changed is saved, so another's change of a neighbour stays.
            self.fields[name] = forms.IntegerField(
                label=field.label,
                help_text=field.help_text,
                min_value=1,
                max_value=730,
                show_hidden_initial=True,
            )
        self.order_fields(PERIODS)


class TechnicalProtocolForm(AmendmentForm):
    file = forms.FileField(help_text=f"Up to {MAX_MEGABYTES} MB. Every member can download it.")


class WithdrawalForm(ReasonForm):
    lab = forms.ChoiceField(label="Laboratory")
    field_order = ["lab"]

    def __init__(self, labs: list[str], *data: Any, **options: Any) -> None:
        super().__init__(*data, **options)
        self.fields["lab"].choices = [("", "")] * (len(labs) > 1) + [(lab, lab) for lab in labs]  # type: ignore[attr-defined]
        self.fields["reason"].help_text = "The report prints it. Until then, only the pilot reads it."


class NewComparisonForm(forms.Form):
    pilot = forms.RegexField(
        r"^[^\x00-\x1f\x7f]+$",
        max_length=60,
        strip=True,
        label="Pilot laboratory",
        help_text="Its acronym, such as METAS.",
    )
    start = forms.ChoiceField(
        label="Start from",
        widget=forms.RadioSelect,
        initial="direct",
        help_text="Every setting can be changed afterwards.",
    )
    original = forms.ChoiceField(label="Comparison to copy", required=False)
    with_labs = forms.BooleanField(
        label="Also copy its laboratories and the order of its steps", required=False
    )
    slug = forms.SlugField(
        label="Address",
        max_length=80,
        required=False,
        help_text="Part of every link, so it cannot change. Empty to make it from the name.",
    )

    def __init__(self, user: User, data: Any) -> None:
        super().__init__(data, initial={"pilot": user.institute.acronym if user.institute else ""})
        no_names: Names = {}
        for name in ("name", "title", "simulated"):
            self.fields[name] = field_for(Protocol, name, no_names, "") or forms.Field()
        starts = [(key, explained(preset.title, preset.description)) for key, preset in PRESETS.items()]
        originals = visible_comparisons(user).order_by("slug").values_list("slug", flat=True)
        if originals:
            copy = "Its method, measurands and artefacts, with no results, dates, links or secrets."
            starts.append((COPY, explained("A copy of another comparison", copy)))
            self.fields["original"].choices = [("", ""), *((slug, slug) for slug in originals)]  # type: ignore[attr-defined]
        else:
            del self.fields["original"], self.fields["with_labs"]
        self.fields["start"].choices = starts  # type: ignore[attr-defined]
        self.order_fields(["name", "title", "pilot"])

    def clean(self) -> None:
        data = self.cleaned_data
        if "original" in data and "start" in data and (data["start"] == COPY) != bool(data["original"]):
            self.add_error(
                "original", "To copy, choose both “A copy of another comparison” and the comparison."
            )
        if "name" in data and "slug" in data:
            data["slug"] = (
                data["slug"].lower() or slugify(data["name"].replace(".", "-").replace("/", "-"))[:80]
            )
            if not data["slug"]:
                self.add_error("slug", "Choose an address of letters, digits and hyphens.")
