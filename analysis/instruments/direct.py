"""Ready values of any quantity. As raw readings they are repeats, of which the mean is taken."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from ..explanation import Equation, Explanation
from ..layout import Column
from ..protocol import INSTRUMENTS, Protocol
from ..uncertainty import Component
from . import columns as shared
from .base import STANDARD, NamedComponent
from .repeated import RepeatedReadings, Result, Rows


@INSTRUMENTS.register
class Direct(RepeatedReadings):
    """Laboratories report ready values of any quantity.

    Of raw readings, y is the mean and u²(y) = s²/n + Σ uₖ², all in the measurand's unit (JCGM 100:2008, 4.2).
    """

    model: Literal["direct"] = "direct"
    title = "Ready values"
    rank: ClassVar[int] = 1

    components: tuple[NamedComponent, ...] = Field(
        (),
        title="Further uncertainty components",
        description="Each gets a column in worksheets that hold results for each artefact.",
    )

    def reading_columns(self, protocol: Protocol) -> Iterator[Column]:
        quantity = shared.common_quantity(protocol)
        yield Column(
            "value", "number", f"One reading of the {quantity.name}", quantity.unit, role="indication"
        )
        yield from shared.component_columns(self.components, quantity.unit)

    def result(self, rows: Rows) -> Result:
        budget = [
            Component(STANDARD, rows["u_standard"].mean(), True, "standard"),
            rows.repeatability(rows["value"]),
        ]
        for named in self.components:
            if not np.isnan(rows[named.key]).all():
                budget.append(Component(named.name, float(np.nanmean(rows[named.key])), named.common))
        return Result(rows["value"].mean(), budget)

    def explain(self, protocol: Protocol) -> Explanation:
        body = (
            "A visit's result is the mean $y$ of its $N$ readings, whose standard deviation is $s$. The "
            "stated components $u_j$, of which the laboratory's standard is one, are averaged over the rows:",
            Equation(r"u^2(y) = \frac{s^2}{N} + \sum_j u_j^2"),
        )
        kinds = tuple((c.name, "common" if c.common else "independent") for c in self.components)
        symbols = (
            ("N", "the number of values averaged at a visit"),
            ("s", "the standard deviation of the values averaged at a visit"),
        )
        return Explanation("Mean of the readings", body, kinds, symbols=symbols)

    def named_components(self) -> Sequence[NamedComponent]:
        return self.components

    def misfits(self, protocol: Protocol) -> Iterator[str]:
        keys = ["u_", "u_standard", *(part.key for part in self.components)]
        if len(set(keys)) < len(keys):
            yield "instrument: each component needs a name of its own, other than standard"
