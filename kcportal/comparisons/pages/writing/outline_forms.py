"""The forms of the report's editor."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from django import forms
from pydantic import ValidationError

from analysis.report import Author, Choice

if TYPE_CHECKING:
    from analysis.report import OutlineEntry

_PLACES = [("body", "Main text"), ("appendix", "Appendix"), ("off", "Left out")]
_MOST_OFFERS = 400  # two fields each, and a request takes a thousand


class ChoicesForm(forms.Form):
    """One section with its tables and figures. What must be printed has no field."""

    def __init__(self, entry: OutlineEntry, data: Any = None) -> None:
        super().__init__(data, auto_id=f"{entry.section.key.replace(':', '-')}-%s")
        self.entry = entry
        self.offers = {offer.exhibit.key: offer for offer in entry.offers[:_MOST_OFFERS] if not offer.fixed}
        if not entry.section.fixed:
            self.fields["title"] = forms.CharField(label="Title", max_length=200, initial=entry.section.title)
            self.fields["place"] = forms.ChoiceField(
                label="Section", choices=_PLACES, initial=entry.section.place
            )
        for key, offer in self.offers.items():
            self.fields[f"caption-{key}"] = forms.CharField(
                max_length=2000,
                required=False,
                initial=offer.caption,
                widget=forms.Textarea(attrs={"rows": 2}),
            )
            self.fields[f"place-{key}"] = forms.ChoiceField(
                choices=_PLACES, required=False, initial=offer.place
            )

    def rows(self) -> list[tuple[Any, ...]]:
        """Each offer, with its two fields if it has any."""
        return [
            (offer, self[f"place-{key}"], self[f"caption-{key}"])
            if key in self.offers
            else (offer, None, None)
            for offer in self.entry.offers[:_MOST_OFFERS]
            for key in [offer.exhibit.key]
        ]

    def section_choice(self) -> Choice:
        proposed, data = self.entry.proposed, self.cleaned_data
        return _choice(data.get("place"), proposed.place, data.get("title", ""), proposed.title)

    def exhibit_choices(self) -> dict[str, Choice]:
        """The choices for the exhibits that the page showed. A later evaluation may have brought more."""
        data = self.cleaned_data
        return {
            key: _choice(data[f"place-{key}"], offer.proposed, data[f"caption-{key}"], offer.exhibit.caption)
            for key, offer in self.offers.items()
            if data[f"place-{key}"]
        }


def _choice(place: Any, proposed_place: str, caption: str, proposed_caption: str) -> Choice:
    """A choice that holds only what differs from the proposal, so that a generated caption goes on following
    the results.
    """
    same = caption.split() == proposed_caption.split()
    return Choice(
        place=None if place == proposed_place else place, caption="" if same else " ".join(caption.split())
    )


class AuthorsForm(forms.Form):
    authors = forms.CharField(
        label="Authors and affiliations",
        help_text="One author a line: the name, then each affiliation, with semicolons between.",
        required=False,
        widget=forms.Textarea(attrs={"rows": 4}),
    )

    def clean_authors(self) -> list[Author]:
        lines, authors = self.cleaned_data["authors"].replace("\t", ";").splitlines(), []
        if len(lines) > 500:
            raise forms.ValidationError("A report may have 500 authors at most.")
        for number, line in enumerate(lines, 1):
            name, *affiliations = (part.strip() for part in line.split(";"))
            try:
                authors += (
                    [Author(name=name, affiliations=tuple(filter(None, affiliations)))]
                    if line.strip()
                    else []
                )
            except ValidationError:
                raise forms.ValidationError(
                    f"Line {number} needs a name, and may have five affiliations of 300 characters at most."
                ) from None
        return authors


class NewSectionForm(forms.Form):
    title = forms.CharField(label="Title of the new section", max_length=200)
    after = forms.ChoiceField(label="It follows", initial="discussion")

    def __init__(self, titles: dict[str, str], data: Any = None) -> None:
        super().__init__(data)
        self.fields["after"].choices = list(titles.items())  # type: ignore[attr-defined]


class ReferenceForm(forms.Form):
    reference = forms.CharField(
        label="New reference", max_length=1000, help_text="It gets the next number after your own references."
    )
