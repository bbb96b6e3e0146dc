"""The sheet as it was saved, in which its sender may change what each column means or leave out a row."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from django import forms

from analysis.worksheets import MAX_COVERAGE, Preview, RowView, SheetView, coverage_factor


class SheetForm(forms.Form):
    """Its fields are named as the reader's options. Only what the sender changes becomes an answer."""

    def __init__(self, preview: Preview, options: Mapping[str, str], data: Any = None) -> None:
        super().__init__(data)
        self.preview, self.options = preview, options
        meanings = [("unused", "not used"), *preview.meanings, ("exclude", "leave out if yes")]
        for column in preview.sheets[0].columns:
            letter = column.letter
            self._add(
                f"meaning:{letter}",
                f"Meaning of column {letter}",
                forms.ChoiceField(choices=meanings),
                column.meaning or "unused",
            )
            if column.takes_unit:
                self._add(
                    f"unit-in:{letter}",
                    f"Unit of column {letter}",
                    forms.CharField(max_length=60),
                    column.unit,
                )
            if column.takes_k:
                self._add(
                    f"k-in:{letter}",
                    f"Coverage factor of column {letter}",
                    forms.CharField(max_length=8),
                    column.k,
                )
        for row in (row for sheet in preview.sheets for row in sheet.rows if row.kind in ("read", "skipped")):
            self._add(row.option, f"Leave out row {row.number}", forms.BooleanField(), row.kind == "skipped")

    def _add(self, name: str, label: str, field: forms.Field, initial: object) -> None:
        field.required, field.initial, field.label = False, initial, label
        field.widget.is_required = False
        field.widget.attrs["aria-label"] = label
        self.fields[name] = field

    def clean(self) -> dict[str, Any]:
        """All of the upload's answers, with these changes."""
        answers = dict(self.options)
        keys = {column.letter: column.meaning for column in self.preview.sheets[0].columns}
        for name in (name for name in self.changed_data if name in self.cleaned_data):
            value, (kind, _, letter) = self.cleaned_data[name], name.partition(":")
            answers.pop(name, None)
            if kind == "meaning":
                # A meaning belongs to one column, so an earlier answer that gave it to another lapses.
                lapsed = [
                    n for n, a in self.options.items() if n.startswith("meaning:") and a == value != "unused"
                ]
                for earlier in (*lapsed, f"column:{value}", f"column:{keys[letter]}"):
                    if earlier not in self.changed_data:
                        answers.pop(earlier, None)
            elif kind == "unit-in" and not value:
                answers.pop(f"unit:{keys[letter]}", None)
            if kind == "k-in" and value and not coverage_factor(value):
                self.add_error(name, f"Column {letter}: give a coverage factor from 1 to {MAX_COVERAGE}.")
            elif value:
                answers[name] = "skip" if kind == "row" else value
        return answers

    def columns(self) -> list[dict[str, Any]]:
        kinds = {"meaning": "meaning", "unit": "unit-in", "k": "k-in"}
        return [
            {"view": column} | {key: self._field(f"{kind}:{column.letter}") for key, kind in kinds.items()}
            for column in self.preview.sheets[0].columns
        ]

    def sheets(self) -> list[tuple[SheetView, list[Any]]]:
        return [
            (sheet, [(row, self._field(row.option), list(self._cells(sheet, row))) for row in sheet.rows])
            for sheet in self.preview.sheets
        ]

    def _field(self, name: str) -> Any:
        return self[name] if name in self.fields else ""

    def _cells(self, sheet: SheetView, row: RowView) -> Iterator[tuple[str, int, str]]:
        """Each cell's text, span and style. A title runs across the columns, as in a spreadsheet."""
        if row.kind == "other" and not any(row.cells[1:]):
            yield row.cells[0], len(row.cells), ""
            return
        faulty = {problem.cell for problem in self.preview.errors if problem.sheet == sheet.name}
        for column, text in zip(sheet.columns, row.cells, strict=True):
            yield (
                text,
                1,
                "fail" if f"{column.letter}{row.number}" in faulty else "" if column.meaning else "unused",
            )
