from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django import forms
from django.http import QueryDict

from analysis.exhibits import method_title, point_name
from analysis.protocol import Decision
from analysis.results import Equivalence

from ...models import EvaluationRecord
from ...services.digests import digest_of

# The fields for an ongoing comparison's entries, each with the kind of decision that it stands for.
_ENTRY_DECISIONS = {"count": "include", "discount": "exclude", "show": "show", "hide": "hide"}


@dataclass(frozen=True)
class Tick:
    """A checkbox. The address holds `field=value` while it differs from the evaluation."""

    label: str
    field: str
    value: str
    usual: bool
    checked: bool
    remark: str = ""
    fixed: bool = False


class WhatIfForm(forms.Form):
    """What differs from the evaluation, as it stands in the page's address."""

    point = forms.ChoiceField(label="Point shown", required=False)
    method = forms.ChoiceField(required=False)
    scope = forms.ChoiceField(label="Changes apply to", required=False)
    exclude = forms.MultipleChoiceField(required=False)
    include = forms.MultipleChoiceField(required=False)
    count = forms.MultipleChoiceField(required=False)
    discount = forms.MultipleChoiceField(required=False)
    show = forms.MultipleChoiceField(required=False)
    hide = forms.MultipleChoiceField(required=False)
    device = forms.MultipleChoiceField(required=False)
    step = forms.MultipleChoiceField(required=False)

    def __init__(self, query: QueryDict, record: EvaluationRecord) -> None:
        from analysis import consensus_methods

        super().__init__(query)
        self.protocol = protocol = record.protocol
        digest = digest_of(record)
        counted = [protocol.included_at(*point) for point in protocol.points]
        # A design that brings its own reference values leaves no method or result to choose.
        self.has_choice = not protocol.design.estimator
        self.entries = _entries(record) if protocol.design.is_ongoing else {}
        by_lab = self.has_choice and not self.entries
        self.labs = [lab for lab in protocol.standards if lab in digest.labs and by_lab]
        self.somewhere, self.everywhere = frozenset.union(*counted), frozenset.intersection(*counted)
        self.dropped = {
            ("device", d.device) if d.kind == "drop-device" else ("step", str(d.step))
            for d in protocol.decisions
            if (d.series, d.point, d.lab) == (None, None, None)
            and ((d.kind, d.step) == ("drop-device", None) or (d.kind, d.device) == ("drop-step", None))
        }
        self.devices = [
            d.name for d in protocol.devices if d.name in digest.devices or ("device", d.name) in self.dropped
        ]
        received = {worksheet.step for worksheet in record.outline.worksheets}
        self.steps = {str(s.number): f"{s.number}. {s.lab}" for s in protocol.steps if s.number in received}
        self.methods = list(dict.fromkeys(protocol.method_at(*point) for point in protocol.points))
        methods = [*consensus_methods(), *["assigned"] * bool(protocol.reference.assigned), "none"]
        scopes = [("", "Every point")]
        scopes += [("series", "The measurand shown")] * (len(protocol.measurands) > 1)
        scopes += [("point", "The point shown")] * (len(protocol.points) > len(protocol.measurands))
        self._offer("point", enumerate(point_name(protocol, *point) for point in protocol.points))
        self._offer(
            "method",
            [
                ("", f"{' or '.join(map(method_title, self.methods))} (in use)"),
                *((method, method_title(method)) for method in methods if self.has_choice),
            ],
        )
        self._offer("scope", scopes)
        self._offer("exclude", ((lab, lab) for lab in self.labs if lab in self.somewhere))
        self._offer("include", ((lab, lab) for lab in self.labs if lab not in self.somewhere))
        for field in _ENTRY_DECISIONS:
            self._offer(field, ((key, key) for key in self.entries))
        self._offer("device", ((device, device) for device in self.devices))
        self._offer("step", self.steps.items())

    def clean_point(self) -> int:
        return int(self.cleaned_data["point"] or 0)

    def decisions(self, reason: str = "What if") -> list[Decision]:
        data = self.cleaned_data
        series, point = self.protocol.points[data["point"]]
        scope = {"": {}, "series": {"series": series}, "point": {"series": series, "point": point}}[
            data["scope"]
        ]
        found: list[dict[str, Any]] = []
        if data["method"] and [data["method"]] != self.methods:
            found.append({"kind": "method", "method": data["method"]})
        found += [{"kind": kind, "lab": lab} for kind in ("exclude", "include") for lab in data[kind]]
        for field, kind in _ENTRY_DECISIONS.items():
            entries = (self.entries[key][0] for key in data[field])
            found += [{"kind": kind, "lab": entry.lab, "step": entry.step} for entry in entries]
        found += [{"kind": "drop-device", "device": device} for device in data["device"]]
        found += [{"kind": "drop-step", "step": int(step)} for step in data["step"]]
        return list(dict.fromkeys(Decision(**fields, **scope, reason=reason) for fields in found))

    def ticks(self) -> dict[str, list[Tick]]:
        labs = []
        for lab in self.labs:
            usual = lab in self.somewhere
            remark = "at some points" if usual and lab not in self.everywhere else ""
            labs.append(self._tick(lab, "exclude" if usual else "include", lab, usual, remark))
        return {
            "In the reference value": labs or self._entry_ticks("included", "count", "discount"),
            "Shown in graphs and pairs": self._entry_ticks("shown", "show", "hide"),
            "Artefacts": [self._kept(device, "device", device) for device in self.devices],
            "Steps": [self._kept(name, "step", step) for step, name in self.steps.items()],
        }

    def _entry_ticks(self, flag: str, on: str, off: str) -> list[Tick]:
        ticks = []
        for key, (first, *others) in self.entries.items():
            flags = {getattr(entry, flag) for entry in (first, *others)}
            label, remark = f"{first.lab}, {first.date or f'step {first.step}'}", "in part" * (len(flags) > 1)
            ticks.append(self._tick(label, off if any(flags) else on, key, any(flags), remark))
        return ticks

    def _kept(self, label: str, field: str, value: str) -> Tick:
        if (field, value) in self.dropped:
            return Tick(label, field, value, usual=False, checked=False, remark="dropped", fixed=True)
        return self._tick(label, field, value, True)

    def _tick(self, label: str, field: str, value: str, usual: bool, remark: str = "") -> Tick:
        return Tick(label, field, value, usual, usual != (value in self.cleaned_data[field]), remark)

    def _offer(self, name: str, choices: Iterable[tuple[object, str]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = list(choices)


def _entries(record: EvaluationRecord) -> dict[str, list[Equivalence]]:
    """Each entry of an ongoing comparison at all of its points, by laboratory and then by date."""
    found: dict[str, list[Equivalence]] = {}
    every = [entry for point in record.points.all() for entry in point.load().labs]
    for entry in sorted(every, key=lambda entry: entry.lab.casefold()):
        found.setdefault(f"{entry.step}:{entry.lab}", []).append(entry)
    return found
