"""Instrument models: the columns of a worksheet, and the way from its rows to step results.

The model `some-name` lives in the module `some_name`, which defines an `INSTRUMENT`.
"""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module

import numpy as np

from ..findings import Findings
from ..layout import Layout
from ..protocol import Protocol
from ..results import Quantity
from ..worksheet import Worksheet
from . import ready
from .base import Instrument, Measured, RowProblem
from .sheet import Sheet

__all__ = ["instrument_of", "layout_for", "measure", "row_problems", "step_quantity"]


def instrument_of(protocol: Protocol) -> Instrument:
    """Finished results are ready values, whatever instrument gave them."""
    model = "direct" if protocol.level == "results" else protocol.instrument.model
    return import_module(f".{model.replace('-', '_')}", __name__).INSTRUMENT


def step_quantity(protocol: Protocol) -> Quantity:
    measurand = protocol.measurand
    return instrument_of(protocol).ratio or Quantity(measurand.quantity, measurand.symbol, measurand.unit)


def layout_for(protocol: Protocol, step_number: int) -> Layout:
    instrument, step = instrument_of(protocol), protocol.step(step_number)
    if protocol.level == "readings":
        return instrument.layout(protocol, step)
    return ready.layout(protocol, step, instrument, step_quantity(protocol))


def row_problems(protocol: Protocol, worksheet: Worksheet) -> list[RowProblem]:
    """The errors that no single column shows, such as an empty cell that this kind of row needs."""
    if protocol.level != "readings":
        return []
    sheet = Sheet(protocol, worksheet, Findings(protocol))
    return sorted(instrument_of(protocol).check(sheet))


def measure(protocol: Protocol, worksheets: Iterable[Worksheet], findings: Findings) -> list[Measured]:
    """One result for each step, point and device that the pilot's decisions have not dropped."""
    instrument = instrument_of(protocol)
    sheets = [Sheet(protocol, worksheet, findings) for worksheet in worksheets]
    if protocol.level != "readings":
        return [measured for sheet in sheets for measured in ready.reduce(sheet, instrument)]
    # A division by zero or an overflow spoils one result only, which `Sheet.measured` then refuses.
    with np.errstate(all="ignore"):
        return list(instrument.reduce(sheets))
