"""The first screen: what travels, and how?"""

from __future__ import annotations

from typing import Any

from django import forms

from analysis.protocol import PRESETS, Protocol, parse_protocol

from ...rules.access import access_to, visible_comparisons
from ...rules.starting.patterns import DRIFTING, PATTERNS, as_it_set_out, loops_of, packages_of, route_of
from ...rules.starting.plan import Plan
from ...services.protocols.creating import copy_of
from .screen import Screen, count_field, name_field

_OTHERS = {
    "published": ("A published method", "Raw readings are reduced as in a published pressure comparison."),
    "copy": ("A copy", "The method and laboratories of an earlier comparison, with none of its results."),
}


class PatternScreen(Screen):
    title, template = "What travels, and how?", "starting/pattern.html"

    name = name_field(label="Name of the comparison", help_text="Its identifier, such as EURAMET.M.M-K4.")
    subject = forms.CharField(
        label="Title", required=False, max_length=4000, help_text="What is compared, for the title page."
    )
    pattern = forms.ChoiceField(widget=forms.RadioSelect, error_messages={"required": "Choose a picture."})
    groups = count_field(1, 26, label="How many petals or loops?", initial=2, required=False)
    drifts = forms.BooleanField(
        label="The artefacts drift steadily with time",
        required=False,
        help_text="A straight line is then fitted to each. That needs the pilot's first and last visits.",
    )
    preset = forms.ChoiceField(label="Which method?", required=False)
    original = forms.ChoiceField(label="Which comparison?", required=False)
    simulated = forms.BooleanField(
        label="This is a trial with simulated data",
        required=False,
        help_text="Every page and report says so.",
    )

    def prepare(self) -> None:
        originals = list(visible_comparisons(self.user).order_by("name").values_list("slug", "name"))
        cards = {key: (pattern.title, pattern.summary) for key, pattern in PATTERNS.items()} | _OTHERS
        if not originals:
            del cards["copy"]
        self.cards = [(key, *words) for key, words in cards.items()]
        choices = {
            "pattern": [(key, title) for key, title, _ in self.cards],
            "preset": [(key, preset.title) for key, preset in PRESETS.items() if preset.protocol],
            "original": originals,
        }
        for name, options in choices.items():
            self.fields[name].choices = options  # type: ignore[attr-defined]

    def answered(self, answers: dict[str, Any]) -> Plan:
        heading = {"name": answers["name"], "title": answers["subject"], "simulated": answers["simulated"]}
        if pattern := PATTERNS.get(answers["pattern"]):
            groups = (answers["groups"] or 0) if pattern.is_divided else 1
            if pattern.is_divided and groups < 2:
                self.add_error("groups", "Give two or more, or choose one circuit.")
            drift = DRIFTING if answers["drifts"] and pattern.route in ("loops", "petals") else {}
            return Plan(pattern.settings | drift | heading, pattern.route, groups)
        source = "preset" if answers["pattern"] == "published" else "original"
        if not answers[source]:
            self.add_error(source, "Choose one.")
            return self.plan
        if source == "preset":
            original = parse_protocol({"preset": answers["preset"], **heading})
            return _like(original, heading, answers["groups"] or 1)
        original = as_it_set_out(
            parse_protocol(copy_of(access_to(self.user, answers["original"]), with_labs=True))
        )
        return _like(original, heading, len(loops_of(original)) or 1)


def _like(original: Protocol, heading: dict[str, Any], loops: int) -> Plan:
    """The original's method, without whatever names one of its laboratories."""
    settings = original.model_dump(exclude={"labs", "steps", "pilot"}) | heading
    settings["reference"]["correlations"] = []
    route = route_of(original)
    in_loops = route == "loops" and original.reference.method != "none"
    groups = len(packages_of(original)) if route == "petals" else loops if in_loops else 1
    return Plan(settings, route, groups, original)
