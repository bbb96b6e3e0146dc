"""A table of all results becomes a comparison. Nothing is stored until its reading is confirmed."""

from __future__ import annotations

import base64
import json
from dataclasses import dataclass, field, replace
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from analysis import InputError, Problem
from analysis.protocol import parse_protocol
from analysis.record import ComparisonFolder
from analysis.worksheets import FORMATS, WorksheetFile, is_option

from ....accounts.models import User
from ....core.downloads import safe_name
from ...services.protocols.starting import start_from_results
from ..base import refusals_on
from ..worksheets.forms import AnswersForm, UploadForm
from .as_read import AsRead
from .screen import name_field
from .views import for_pilots

# The table is read while the page waits, and travels in the form until it is confirmed.
MAX_MEGABYTES = 3


class TableForm(UploadForm):
    def __init__(self, *data: Any) -> None:
        super().__init__(*data)
        self.fields["file"].label = "Table of results"
        self.fields[
            "file"
        ].help_text = f"Choose a file, or drop it here. {FORMATS}, up to {MAX_MEGABYTES} MB."

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        size = data["file"].size if data.get("file") else len(data.get("pasted", "").encode())
        if size > MAX_MEGABYTES * 2**20:
            raise forms.ValidationError(f"The table is larger than {MAX_MEGABYTES} MB.")
        return data


class ConfirmForm(forms.Form):
    name = name_field(label="Name of the comparison", help_text="Its identifier, such as EURAMET.M.M-K4.")
    title = forms.CharField(
        required=False, max_length=4000, help_text="What is compared, for the title page."
    )
    pilot = forms.ChoiceField(label="Pilot laboratory", required=False)
    quantity = name_field(required=False, help_text="What the values are, such as mass fraction.")
    simulated = forms.BooleanField(label="These are simulated data", required=False)

    def __init__(self, folder: ComparisonFolder, data: Any) -> None:
        protocol = folder.protocol
        super().__init__(data, initial={"name": "" if protocol.name == "pasted" else protocol.name})
        self.folder = folder
        if len({measurand.unit for measurand in protocol.measurands}) > 1:
            del self.fields["quantity"]
        labs = [(lab.name, lab.name) for lab in protocol.labs]
        self.fields["pilot"].choices = [("", "None of these"), *labs]  # type: ignore[attr-defined]

    def named(self) -> ComparisonFolder:
        answers, protocol = dict(self.cleaned_data), self.folder.protocol
        quantity = answers.pop("quantity", "")
        measurands = [dict(m) | {"quantity": quantity or m.quantity} for m in protocol.measurands]
        answers |= {"pilot": answers["pilot"] or None, "measurands": measurands}
        return replace(self.folder, protocol=parse_protocol(protocol.model_dump() | answers))


@dataclass
class Reading:
    """`folder` is None while a problem stands in the way."""

    file: WorksheetFile
    folder: ComparisonFolder | None = None
    problems: list[Problem] = field(default_factory=list)
    as_read: AsRead | None = None

    @classmethod
    def of(cls, file: WorksheetFile) -> Reading:
        from analysis.worksheets import folder_from_table, without_advice

        told: list[Problem] = []
        try:
            folder = folder_from_table(file, tell=told.append)
            return cls(file, folder, told, AsRead.of(folder))
        except InputError as error:
            return cls(file, None, [without_advice(problem) for problem in error.problems])

    def by_severity(self) -> dict[str, list[Problem]]:
        found: dict[str, list[Problem]] = {}
        for problem in self.problems:
            found.setdefault(problem.severity, []).append(problem)
        return found

    @property
    def carried(self) -> dict[str, str]:
        """The file and its answers as hidden fields."""
        content = base64.b64encode(self.file.content).decode()
        return {"file_name": self.file.name, "content": content, "answers": json.dumps(self.file.options)}


@for_pilots
def start_from_table(request: HttpRequest, user: User) -> HttpResponse:
    action, file = request.POST.get("action"), _carried(request)
    if file is None:
        upload = TableForm(request.POST, request.FILES) if request.method == "POST" else TableForm()
        if not upload.is_valid():
            return render(request, "starting/table.html", {"form": upload})
        name, content = upload.name_and_content()
        action, file = None, WorksheetFile(safe_name(name), content)
    reading = Reading.of(replace(file, options={}) if action == "forget" else file)
    questions = AnswersForm(reading.problems, request.POST if action == "answer" else None)
    if questions.is_valid():
        reading = Reading.of(replace(file, options={**file.options, **questions.cleaned_data}))
        questions = AnswersForm(reading.problems)
    form = reading.folder and ConfirmForm(reading.folder, request.POST if action == "confirm" else None)
    if form and form.is_valid():
        with refusals_on(form):
            comparison = start_from_results(user, form.named(), reading.file).comparison
            messages.success(
                request, f"{comparison.name} is set up. Its draft report is under Reports, Text."
            )
            return redirect("desk", comparison.slug)
    return render(
        request, "starting/reading.html", {"reading": reading, "questions": questions, "form": form}
    )


def _carried(request: HttpRequest) -> WorksheetFile | None:
    try:
        content = base64.b64decode(request.POST["content"], validate=True)
        answers = {
            key: str(text) for key, text in json.loads(request.POST["answers"]).items() if is_option(key)
        }
    except (KeyError, ValueError, AttributeError, RecursionError):
        return None
    name = safe_name(request.POST.get("file_name", ""))
    return WorksheetFile(name, content, answers) if len(content) <= MAX_MEGABYTES * 2**20 else None
