from __future__ import annotations

import hashlib
from typing import TYPE_CHECKING, Any

from django import forms

from analysis.protocol import Measurand, Protocol

from ..amounts import read_amount

if TYPE_CHECKING:
    from analysis import Expectation


class ExpectationsForm(forms.Form):
    """A column for each measurand, with a row for each laboratory and for what else a rehearsal must know."""

    def __init__(self, protocol: Protocol, data: Any) -> None:
        from analysis import needs_value

        super().__init__(data)
        self.protocol, self.measurands = protocol, protocol.measurands
        labs = dict.fromkeys(step.lab for step in protocol.awaited_steps)
        self.standards = [standard for lab in labs for standard in protocol.lab(lab).standards]
        assigned = {
            series for series, point in protocol.points if protocol.method_at(series, point) == "assigned"
        }
        returns = protocol.design.travels and protocol.pilot in labs
        self.rows: list[tuple[str, list[str | None]]] = []
        for index, standard in enumerate(self.standards):
            hint = "as claimed" if standard.capabilities else "as above" if index else ""
            self._add_row(standard.name, f"u:{standard.name}", self.measurands, hint)
        self._add_row(
            "The pilot's repeatability", "repeatability", self.measurands * returns, "a third of its u"
        )
        self._add_row("The reference value", "u_assigned", [m for m in self.measurands if m.id in assigned])
        self._add_row("A typical value", "value", [m for m in self.measurands if needs_value(m)])

    def _add_row(self, title: str, row: str, measurands: Any, hint: str = "") -> None:
        for measurand in measurands:
            widget = forms.TextInput({"aria-label": f"{title}, {measurand.title}", "placeholder": hint})
            self.fields[_name(row, measurand)] = forms.CharField(required=False, max_length=60, widget=widget)
        if measurands:
            self.rows.append((title, [_name(row, m) if m in measurands else None for m in self.measurands]))

    def table(self) -> list[tuple[str, list[forms.BoundField | None]]]:
        return [(title, [self[name] if name else None for name in names]) for title, names in self.rows]

    def typed(self) -> dict[str, str]:
        return {name: text for name in self.fields if (text := self.data.get(name, "").strip())}

    def clean(self) -> None:
        self.expected = [self._expectation(measurand) for measurand in self.measurands]

    def _expectation(self, measurand: Measurand) -> Expectation:
        from analysis import Expectation

        u, above = {}, None
        for standard in self.standards:
            row = f"u:{standard.name}"
            is_claimed = any(claim.series in (None, measurand.id) for claim in standard.capabilities)
            own = self._read(row, measurand, needed=not (above or is_claimed or self.errors))
            above = own or above
            if above and (own or not is_claimed):
                u[standard.name] = above
        value = self._read("value", measurand, needed=True)
        return Expectation.model_validate(
            {"series": measurand.id, "u": u, "value": value and value["size"]}
            | {row: self._read(row, measurand) for row in ("repeatability", "u_assigned")}
        )

    def _read(self, row: str, measurand: Measurand, *, needed: bool = False) -> dict[str, Any] | None:
        name = _name(row, measurand)
        try:
            if text := self.cleaned_data.get(name):
                return read_amount(text, measurand.unit, is_uncertainty=row != "value")._asdict()
            if needed and name in self.cleaned_data:
                raise forms.ValidationError("Give a figure.")
        except forms.ValidationError as error:
            self.add_error(name, error)
        return None


def _name(row: str, measurand: Measurand) -> str:
    """The name of a cell's field.

    It follows the names and the unit, so that a stored figure never moves to another cell or unit.
    """
    return "e" + hashlib.sha256(repr((row, measurand.id, measurand.unit)).encode()).hexdigest()[:12]
