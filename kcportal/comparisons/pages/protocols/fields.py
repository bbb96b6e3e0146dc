"""A form field for each kind of setting, from its type, title and description."""

from __future__ import annotations

import re
import types
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from django import forms
from django.utils.html import format_html
from pydantic import TypeAdapter, ValidationError

from analysis.protocol import ESTIMATORS, Measurand, Part, ReferenceSettings

from ....core.forms import DateInput
from ...rules.protocols.describe import choice_text, is_secret, number_text, title_of
from .names import Names, kind_named

# Beyond this a menu in each row of a table makes the page too heavy, and the name is typed.
_LONGEST_MENU = 80
_LONG_TEXTS = (
    "source",
    "address",
)
SPACED = "Put spaces between them, as in 25 50 62.5."
_DECIMAL_POINT = "Write numbers with a decimal point and no thousands separator, such as 1250.5 or 3e-4."


@dataclass(frozen=True)
class Shape:
    """A setting's type, without its constraints."""

    base: Any
    optional: bool = False
    many: bool = False

    @property
    def holds_rows(self) -> bool:
        return self.many and isinstance(self.base, type) and issubclass(self.base, Part)


def shape_of(annotation: Any) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return shape_of(arguments[0])
    if origin in (Union, types.UnionType):
        return Shape(shape_of(arguments[0]).base, optional=type(None) in arguments)
    return Shape(shape_of(arguments[0]).base, many=True) if origin is tuple else Shape(annotation)


class NumberField(forms.FloatField):
    """A text box, since a browser's number box reads commas by the user's locale."""

    widget = forms.TextInput
    default_error_messages = {"invalid": _DECIMAL_POINT}

    def to_python(self, value: Any) -> Any:
        return super().to_python(value.replace("−", "-").strip() if isinstance(value, str) else value)


class NumbersField(forms.CharField):
    def to_python(self, value: Any) -> Any:
        words = [word for word in re.split(r"[\s;]+|,\s+", str(value or "").strip(", ")) if word]
        # 0,1 and 1 000 must not become two points each.
        if any("," in word or re.match(r"0\d", word) for word in words):
            raise forms.ValidationError(f"{_DECIMAL_POINT} Put a space between them.")
        return tuple(NumberField().clean(word) for word in words)


class CutoffField(NumberField):
    default_error_messages = {"invalid": "Write a number with a decimal point, or ccpr."}

    def clean(self, value: Any) -> Any:
        return "ccpr" if str(value).strip().lower() == "ccpr" else super().clean(value)


class TextField(forms.CharField):
    def to_python(self, value: Any) -> Any:
        return super().to_python(value.replace("\r\n", "\n") if isinstance(value, str) else value)


def as_typed(value: Any) -> Any:
    """A setting's value as a form holds it."""
    if isinstance(value, tuple):
        return (
            " ".join(map(number_text, value)) if value and isinstance(value[0], float) else list(value) or ""
        )
    if isinstance(value, float):
        return number_text(value)
    return value if isinstance(value, bool) else "" if value is None else str(value)


def field_for(model: type[Part], name: str, names: Names, typed: Any) -> forms.Field | None:
    """The form field for a setting, or None where there is nothing to choose from."""
    info = model.model_fields[name]
    shape = shape_of(info.annotation)
    may_be_empty = shape.optional or shape.many or shape.base is bool or info.default == ""
    options: dict[str, Any] = {
        "label": title_of(name, info),
        "help_text": format_html(
            "{}{}", info.description or "", " Only pilots see it." if is_secret(info) else ""
        ),
        "required": not may_be_empty,
        "validators": [_constraints(model, name)],
    }
    kind = kind_named(model, name) if shape.base is str else None
    if kind and not names[kind] and may_be_empty:
        return None
    if kind and shape.many:
        choices = [(known, known) for known in names[kind]]
        return forms.MultipleChoiceField(choices=choices, widget=forms.CheckboxSelectMultiple, **options)
    if kind and len(names[kind]) <= _LONGEST_MENU:
        return forms.ChoiceField(choices=[("", ""), *((known, known) for known in names[kind])], **options)
    if model is ReferenceSettings and name == "method":
        return forms.ChoiceField(choices=_methods(), widget=forms.RadioSelect, **options)
    if model is Measurand and name == "method":
        methods = [(method.name, method.title) for method in ESTIMATORS.values()]
        return forms.ChoiceField(choices=[("", "That of the comparison"), *methods], **options)
    if model is ReferenceSettings and name == "cutoff":
        return CutoffField(**options)
    if shape.base is bool and shape.optional:
        states = [("", "if it is the latest"), ("True", "yes"), ("False", "no")]
        return forms.TypedChoiceField(choices=states, coerce="True".__eq__, empty_value=None, **options)
    if get_origin(shape.base) is Literal:
        choices = [(value, choice_text(name, value)) for value in get_args(shape.base)]
        return forms.ChoiceField(choices=[("", "")] * shape.optional + choices, **options)
    if shape.base is float and shape.many:
        options["help_text"] = format_html("{} {}", options["help_text"], SPACED)
        return NumbersField(**options)
    if shape.base is float:
        return NumberField(**options)
    if shape.base is date:
        return forms.DateField(widget=DateInput, **options)
    if shape.base is str:
        is_long = name in _LONG_TEXTS or "\n" in str(typed)
        return TextField(widget=forms.Textarea({"rows": 2}) if is_long else forms.TextInput, **options)
    return {bool: forms.BooleanField, int: forms.IntegerField}[shape.base](**options)


def sentence(error: Any) -> str:
    """One of pydantic's errors as a plain sentence."""
    if error["type"] == "string_pattern_mismatch":
        return "It cannot hold control characters."
    text = re.sub(r"^(Input|String) should", "It must", error["msg"].removeprefix("Value error, "))
    return f"{text[:1].upper()}{text[1:]}."


@cache
def _constraints(model: type[Part], name: str) -> Any:
    info = model.model_fields[name]
    annotation: Any = Annotated[(info.annotation, *info.metadata)] if info.metadata else info.annotation
    adapter = TypeAdapter(annotation)

    def check(value: Any) -> None:
        try:
            adapter.validate_python(value)
        except ValidationError as error:
            # A setting of two types, such as the cut-off, has an error for each.
            raise forms.ValidationError(sentence(error.errors()[0])) from None

    return check


def explained(title: str, explanation: str) -> str:
    """The label of a choice."""
    return format_html('<strong>{}</strong> <span class="help explanation">{}</span>', title, explanation)


def _methods() -> list[tuple[str, str]]:
    return [(method.name, explained(method.title, method.explanation)) for method in ESTIMATORS.values()]
