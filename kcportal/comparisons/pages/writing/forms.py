from __future__ import annotations

from django import forms


class SectionForm(forms.Form):
    text = forms.CharField(
        label="Text, in Markdown", required=False, strip=False, widget=forms.Textarea(attrs={"rows": 20})
    )
    image = forms.FileField(
        label="Image",
        required=False,
        help_text="PNG or JPEG. A line that shows it is added to your text.",
        widget=forms.FileInput(attrs={"accept": "image/png,image/jpeg"}),
    )
    based_on = forms.IntegerField(required=False, widget=forms.HiddenInput)
