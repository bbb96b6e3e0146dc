"""Ready values of any quantity. As raw readings they are repeats, of which the mean is taken."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from ..explanation import Equation, Explanation
from ..layout import Column, Layout
from ..protocol import INSTRUMENTS, Protocol, Step
from ..results import Correction
from ..uncertainty import Component
from . import columns as shared
from .base import STANDARD, Instrument, NamedComponent
from .scatter import repeatability
from .sheet import Measured, Sheet


@INSTRUMENTS.register
class Direct(Instrument):
    """Laboratories report ready values of any quantity."""

    model: Literal["direct"] = "direct"
    title = "Ready values"
    rank: ClassVar[int] = 1

    components: tuple[NamedComponent, ...] = Field(
        (),
        title="Further uncertainty components",
        description="Each gets a column in worksheets that hold results for each device.",
    )

    def layout(self, protocol: Protocol, step: Step) -> Layout:
        quantity, tolerances = shared.common_quantity(protocol), protocol.tolerances
        columns = (
            shared.DATE,
            *shared.whose_columns(protocol, step),
            shared.RUN,
            *shared.point_columns(protocol),
            *shared.device_columns(protocol, step),
            Column(
                "value", "number", f"One reading of the {quantity.name}", quantity.unit, role="indication"
            ),
            *shared.component_columns(self.components, quantity.unit),
        )
        plan = shared.plan(
            protocol,
            step,
            columns,
            lambda series: shared.repeated_rows(protocol, step, series, tolerances.repeats or 1),
            tolerances.runs or 3,
        )
        instructions = (
            "Give one reading a row. Leave the scatter out of the uncertainties: it is calculated.",
        )
        return Layout(columns, plan=plan, instructions=instructions)

    def reduce(self, sheets: Sequence[Sheet]) -> Iterator[Measured]:
        for sheet in sheets:
            for place, index in sheet.groups(sheet.filled("value", "u_standard")).items():
                values = sheet["value"][index]
                budget = [
                    Component(STANDARD, sheet["u_standard"][index].mean(), True, "standard"),
                    repeatability(values, place, sheet.notices),
                ]
                for named in self.components:
                    given = sheet[named.key][index]
                    if not np.isnan(given).all():
                        budget.append(Component(named.name, np.nanmean(given), named.common))
                mean = Correction(
                    "Mean of the readings", values.mean(), sheet.protocol.measurand_of(place.series).unit
                )
                yield from sheet.measured(
                    place, index, mean.value, budget, positive=False, corrections=[mean]
                )

    def explain(self, protocol: Protocol) -> Explanation:
        body = (
            "A step's result is the mean $y$ of its $n$ readings, which have the standard deviation $s$. The "
            "stated components $u_k$, of which the laboratory's standard is one, are averaged over the rows:",
            Equation(r"u^2(y) = \frac{s^2}{n} + \sum_k u_k^2"),
        )
        kinds = tuple((c.name, "common" if c.common else "independent") for c in self.components)
        return Explanation("Mean of the readings", body, kinds)

    def named_components(self) -> Sequence[NamedComponent]:
        return self.components

    def misfits(self, protocol: Protocol) -> Iterator[str]:
        keys = ["u_", "u_standard", *(part.key for part in self.components)]
        if len(set(keys)) < len(keys):
            yield "instrument: each component needs a name of its own, other than standard"
