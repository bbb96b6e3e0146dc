"""The measurement equation as it is being typed: typeset, and tried on one row. Nothing is stored."""

from __future__ import annotations

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.utils.safestring import mark_safe
from django.views.decorators.http import require_POST
from pydantic import ValidationError

from analysis.exhibits import plain
from analysis.protocol import INSTRUMENTS, Protocol

from ...models import Role
from ...rules.access import Access
from ..base import comparison_view
from .fields import NumberField, sentence
from .names import names_in
from .part_form import PartForm, posted_draft


class TrialRow(forms.Form):
    """A value and an uncertainty for each column."""

    prefix = "trial"

    def __init__(self, formula: Any, data: QueryDict) -> None:
        super().__init__(data, use_required_attribute=False)
        self.needed = [column.name for column in formula.columns] + ["point"] * formula.uses_point
        for column in formula.columns:
            unit = f" [{column.unit}]" if column.unit else ""
            self.fields[column.name] = NumberField(label=column.name + unit, required=False)
            self.fields[f"u_{column.name}"] = NumberField(
                label=f"u_{column.name}{unit}", required=False, min_value=0
            )
        if formula.uses_point:
            self.fields["point"] = NumberField(label="point", required=False)


@require_POST
@comparison_view(Role.PILOT)
def trial(request: HttpRequest, access: Access) -> HttpResponse:
    template, expression = "protocols/formula_trial.html", request.POST.get("expression", "").strip()
    try:
        context: dict[str, Any] = {"equation": _typeset(expression)}
    except ValueError as error:
        return render(request, template, {"unreadable": str(error) if expression else ""})
    try:
        formula = _formula(access.protocol, request.POST)
        context["row"] = row = TrialRow(formula, request.POST)
        context |= _outcome(access.protocol, formula, row)
    except ValidationError as error:
        context["problem"] = " ".join(sentence(item) for item in error.errors())
    except ValueError as error:
        context["problem"] = str(error)
    return render(request, template, context)


def _typeset(expression: str) -> str:
    from analysis.render import html_of_equation

    return mark_safe(html_of_equation(INSTRUMENTS["formula"].typeset(expression).latex))


def _formula(protocol: Protocol, post: QueryDict) -> Any:
    model = INSTRUMENTS["formula"]
    draft = posted_draft(model, post)
    if not draft["columns"]:
        raise ValueError("Add each of its names to the columns or the constants, to try it on a row.")
    form = PartForm(model, draft, names_in(protocol), checked=True)
    for rows in form.lists:
        for number, row in enumerate(rows.forms, 1):
            for name, errors in row.errors.items():
                field = f", {row[name].label.lower()}" if name in row.fields else ""
                raise ValueError(f"{rows.title}, row {number}{field}: {errors[0]}")
    if not form.is_valid():
        raise ValueError(next(iter(form.errors.values()))[0])
    return model.model_validate(form.values)


def _outcome(protocol: Protocol, formula: Any, row: TrialRow) -> dict[str, Any]:
    for name, errors in row.errors.items():
        raise ValueError(f"{name}: {errors[0]}")
    given = {name: value for name, value in row.cleaned_data.items() if value is not None}
    if not given.keys() >= set(row.needed):
        return {}
    try:
        value, u, inputs = formula.trial(given)
    except ValueError as error:
        raise ValueError(f"In this row, {error}.") from None
    units = {measurand.unit for measurand in protocol.measurands}
    return {
        "value": plain(value, 10),
        "u": plain(u, 3) if u else "",
        "unit": units.pop() if len(units) == 1 else "",
        "budget": [
            (
                q.name,
                q.unit,
                [plain(q.value), plain(q.u), "–" if q.sensitivity is None else plain(q.sensitivity, 4)],
                plain(q.contribution, 3),
            )
            for q in inputs
        ],
    }
