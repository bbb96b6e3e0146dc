"""The second screen: what is measured?"""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from string import ascii_uppercase
from typing import Any

from django import forms

from analysis import units

from ...rules.starting.plan import Plan
from ..amounts import Amount, read_amount
from ..protocols.fields import SPACED, NumbersField, as_typed
from .screen import Screen, Typed, count_field, name_field

_FIRST_ROWS, _MORE_ROWS, _MOST_ROWS = 4, 4, 200
# A name with one number, which has a unit: "1 kg", "Steel 0.5 mm", "100 mm (ceramic)".
_ONE_AMOUNT = re.compile(r"(?:\D*\s)?([-−]?\d+(?:\.\d+)?\s?[^\s\d.,()]+)(?:[\s,]\D*)?")
_SEVERAL = (
    "This names several artefacts. If each measurand has its own piece, give one name for the set. "
    "If each artefact is measured for every measurand, tick the box below."
)


class MeasuredScreen(Screen):
    title, template = "What is measured?", "starting/measured.html"

    rows = forms.CharField(widget=forms.HiddenInput, required=False)
    reported = forms.ChoiceField(
        label="Laboratories report",
        widget=forms.RadioSelect,
        initial="value",
        choices=[
            ("value", "the value itself, such as 1000.000 21 g"),
            ("deviation", "its deviation from the nominal value, such as +0.21 mg"),
        ],
    )
    points = NumbersField(label="Points", required=False, help_text=SPACED)
    point_quantity = name_field(label="What a point sets", required=False, help_text="Such as wavelength.")
    point_unit = name_field(label="Unit of the points", required=False, help_text="Such as nm.")

    def prepare(self) -> None:
        plan = self.plan
        self.artefacts: list[str] = []
        if plan.original:
            self.fields.clear()
            for index, measurand in enumerate(plan.original.measurands):
                self.fields[f"points-{index}-{plan.original.name}"] = NumbersField(
                    label=f"Points of {measurand.title}, in {measurand.point_unit}".removesuffix(", in "),
                    initial=as_typed(measurand.points),
                    required=bool(measurand.points),
                    help_text=SPACED if measurand.points else "Empty if it is measured at one setting only.",
                )
        else:
            self._add_rows()
        if plan.route == "star":
            owned = [d for d in plan.original.devices if d.owner] if plan.original else []
            count = sum(device.owner == owned[0].owner for device in owned) or 1
            self.fields["own"] = name_field(
                label="What each laboratory sends",
                initial="Artefact",
                max_length=25,
                help_text="Such as Lamp.",
            )
            self.fields["own_count"] = count_field(1, 20, label="How many each sends", initial=count)
            self.artefacts = ["own", "own_count"]
        elif plan.route in ("loops", "petals") and not plan.original:
            self._add_artefacts()

    def _add_rows(self) -> None:
        typed = str(self.typed.get("rows", ""))
        self.count = min(max(int(typed) if re.fullmatch(r"\d{1,3}", typed) else 0, _FIRST_ROWS), _MOST_ROWS)
        self.columns = {"id": "Name", "quantity": "Quantity", "unit": "Unit", "nominal": "Nominal value"}
        if self.plan.route in ("loops", "petals", "star"):
            self.columns["change"] = "Instability"
        elif self.plan.settings["design"]["model"] == "all-at-once":
            self.columns["change"] = "Inhomogeneity"
        for row in range(self.count):
            for column, label in self.columns.items():
                field = self.fields[f"{column}-{row}"] = name_field(label=label, required=False)
                field.widget.attrs["aria-label"] = f"{label}, row {row + 1}"
                if row and column in ("quantity", "unit"):
                    field.widget.attrs["placeholder"] = "as above"

    def _add_artefacts(self) -> None:
        petals = ascii_uppercase[: self.plan.groups] if self.plan.route == "petals" else [""]
        for petal in petals:
            self.fields[f"artefact-{petal}"] = name_field(
                label=f"Artefact or set of petal {petal}" if petal else "Artefact or set",
                initial=f"Set {petal}" if petal else "",
                max_length=1000,
            )
        self.fields["several"] = forms.BooleanField(
            label="Several artefacts travel together, and each is measured for every measurand",
            required=False,
            help_text="Such as two thermometers. Put commas between their names.",
        )
        self.artefacts = [*(f"artefact-{petal}" for petal in petals), "several"]

    def table(self) -> list[list[forms.BoundField]]:
        return [[self[f"{column}-{row}"] for column in self.columns] for row in range(self.count)]

    def artefact_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.artefacts]

    def point_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith("point")]

    def pressed(self, action: str) -> Typed:
        return {"rows": str(self.count + _MORE_ROWS)} if action == "more" and not self.plan.original else {}

    def answered(self, answers: dict[str, Any]) -> Plan:
        plan = self.plan
        if plan.original:
            given = zip(plan.settings["measurands"], self.point_fields(), strict=True)
            plan = plan.having(measurands=[old | {"points": answers[field.name]} for old, field in given])
        else:
            plan = self._with_measurands(plan, dict(answers))
        if self.errors:
            return plan
        if plan.route == "star":
            name, count = answers["own"], answers["own_count"]
            names = tuple(f"{name} {n}" for n in range(1, count + 1)) if count > 1 else (name,)
            level = "readings" if plan.settings.get("level") == "readings" else "devices"
            return replace(plan.having(level=level), own_artefacts=names)
        return self._with_artefacts(plan, dict(answers)) if self.artefacts else plan

    def _with_measurands(self, plan: Plan, answers: dict[str, Any]) -> Plan:
        rows = [row for row in range(self.count) if any(answers[f"{c}-{row}"] for c in self.columns)] or [0]
        shared = {"points": answers["points"]}
        if answers["points"]:
            shared |= {key: answers[key] for key in ("point_quantity", "point_unit") if answers[key]}
        measurands: list[dict[str, Any]] = []
        changes = []
        for row in rows:
            above = measurands[-1] if measurands else {}
            own = shared | {
                key: answers[f"{key}-{row}"] or above.get(key, "") for key in ("quantity", "unit")
            }
            own["id"] = answers[f"id-{row}"] or None
            self._check_row(row, own, measurands, is_alone=len(rows) == 1)
            measurands.append(own)
            if own["unit"] and answers["reported"] == "deviation":
                own["nominal"] = self._nominal(row, own, answers[f"nominal-{row}"])
            if own["unit"] and (change := self._amount(f"change-{row}", own, answers.get(f"change-{row}"))):
                changes.append((own["id"], change))
        for own in measurands:
            if own.get("nominal", 0) is None and "deviation" not in own["quantity"].lower():
                own["quantity"] = f"deviation of the {own['quantity']}"  # from each point
        return _with_changes(plan.having(measurands=measurands), changes)

    def _check_row(self, row: int, own: dict[str, Any], above: list[dict], *, is_alone: bool) -> None:
        if not (own["id"] or is_alone):
            self.add_error(f"id-{row}", "Give it a name.")
        elif own["id"] and own["id"].casefold() in [(other["id"] or "").casefold() for other in above]:
            self.add_error(f"id-{row}", "Another has this name.")
        if not (own["quantity"] or above):
            self.add_error(f"quantity-{row}", "Say what is measured.")
        if not (own["unit"] or above):
            self.add_error(f"unit-{row}", "Give the unit, or 1 for a ratio.")

    def _nominal(self, row: int, own: dict[str, Any], typed: str) -> float | None:
        """The nominal value: as typed; or none where the points are the nominal values; or from a name such
        as 1 kg.
        """
        if typed:
            amount = self._amount(f"nominal-{row}", own, typed)
            return amount.size if amount else None
        if own.get("point_unit") and units.compatible(own["point_unit"], own["unit"]):
            return None
        if named := _ONE_AMOUNT.fullmatch(own["id"] or ""):
            with suppress(forms.ValidationError):
                return read_amount(named[1], own["unit"], is_uncertainty=False).size
        self.add_error(f"nominal-{row}", "Give it with its unit, such as 100 mm.")
        return None

    def _amount(self, name: str, own: dict[str, Any], typed: str | None) -> Amount | None:
        if not typed:
            return None
        is_change = name.startswith("change")
        try:
            amount = read_amount(typed, own["unit"], is_uncertainty=is_change)
        except forms.ValidationError as error:
            self.add_error(name, error)
            return None
        if amount.is_relative and own.get("nominal"):
            return Amount(amount.size * abs(own["nominal"]))
        if amount.is_relative and (self.plan.route == "together" or not units.has_true_zero(own["unit"])):
            self.add_error(name, f"Give it in {own['unit']}.")
        return amount

    def _with_artefacts(self, plan: Plan, answers: dict[str, Any]) -> Plan:
        devices: list[dict[str, str]] = []
        fields = self.artefacts[:-1]
        for field in fields:
            names = [name.strip() for name in re.split(r"[,;]", answers[field]) if name.strip()]
            taken = [name.casefold() for name in (*(device["name"] for device in devices), *names)]
            if len(names) > 1 and not answers["several"] and len(plan.settings["measurands"]) > 1:
                self.add_error(field, _SEVERAL)
            elif not names or max(map(len, names)) > 60:
                self.add_error(field, "Give a name of up to 60 characters.")
            elif len(set(taken)) < len(taken):
                self.add_error(field, "Each artefact needs a name of its own.")
            else:
                devices += [{"name": name, "package": field.removeprefix("artefact-")} for name in names]
        return plan.having(devices=devices, level="devices" if len(devices) > len(fields) else "results")


def _with_changes(plan: Plan, changes: list[tuple[str | None, Amount]]) -> Plan:
    """The plan with each measurand's stated instability, or the inhomogeneity of its material."""
    design, measurands = plan.settings.get("design", {}), plan.settings["measurands"]
    if plan.route == "star" and any("nominal" in m or not units.has_true_zero(m["unit"]) for m in measurands):
        plan = plan.having(design=design | {"relative": False})
    if not changes:
        return plan
    if plan.route == "together":
        material = [{"series": name, "u_homogeneity": amount.size} for name, amount in changes]
        return plan.having(design=design | {"terms": material})
    terms = [{"series": name, "u_relative" if a.is_relative else "u": a.size} for name, a in changes]
    return plan.having(stability={"model": "given", "terms": terms, "shared_by_visits": False})
