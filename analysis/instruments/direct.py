"""Ready values of any quantity. As raw readings they are repeats, of which the mean is taken."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..budget import Component
from ..explanation import Equation, Explanation
from ..layout import Column, Layout
from ..protocol import Protocol, Step
from ..protocol.instruments import Direct, NamedComponent
from ..results import Correction
from . import columns as shared
from .base import STANDARD, Instrument, Measured
from .scatter import dof_with, repeatability
from .sheet import Sheet


def _components(protocol: Protocol) -> Sequence[NamedComponent]:
    return protocol.instrument.components if isinstance(protocol.instrument, Direct) else ()


def _layout(protocol: Protocol, step: Step) -> Layout:
    measurand, tolerances = protocol.measurand, protocol.tolerances
    columns = (
        shared.DATE,
        *shared.whose_columns(protocol, step),
        shared.RUN,
        *shared.point_columns(protocol),
        *shared.device_columns(protocol, step),
        Column(
            "value", "number", f"One reading of the {measurand.quantity}", measurand.unit, role="indication"
        ),
        *shared.component_columns(_components(protocol), measurand.unit),
    )
    plan = shared.plan(
        protocol,
        step,
        columns,
        lambda series: shared.repeated_rows(protocol, step, series, tolerances.repeats or 1),
        tolerances.runs or 3,
    )
    instructions = ("Give one reading a row. Leave the scatter out of the uncertainties: it is calculated.",)
    return Layout(columns, plan=plan, instructions=instructions)


def _reduce(sheets: Sequence[Sheet]) -> Iterator[Measured]:
    for sheet in sheets:
        for place, index in sheet.groups(sheet.filled("value", "u_standard")).items():
            values = sheet["value"][index]
            budget = [
                Component(STANDARD, sheet["u_standard"][index].mean(), True, "standard"),
                repeatability(values, place, sheet.findings),
            ]
            for named in _components(sheet.protocol):
                given = sheet[named.key][index]
                if not np.isnan(given).all():
                    budget.append(Component(named.name, np.nanmean(given), named.common))
            mean = Correction("Mean of the readings", values.mean(), sheet.protocol.measurand.unit)
            dof = dof_with(budget, len(index))
            yield from sheet.measured(
                place, index, mean.value, budget, positive=False, dof=dof, corrections=[mean]
            )


def _explain(protocol: Protocol) -> Explanation:
    body = (
        "A step's result is the mean $y$ of its $n$ readings, which have the standard deviation $s$. The "
        "stated components $u_k$, of which the laboratory's standard is one, are averaged over the rows:",
        Equation(r"u^2(y) = \frac{s^2}{n} + \sum_k u_k^2"),
    )
    kinds = tuple((c.name, "common" if c.common else "independent") for c in _components(protocol))
    return Explanation("Mean of the readings", body, kinds)


INSTRUMENT = Instrument(_layout, _reduce, _explain, components=_components)
