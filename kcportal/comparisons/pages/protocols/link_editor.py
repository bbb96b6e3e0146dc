"""The page of a link: its settings, and where the parent's results come from."""

from __future__ import annotations

from typing import Any

from django import forms
from django.http import Http404

from analysis.protocol import Link, LinkingLab, ParentPoint, Protocol
from analysis.worksheets import WorksheetFile, parent_from_table, parent_unit

from ....core.errors import Refused
from ...models import EvaluationRecord
from ...rules.access import PUBLIC, Access, public_comparisons
from ...services.attachments import require_fitting
from ...services.protocols.parents import parent_from_evaluation
from .editors import Editor
from .part_form import Draft, PartForm, draft_of


class ParentForm(forms.Form):
    table = forms.FileField(
        label="From a table",
        required=False,
        help_text="CSV or a spreadsheet with the columns point, lab, d and U_d, and optionally reference, "
        "U_reference, included and U_result. Every uncertainty is expanded, with k = 2.",
    )
    decimal = forms.ChoiceField(
        label="Decimal mark in the table",
        required=False,
        choices=[("", "as the file shows"), ("point", "point"), ("comma", "comma")],
    )
    final = forms.ChoiceField(
        label="Or from a final report in this portal",
        required=False,
        help_text="The figures are copied as they stand now. A later amendment there changes nothing here.",
    )
    final_series = forms.CharField(label="Its measurand", required=False, help_text="If it has several.")

    def __init__(self, *data: Any) -> None:
        super().__init__(*data)
        finals = public_comparisons().order_by("name").values_list("slug", flat=True)
        if not finals:
            del self.fields["final"], self.fields["final_series"]
            return
        self.fields["final"].choices = [("", ""), *((slug, slug) for slug in finals)]  # type: ignore[attr-defined]


class LinkEditor(Editor):
    part: Link | None
    only = tuple(name for name in Link.model_fields if name != "parent")

    def __init__(self, base: Protocol, index: str) -> None:
        links = {str(number): link for number, link in enumerate(base.links)}
        if index and index not in links:
            raise Http404
        super().__init__(base, "links", Link, links.get(index))
        self.index = index
        self.lead = "A link carries the degrees of equivalence over to the parent's reference value."
        self.removal = "Remove this link" if self.part else ""

    def draft(self) -> Draft:
        draft = super().draft()
        draft["labs"] = draft["labs"] if self.part else [draft_of(LinkingLab)]
        return draft

    def extra_form(self, *data: Any) -> ParentForm:
        return ParentForm(*data)

    def applied(self, form: PartForm, extra: ParentForm) -> Protocol:
        settings = Link.model_validate(form.values)
        linked = [m for m in self.base.measurands if settings.series in (None, m.id)]
        if len({(m.unit, m.point_unit) for m in linked}) > 1:
            raise Refused("The measurands have different units. Choose the one that this link is for.")
        parent = self._parent(settings, extra.cleaned_data)
        link = Link.model_validate({**form.values, "parent": parent})
        known = {result.lab for point in parent for result in point.results}
        if not link.labs:
            raise Refused("Name at least one linking laboratory.")
        if missing := [lab.in_parent for lab in link.labs if lab.in_parent not in known]:
            raise Refused(
                f"The parent's results have no {', '.join(missing)}, only {', '.join(sorted(known))}."
            )
        links = [link if other is self.part else other for other in self.base.links]
        return self.with_parts({"links": tuple(links if self.part else [*links, link])})

    def removed(self) -> Protocol:
        return self.with_parts({"links": tuple(link for link in self.base.links if link is not self.part)})

    def _parent(self, link: Link, source: dict[str, Any]) -> tuple[ParentPoint, ...]:
        if source["table"] and source.get("final"):
            raise Refused("Take the parent's results from a table or from a final report, not from both.")
        if upload := source["table"]:
            require_fitting(upload.name, upload.size)
            options = {"decimal": source["decimal"]} if source["decimal"] else {}
            file = WorksheetFile(upload.name, upload.read(), options)
            return parent_from_table(self.base, link, file, self.warnings.append)
        if source.get("final"):
            evaluation = _published(source["final"]).load(details=True)
            series = [measurand.id for measurand in evaluation.protocol.measurands]
            chosen = source["final_series"] if len(series) > 1 else series[0]
            if chosen not in series:
                raise Refused(f"Name one of its measurands: {', '.join(map(str, series))}.")
            return parent_from_evaluation(self.base, link, evaluation, chosen)
        if self.part is None or not self.part.parent:
            raise Refused("Give the parent's results: upload its table, or choose a final report.")
        scales = {
            (
                one.scale == "relative",
                parent_unit(self.base, one),
                self.base.measurand_of(one.series).point_unit,
            )
            for one in (link, self.part)
        }
        if len(scales) > 1:
            raise Refused("The stored results of the parent are on the former scale. Load them again.")
        return self.part.parent


def _published(slug: str) -> EvaluationRecord:
    """The evaluation in a comparison's final report, even if this pilot could see a newer one."""
    return Access(public_comparisons().get(slug=slug), None, PUBLIC).reports()[0].evaluation
