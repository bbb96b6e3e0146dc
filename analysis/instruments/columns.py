"""The columns and planned rows that the worksheets of all models share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from ..layout import Column
from ..protocol import Measurand, Protocol, Step
from ..results import Quantity
from .base import NamedComponent

Row = dict[str, Any]

DATE = Column("date", "date", "The day of the reading", aliases=("day",))
RUN = Column(
    "run", "integer", "The number of the run", positive=True, aliases=("cycle", "sequence"), role="run"
)


def optional(column: Column) -> Column:
    return replace(column, required=False, blank=True)


def common_quantity(protocol: Protocol) -> Quantity:
    """The quantity that all measurands have in common. Where their units differ, each row is in its
    measurand's.
    """
    measurands = protocol.measurands
    return Quantity(
        _same({m.quantity for m in measurands}, "value"),
        _same({m.symbol for m in measurands}, "x"),
        _same({m.unit for m in measurands}, ""),
    )


def _same(texts: set[str], otherwise: str) -> str:
    return texts.pop() if len(texts) == 1 else otherwise


def labels_at(protocol: Protocol, step: Step) -> list[str]:
    return [standard.name for standard in protocol.lab(step.lab).standards]


def whose_columns(protocol: Protocol, step: Step) -> list[Column]:
    """The columns for the measurand, and for the standard where the laboratory has several."""
    columns = []
    if protocol.measurands[0].id is not None:
        columns.append(Column("series", "series", "The measurand", required=len(protocol.measurands) > 1))
    several = len(labels_at(protocol, step)) > 1
    if several or protocol.level == "results":
        columns.append(Column("lab", "lab", "The label of the standard", required=several))
    return columns


def point_columns(protocol: Protocol) -> list[Column]:
    if not any(measurand.points for measurand in protocol.measurands):
        return []
    unit = _same({m.point_unit for m in protocol.measurands if m.points}, "")
    blank = not all(measurand.points for measurand in protocol.measurands)
    return [Column("point", "point", "The nominal value", unit, blank=blank)]


def device_columns(protocol: Protocol, step: Step) -> list[Column]:
    """One column that names the artefact, for worksheets with a row for each."""
    if len(protocol.devices) < 2:
        return []
    return [Column("device", "device", "The artefact", required=len(protocol.devices_at(step)) > 1)]


def indication_columns(protocol: Protocol, step: Step, unit: str) -> list[Column]:
    """A column for each artefact, for worksheets in which one row holds them all."""
    return [
        Column(
            device.name,
            "number",
            f"The reading of {device.name}",
            unit,
            required=device.role == "travelling",
            blank=True,
            role="indication",
        )
        for device in protocol.devices_at(step)
    ]


def direction_column(*choices: str) -> Column:
    return Column("direction", "choice", "Whether the pressure is rising or falling", choices=choices)


def component_columns(components: Sequence[NamedComponent], unit: str) -> list[Column]:
    standard = "The standard uncertainty from the laboratory's standard, common to all artefacts"
    return [
        Column("u_standard", "uncertainty", standard, unit, of="value"),
        *(
            Column(c.key, "uncertainty", f"{c.name}: standard uncertainty", unit, False, True, of="value")
            for c in components
        ),
    ]


def plan(
    protocol: Protocol,
    step: Step,
    columns: Iterable[Column],
    rows_of_run: Callable[[Measurand], Iterable[Row]],
    runs: int = 1,
) -> tuple[Row, ...]:
    """Every run of every measurand and standard, with the cells for which there is a column."""
    keys = {column.key for column in columns}
    return tuple(
        {
            key: cell
            for key, cell in {"lab": label, "series": measurand.id, "run": run, **row}.items()
            if key in keys
        }
        for label in labels_at(protocol, step)
        for measurand in protocol.measurands
        for run in range(1, runs + 1)
        for row in rows_of_run(measurand)
    )


def repeated_rows(protocol: Protocol, step: Step, measurand: Measurand, repeats: int) -> list[Row]:
    devices: list[str | None] = [device.name for device in protocol.devices_at(step)]
    return [
        {"point": point, "device": device}
        for point in measurand.points or (None,)
        for _ in range(repeats)
        for device in devices or [None]
    ]
