"""The editing pages: which part of the protocol each shows, and how its form goes back into the whole."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from django import forms
from django.http import Http404

from analysis.protocol import STAGES, Laboratory, Part, Protocol, Standard, Step, parse_protocol

from ...rules.protocols.describe import GENERAL, GENERAL_FIELDS, TITLES, summary_of
from ...rules.protocols.relevance import admits_stability
from .names import Renaming, renamed
from .part_form import Draft, PartForm, draft_of, new_row

_LEADS = {
    "general": "What the comparison is called, who pilots it, and what a worksheet holds.",
    "measurands": "What is compared. Each measurand has its own unit, and is evaluated by itself.",
    "design": "How results on the artefacts become results of laboratories that can be compared.",
    "devices": "What is measured. A set with one piece for each measurand is one artefact.",
    "steps": "A step is one laboratory's turn to measure, and has one worksheet. Where artefacts travel, "
    "this is their order, and the pilot's visits bound the loops.",
    "instrument": "How a worksheet's readings become a result for each artefact and point.",
    "stability": "How the artefacts' change during the circulation is corrected or allowed for.",
    "combining": "How a laboratory's artefacts and visits become its one result at each point.",
    "reference": "How the reference value and the degrees of equivalence are formed.",
    "tolerances": "A worksheet outside these is accepted with a warning. An empty one is not checked.",
}


class Editor:
    """Edits `only` these settings of `part`, which is None if it is new."""

    only: Collection[str] | None = None
    buttons: tuple[tuple[str, str], ...] = ()  # (action, label), for `rearrange`
    removal = ""  # the label of the button that removes the part

    def __init__(self, base: Protocol, key: str, model: type[Part], part: Part | None) -> None:
        self.base, self.key, self.model, self.part = base, key, model, part
        self.heading = TITLES.get(key, GENERAL)
        self.lead = _LEADS.get(key, "")
        self.warnings: list[str] = []  # shown once the edit is saved

    def draft(self) -> Draft:
        return draft_of(self.model, self.part, self.only)

    def extra_form(self, *data: Any) -> forms.Form | None:
        """What the page asks besides the part's own settings."""
        return None

    def rearrange(self, draft: Draft, action: str) -> None:
        """Do what one of `buttons` asks, or complete the draft before it is saved."""

    def applied(self, form: PartForm, extra: Any) -> Protocol:
        return self.with_parts({self.key: self.model.model_validate(form.values)})

    def removed(self) -> Protocol:
        raise Http404

    def with_parts(self, parts: dict[str, Any], renaming: Renaming | None = None) -> Protocol:
        protocol = renamed(self.base.model_copy(update=parts), renaming or {})
        return parse_protocol(protocol.model_dump())


class TopEditor(Editor):
    """The protocol's own settings, or one of its lists."""

    def __init__(self, base: Protocol, key: str) -> None:
        super().__init__(base, key, Protocol, base)
        self.only = GENERAL_FIELDS if key == "general" else (key,)

    def applied(self, form: PartForm, extra: Any) -> Protocol:
        kind = {"measurands": "series", "devices": "device"}.get(self.key)
        return self.with_parts(form.values, {kind: form.renaming(self.key)} if kind else None)


class StepsEditor(TopEditor):
    buttons = (("fill", "Add a step for each laboratory without one"), ("sort", "Order by start date"))

    def rearrange(self, draft: Draft, action: str) -> None:
        rows = draft["steps"]
        if action == "sort":
            rows.sort(key=lambda row: (not row["start"], row["start"]))
        elif action == "fill":
            scheduled = {row["lab"] for row in rows}
            for lab in self.base.labs:
                if lab.name not in scheduled and not lab.withdrawn:
                    rows.append(new_row(Step, rows) | {"lab": lab.name})


class StageEditor(Editor):
    """Edits a stage: the choice among its models, and that model's settings."""

    def __init__(self, base: Protocol, key: str, chosen: str) -> None:
        current = getattr(base, key)
        models = {name: STAGES[key][name] for name in STAGES[key].names()}
        model = models.get(chosen or current.model)
        if model is None:
            raise Http404
        super().__init__(base, key, model, current if type(current) is model else None)
        if key == "stability" and base.design.fits_artefacts:
            self.lead = (
                "A drift is fitted by the design, and set under Design. Random changes are stated here."
            )
        self.models = [
            {
                "name": name,
                "title": m.title,
                "summary": summary_of(m),
                "shown": m is model,
                "used": m is type(current),
            }
            for name, m in models.items()
            if key != "stability" or m is model or admits_stability(base, m)
        ]


class LabEditor(Editor):
    part: Laboratory | None

    def __init__(self, base: Protocol, name: str) -> None:
        lab = next((lab for lab in base.labs if lab.name == name), None)
        if name and lab is None:
            raise Http404
        super().__init__(base, "labs", Laboratory, lab)
        self.heading = f"Laboratory {name}" if lab else "Add a laboratory"
        self.lead = "A standard with no label takes the laboratory's acronym."
        self.removal = "Remove it and its steps" if lab and name != base.pilot else ""
        # Withdrawing has a page of its own; here it can only be undone.
        self.only = [
            field for field in Laboratory.model_fields if field != "withdrawn" or (lab and lab.withdrawn)
        ]

    def draft(self) -> Draft:
        draft = super().draft()
        draft["standards"] = draft["standards"] or [draft_of(Standard)]
        return draft

    def rearrange(self, draft: Draft, action: str) -> None:
        for standard in draft["standards"] if action == "save" else ():
            if standard["name"].strip() in ("", self.part and self.part.name):
                standard["name"] = draft["name"]

    def applied(self, form: PartForm, extra: Any) -> Protocol:
        lab = Laboratory.model_validate(form.values)
        if self.part is None:
            return self.with_parts({"labs": (*self.base.labs, lab)})
        labs = tuple(lab if other is self.part else other for other in self.base.labs)
        return self.with_parts(
            {"labs": labs}, {"lab": {self.part.name: lab.name}, "label": form.renaming("standards")}
        )

    def removed(self) -> Protocol:
        if self.part is None:
            raise Http404
        labs = tuple(lab for lab in self.base.labs if lab is not self.part)
        steps = tuple(step for step in self.base.steps if step.lab != self.part.name)
        return self.with_parts({"labs": labs, "steps": steps})


def editor_for(base: Protocol, key: str, model: str = "") -> Editor:
    key = "measurands" if key in ("measurand", "series") else key  # their addresses in release 1.0.0
    if key not in _LEADS:
        raise Http404
    if key in ("general", "measurands", "devices", "steps"):
        return (StepsEditor if key == "steps" else TopEditor)(base, key)
    part = getattr(base, key)
    return StageEditor(base, key, model) if hasattr(part, "model") else Editor(base, key, type(part), part)
