"""The base of instruments with one reading a row, and one result from the rows of an artefact and point."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from .. import units
from ..layout import Column, Layout
from ..notices import Place
from ..protocol import Protocol, Step
from ..results import Correction, InputQuantity
from ..uncertainty import Array, Component
from . import columns as shared
from .base import Instrument
from .scatter import repeatability
from .sheet import Measured, Sheet


@dataclass(frozen=True)
class Rows:
    """The readings of one result. `rows[key]` is a column in its declared unit, with NaN where empty."""

    sheet: Sheet
    place: Place
    index: Array

    def __getitem__(self, key: str) -> Array:
        return self.sheet[key][self.index]

    @property
    def unit(self) -> str:
        """The measurand's unit, which the result must have."""
        return self.sheet.protocol.measurand_of(self.place.series).unit

    def repeatability(self, values: Array) -> Component:
        """s/√n of these values, with n − 1 degrees of freedom."""
        return repeatability(values, self.place, self.sheet.notices)


class Result(NamedTuple):
    """A value and its budget, in the measurand's unit. The `corrections` are the steps of its trace."""

    value: float
    budget: Sequence[Component]
    corrections: Sequence[Correction] = ()
    inputs: Sequence[InputQuantity] = ()


class RepeatedReadings(Instrument):
    """A subclass gives `reading_columns`, `result` and `explain`. The date, measurand, run, point and device
    of each row are added to its columns, as far as the protocol needs them."""

    # The unit that `result` calculates in. None if it follows the measurand's, `rows.unit`.
    result_unit: ClassVar[str | None] = None

    def misfits(self, protocol: Protocol) -> Iterator[str]:
        if self.result_unit is None or protocol.level != "readings":
            return
        for unit in dict.fromkeys(measurand.unit for measurand in protocol.measurands):
            if units.spelt(unit) != units.spelt(self.result_unit):
                stated = f"“{unit}”" if unit else "no unit"
                yield (
                    f"the instrument model {self.model} gives results in {self.result_unit}, "
                    f"and a measurand has {stated}"
                )

    def reading_columns(self, protocol: Protocol) -> Iterable[Column]:
        raise NotImplementedError

    def result(self, rows: Rows) -> Result:
        raise NotImplementedError

    def instructions(self) -> tuple[str, ...]:
        return ("Give one reading a row. Leave the scatter out of the uncertainties: it is calculated.",)

    def layout(self, protocol: Protocol, step: Step) -> Layout:
        tolerances = protocol.tolerances
        columns = (
            shared.DATE if tolerances.separate_days else shared.optional(shared.DATE),
            *shared.whose_columns(protocol, step),
            shared.RUN if tolerances.runs or tolerances.separate_days else shared.optional(shared.RUN),
            *shared.point_columns(protocol),
            *shared.device_columns(protocol, step),
            *self.reading_columns(protocol),
        )
        plan = shared.plan(
            protocol,
            step,
            columns,
            lambda measurand: shared.repeated_rows(protocol, step, measurand, tolerances.repeats or 1),
            tolerances.runs or 3,
        )
        return Layout(columns, plan=plan, instructions=self.instructions())

    def reduce(self, sheets: Sequence[Sheet]) -> Iterator[Measured]:
        for sheet in sheets:
            needed = [column.key for column in self.reading_columns(sheet.protocol) if not column.blank]
            for place, index in sheet.groups(sheet.filled(*needed)).items():
                value, budget, corrections, inputs = self.result(rows := Rows(sheet, place, index))
                trace = corrections or [Correction("Mean of the readings", value, rows.unit)]
                yield from sheet.measured(
                    place, index, value, budget, positive=False, corrections=trace, inputs=inputs
                )
