"""The columns and rows that a step's template asks for."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..instruments import layout_for
from ..layout import Column, Layout
from ..protocol import Protocol, Step

_COMMON = (
    "u_standard is the part of the uncertainty that would be the same in any other measurement of yours in "
    "this comparison, such as that of your reference standard."
)
_CERTIFICATE = (
    "Give one result a row, with its expanded uncertainty U and coverage factor k as on a certificate."
)


def template_layout(protocol: Protocol, step_number: int) -> Layout:
    """The step's layout as a participant fills it in: U with k, and only the columns that it needs."""
    layout, step = layout_for(protocol, step_number), protocol.step(step_number)
    has_u = any(column.key == "u" for column in layout.columns)
    has_value = any(column.key == "value" for column in layout.columns)
    deviations = [m.title for m in protocol.measurands if m.nominal is not None and has_value]
    columns: list[Column] = []
    for column in layout.columns:
        if not _is_asked(column, protocol, step):
            continue
        if column.key == "u":
            columns.append(replace(column, key="U", description="Its expanded uncertainty"))
            columns.append(Column("k", "number", "The coverage factor of U, such as 2", positive=True))
        elif column.key == "u_standard" and has_u:
            columns.append(
                replace(
                    column,
                    description="The common part of the uncertainty, as a standard uncertainty (k = 1)",
                )
            )
        elif column.key == "value" and len(deviations) == len(protocol.measurands):
            said = "deviation" in column.description
            text = (
                column.description
                if said
                else f"{column.description}, as its deviation from the nominal value"
            )
            columns.append(replace(column, description=text))
        elif column.key == "date" and not column.required:
            columns.append(
                replace(column, description=f"{column.description}; if empty, the middle of the step")
            )
        else:
            columns.append(replace(column, key="measurand") if column.key == "series" else column)
        if column.key in _own_units(protocol):
            description = f"The unit of the {column.key}" + " and its uncertainties" * (column.key == "value")
            columns.append(Column(_own_units(protocol)[column.key], "choice", description))
    keys = {column.key for column in columns}
    instructions = [_CERTIFICATE] if has_u else list(layout.instructions)
    if len(protocol.devices) > 1 and len(held := protocol.devices_at(step)) == 1:
        instructions.append(f"This worksheet is for {held[0].name}.")
    if deviations:
        which = "" if len(deviations) == len(protocol.measurands) else f" of {', '.join(deviations)}"
        instructions.append(f"The value{which} is a deviation: what you measure, less the nominal value.")
    instructions += [_COMMON] * ("u_standard" in keys)
    if has_u and any(c.kind == "uncertainty" and c.key != "U" for c in columns):
        instructions.append(
            "U is the whole uncertainty. Its parts in the other columns are standard uncertainties."
        )
    plan = tuple(
        {key: cell for key, cell in _with_units(protocol, row).items() if key in keys} for row in layout.plan
    )
    return Layout(tuple(columns), plan=plan, instructions=tuple(instructions))


def _is_asked(column: Column, protocol: Protocol, step: Step) -> bool:
    if column.required:
        return True
    if column.key == "u_standard":
        # It matters only where a laboratory has several results at a point.
        visits = sum(other.lab == step.lab for other in protocol.awaited_steps)
        return visits > 1 or protocol.design.is_ongoing
    return column.kind not in ("lab", "series", "device") and column.key != "artefact"


def _own_units(protocol: Protocol) -> dict[str, str]:
    """The columns whose unit differs from row to row, each with the heading of its column of units."""
    measurands = protocol.measurands
    differs = {"value": {m.unit for m in measurands}, "point": {m.point_unit for m in measurands if m.points}}
    return {
        key: heading
        for key, heading in (("value", "unit"), ("point", "unit of point"))
        if len(differs[key]) > 1
    }


def _with_units(protocol: Protocol, row: dict[str, Any]) -> dict[str, Any]:
    measurand = protocol.measurand_of(row.get("series"))
    units = {
        "unit": measurand.unit or None,
        "unit of point": measurand.point_unit if measurand.points else None,
    }
    return row | units | {"measurand": row.get("series")}
