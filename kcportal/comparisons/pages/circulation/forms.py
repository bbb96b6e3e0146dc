from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone

from ....core.errors import Refused
from ....core.forms import DateInput
from ...models import Movement
from ...rules.access import Access
from ...services.attachments import MAX_FILES, MAX_MEGABYTES, require_fitting
from ...services.protocols.rerouting import back_up_packages
from ..protocols.forms import AmendmentForm


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[tuple[str, bytes]]:
        uploads: list[UploadedFile] = data or []
        if len(uploads) > MAX_FILES:
            raise forms.ValidationError(f"Attach at most {MAX_FILES} files.")
        try:
            for upload in uploads:
                require_fitting(upload.name or "", upload.size or 0)
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return [(upload.name or "", upload.read()) for upload in uploads]


class MovementForm(forms.Form):
    kind = forms.ChoiceField(label="Report of", choices=Movement.Kind.choices, widget=forms.RadioSelect)
    day = forms.DateField(label="Date", widget=DateInput, initial=timezone.localdate)
    condition = forms.ChoiceField(
        choices=Movement.Condition.choices, widget=forms.RadioSelect, initial=Movement.Condition.GOOD
    )
    remarks = forms.CharField(
        max_length=4000,
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text="Other laboratories cannot read them before Draft A.",
    )
    attachments = FilesField(
        label="Attachments",
        required=False,
        help_text=f"Photographs or shipping papers: up to {MAX_FILES} files of {MAX_MEGABYTES} MB each. "
        "No other laboratory can download them.",
    )


def _menu(label: str, names: Iterable[str], **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", ""), *((name, name) for name in names)], **options)


def _step_menu(access: Access, label: str, **options: Any) -> forms.TypedChoiceField:
    steps = [(s.number, f"Step {s.number}, {s.lab}") for s in access.protocol.steps if access.acts_for(s.lab)]
    return forms.TypedChoiceField(
        label=label, choices=[("", ""), *steps], coerce=int, empty_value=None, **options
    )


class IncidentForm(forms.Form):
    description = forms.CharField(
        label="What happened",
        max_length=4000,
        widget=forms.Textarea({"rows": 4}),
        help_text="The report prints it as written. Other laboratories cannot read it before Draft A.",
    )
    day = forms.DateField(label="Date", widget=DateInput, required=False)

    def __init__(self, access: Access, *data: Any, **options: Any) -> None:
        super().__init__(*data, **options)
        self.fields["step"] = _step_menu(access, "Step", required=not access.is_pilot)
        if devices := access.protocol.devices:
            self.fields["device"] = _menu("Artefact", (device.name for device in devices), required=False)


class FromStepForm(AmendmentForm):
    """A change that holds from one step on."""

    def __init__(self, access: Access, *data: Any) -> None:
        super().__init__(access.comparison, *data)
        self.fields["first"] = _step_menu(access, "From")
        self.fields.update(self.menus(access))
        self.order_fields(["first", *self.menus(access), *self.declared_fields])

    def menus(self, access: Access) -> dict[str, forms.Field]:
        return {}


class PostponeForm(FromStepForm):
    start = forms.DateField(label="Its new start", widget=DateInput)


class ReplacementForm(FromStepForm):
    name = forms.CharField(
        label="Its replacement",
        max_length=60,
        help_text="A new name, or that of a back-up artefact in the protocol.",
    )
    description = forms.CharField(max_length=400, required=False)
    serial = forms.CharField(label="Serial number", max_length=400, required=False)

    def menus(self, access: Access) -> dict[str, forms.Field]:
        return {"old": _menu("Artefact that leaves", (device.name for device in access.protocol.devices))}


class BackUpForm(FromStepForm):
    def menus(self, access: Access) -> dict[str, forms.Field]:
        hint = "To have one here, list its artefacts in the protocol with the role back-up and a package."
        return {"package": _menu("Back-up package", back_up_packages(access.protocol), help_text=hint)}


class ParticipationForm(forms.Form):
    lab = forms.ChoiceField()
    newcomer = forms.CharField(
        label="Or a new laboratory", max_length=60, required=False, help_text="Its acronym, such as METAS."
    )
    day = forms.DateField(
        label="Date of the measurement",
        widget=DateInput,
        initial=timezone.localdate,
        help_text="Planned or past. It dates the entry, unless the worksheet gives a date.",
    )

    def __init__(self, access: Access, *data: Any) -> None:
        super().__init__(*data)
        labs = (lab.name for lab in access.protocol.labs if not lab.withdrawn)
        self.fields["lab"] = _menu("Laboratory that comes back", labs, required=False)

    def clean(self) -> None:
        if not self.errors and bool(self.cleaned_data["lab"]) == bool(self.cleaned_data["newcomer"]):
            self.add_error("lab", "Choose a laboratory, or name a new one, but not both.")
