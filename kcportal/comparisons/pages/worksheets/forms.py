from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from django import forms

from analysis import InputError, Problem, Question
from analysis.worksheets import FORMATS, MAX_BYTES, MAX_COVERAGE, coverage_factor, require_size

from ....core.forms import ReasonField

# The questions that may have an answer other than those offered.
_OPEN_ENDED = {"k": "Or another coverage factor", "unit": "Or another unit"}


class UploadForm(forms.Form):
    file = forms.FileField(
        label="Worksheet file",
        required=False,
        help_text=f"{FORMATS}, or a digital calibration certificate (XML), up to {MAX_BYTES // 2**20} MB. "
        "It need not be our template.",
    )
    pasted = forms.CharField(
        label="Or paste a table",
        required=False,
        strip=False,  # a leading tab is an empty cell
        widget=forms.Textarea(attrs={"rows": 4, "spellcheck": "false", "wrap": "off", "class": "pasted"}),
        help_text="With its headings. A spreadsheet copies only the digits that it displays.",
    )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        file, pasted = data.get("file"), data.get("pasted", "")
        if not self.errors and bool(file) == bool(pasted.strip()):
            raise forms.ValidationError(
                "Choose a file or paste a table" + (", but not both." if file else ".")
            )
        try:
            require_size(file.size if file else 0)
        except InputError as error:
            self.add_error("file", f"Not read: {error}.")
        return data

    def name_and_content(self) -> tuple[str, bytes]:
        file = self.cleaned_data["file"]
        return (file.name, file.read()) if file else ("pasted.txt", self.cleaned_data["pasted"].encode())


class AnswersForm(forms.Form):
    """The reader's questions about a file. None has a default answer, which would be a guess."""

    def __init__(self, problems: Iterable[Problem], data: Any = None) -> None:
        super().__init__(data)
        self.questions: dict[str, Question] = {}
        for problem in problems:
            if (question := problem.question) and question.option not in self.fields:
                self.questions[question.option] = question
                self.fields[question.option] = forms.ChoiceField(
                    label=question.prompt, choices=question.choices, widget=forms.RadioSelect, required=False
                )
                if label := _OPEN_ENDED.get(question.option.partition(":")[0]):
                    widget = forms.TextInput(attrs={"class": "short"})
                    self.fields[f"other-{question.option}"] = forms.CharField(
                        label=label, required=False, max_length=60, widget=widget
                    )

    def clean(self) -> dict[str, Any]:
        answers = {}
        for option in self.questions:
            chosen, other = self.cleaned_data.get(option), self.cleaned_data.get(f"other-{option}")
            # What is typed comes first, for a chosen radio button cannot be cleared.
            if other and option.partition(":")[0] == "k" and not coverage_factor(other):
                self.add_error(f"other-{option}", f"Give a number from 1 to {MAX_COVERAGE}.")
            elif other or chosen:
                answers[option] = other or chosen
        if not answers and not self.errors:
            raise forms.ValidationError("Answer a question, or mend the file and upload it again.")
        return answers


class SubmitForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, is_revision: bool, to_confirm: str = "", **kwargs: Any) -> None:
        """`to_confirm` is what the sender must vouch for, where the file looks like another step's."""
        super().__init__(*args, **kwargs)
        if to_confirm:
            self.fields["confirmed"] = forms.BooleanField(label=to_confirm)
        if is_revision:
            self.fields["reason"] = ReasonField(
                label="Reason for the revision", help_text="The report prints it."
            )
