"""The form of any part of the protocol, with a table for each of its lists.

What the user has typed is a `Draft`, so rows can be added, moved and removed before any of it is valid.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any

from django import forms
from django.http import QueryDict
from pydantic import ValidationError

from analysis.protocol import Measurand, Part, Step

from ...rules.protocols.describe import is_secret, title_of
from ...rules.protocols.relevance import Setting
from .fields import Shape, as_typed, field_for, sentence, shape_of
from .names import Names

# Each setting as typed, and each list as drafts. A row's "origin" is its name before this edit.
Draft = dict[str, Any]
_LIKE_THE_LAST = ("quantity", "symbol", "unit", "points", "point_quantity", "point_unit", "deviations")


def settings_of(model: type[Part], only: Collection[str] | None = None) -> Iterator[tuple[str, Shape]]:
    for name in model.model_fields if only is None else only:
        if name != "model":
            yield name, shape_of(model.model_fields[name].annotation)


def draft_of(model: type[Part], part: Part | None = None, only: Collection[str] | None = None) -> Draft:
    """A part's settings as a form holds them. With no `part`, the defaults."""
    draft: Draft = {"origin": as_typed(getattr(part, "name", None) or getattr(part, "number", None))}
    for name, shape in settings_of(model, only):
        info = model.model_fields[name]
        value: Any = getattr(part, name) if part else None if info.is_required() else info.default
        draft[name] = (
            [draft_of(shape.base, row) for row in value or ()] if shape.holds_rows else as_typed(value)
        )
    return draft


def posted_draft(
    model: type[Part], post: QueryDict, only: Collection[str] | None = None, at: str = ""
) -> Draft:
    draft: Draft = {"origin": post.get(f"{at}origin", "")}
    for name, shape in settings_of(model, only):
        key = at + name
        if shape.holds_rows:
            rows = takewhile(lambda row: f"{row}origin" in post, (f"{key}-{index}-" for index in count()))
            draft[name] = [posted_draft(shape.base, post, at=row) for row in rows]
        elif shape.base is bool and not shape.optional:
            draft[name] = key in post
        else:
            draft[name] = post.getlist(key) if shape.many and shape.base is str else post.get(key, "")
    return draft


def rearrange(model: type[Part], draft: Draft, action: str) -> str:
    """Do what a table's button asks, such as "add:standards-0-capabilities" or "up:steps-3".

    Returns the prefix of the row that should get the focus.
    """
    verb, _, path = action.partition(":")
    keys = path.split("-")
    try:
        index = None if verb == "add" else int(keys.pop())
        rows = draft[keys[0]]
        model = shape_of(model.model_fields[keys[0]].annotation).base
        for position, name in zip(keys[1::2], keys[2::2], strict=True):
            rows, model = rows[int(position)][name], shape_of(model.model_fields[name].annotation).base
        if not (isinstance(rows, list) and issubclass(model, Part)):
            return ""
        if index is None:
            rows.append(new_row(model, rows))
            index = len(rows) - 1
        elif verb == "remove":
            del rows[index]
            index = min(index, len(rows) - 1)
        elif verb == "up" and index > 0:
            rows[index - 1], rows[index] = rows[index], rows[index - 1]
            index -= 1
    except (LookupError, ValueError, TypeError):
        return ""  # not one of the page's buttons
    return "-".join([*keys, str(index)])


def new_row(model: type[Part], rows: list[Draft]) -> Draft:
    row = draft_of(model)
    if model is Step:
        numbers = [int(other["number"]) for other in rows if re.fullmatch(r"\d{1,5}", other["number"])]
        row["number"] = str(max(numbers, default=0) + 1)
    elif model is Measurand and rows:
        row |= {key: rows[-1][key] for key in _LIKE_THE_LAST}
    return row


@dataclass
class Rows:
    """One of a part's lists. `blank` is an empty row, for the headings."""

    name: str
    prefix: str
    title: str
    description: str
    blank: PartForm
    forms: list[PartForm]

    @property
    def is_table(self) -> bool:
        """Whether the list is shown as a table. Otherwise each entry has a box of its own."""
        return not (self.blank.lists or self.blank.model is Measurand)


class PartForm(forms.Form):
    """The form for one part of the protocol. With `checked` it validates, and then has its `part`."""

    part: Part

    def __init__(
        self,
        model: type[Part],
        draft: Draft,
        names: Names,
        *,
        only: Collection[str] | None = None,
        hidden: Collection[Setting] = (),
        prefix: str | None = None,
        checked: bool = False,
        focus: str = "",
    ) -> None:
        at = f"{prefix}-" if prefix else ""
        data = {at + name: value for name, value in draft.items()} if checked else None
        super().__init__(data, initial=draft, prefix=prefix, use_required_attribute=False)
        self.model, self.origin = model, draft["origin"]
        self.values: dict[str, Any] = {}
        self.lists: list[Rows] = []
        passed_on: dict[str, Any] = {"hidden": hidden, "checked": checked, "focus": focus}
        for name, shape in settings_of(model, only):
            if (model, name) in hidden:
                continue
            if shape.holds_rows:
                info = model.model_fields[name]
                rows = [
                    PartForm(shape.base, row, names, prefix=f"{at}{name}-{index}", **passed_on)
                    for index, row in enumerate(draft[name])
                ]
                blank = PartForm(shape.base, draft_of(shape.base), names, hidden=hidden, prefix=f"{at}{name}")
                description = (info.description or "") + " Only pilots see them." * is_secret(info)
                self.lists.append(Rows(name, at + name, title_of(name, info), description, blank, rows))
                if self.lists[-1].is_table:
                    for number, row_form in enumerate(rows, 1):
                        row_form.name_cells(number)
            elif field := field_for(model, name, names, draft[name]):
                self.fields[name] = field
        if model is Step and self.origin:
            self.fields["number"].widget.attrs["readonly"] = True
        if prefix and prefix == focus:
            editable = (field for field in self.fields.values() if "readonly" not in field.widget.attrs)
            next(editable).widget.attrs["autofocus"] = True

    def name_cells(self, row: int) -> None:
        """In a table the labels are the headings, and the help is given once for each column."""
        for field in self.fields.values():
            field.help_text = ""
            if not isinstance(field, forms.MultipleChoiceField):
                field.widget.attrs["aria-label"] = f"{field.label}, row {row}"

    def is_valid(self) -> bool:
        return super().is_valid() and self._rows_are_valid()

    def _rows_are_valid(self) -> bool:
        return all(form.is_valid() for rows in self.lists for form in rows.forms)

    def clean(self) -> None:
        if self.errors or not self._rows_are_valid():
            return
        for name, value in self.cleaned_data.items():
            is_none = value == "" and shape_of(self.model.model_fields[name].annotation).optional
            self.values[name] = None if is_none else value
        self.values |= {rows.name: tuple(form.part for form in rows.forms) for rows in self.lists}
        if self.prefix:
            try:
                self.part = self.model.model_validate(self.values)
            except ValidationError as error:
                self.add_error(None, [sentence(item) for item in error.errors()])

    def renaming(self, name: str) -> dict[str, str | None]:
        """The old and new names in one of its lists, once it is valid."""
        rows = next(rows for rows in self.lists if rows.name == name)
        return {
            form.origin: form.values.get("name", form.values.get("id")) for form in rows.forms if form.origin
        }
