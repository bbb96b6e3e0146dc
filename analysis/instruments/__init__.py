"""Instrument models: the columns of a worksheet, and the way from its rows to step results.

The model `some-name` is the registered `Instrument` in the module `some_name`.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

import numpy as np

from ..layout import Layout
from ..notices import Notices
from ..protocol import Protocol
from ..results import Quantity
from ..worksheet import Worksheet
from . import ready
from .base import Instrument
from .columns import common_quantity
from .direct import Direct
from .sheet import Measured, RowProblem, Sheet

__all__ = ["instrument_of", "layout_for", "measure", "row_problems", "step_quantity"]

_READY = Direct()


def instrument_of(protocol: Protocol) -> Instrument:
    """The protocol's instrument, or `direct` where the worksheets hold finished results."""
    return _READY if protocol.level == "results" else cast(Instrument, protocol.instrument)


def step_quantity(protocol: Protocol, series: str | None = None) -> Quantity:
    """What the step results of this measurand are. With none named, what those of all have in common."""
    if series is None:
        return instrument_of(protocol).ratio or common_quantity(protocol)
    measurand = protocol.measurand_of(series)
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
    sheet = Sheet(protocol, worksheet, Notices(protocol))
    return sorted(instrument_of(protocol).check(sheet))


def measure(protocol: Protocol, worksheets: Iterable[Worksheet], notices: Notices) -> list[Measured]:
    """One result for each step, point and artefact that the pilot's decisions have not dropped."""
    instrument = instrument_of(protocol)
    sheets = [Sheet(protocol, worksheet, notices) for worksheet in worksheets]
    if protocol.level != "readings":
        return [measured for sheet in sheets for measured in ready.reduce(sheet, instrument)]
    # A division by zero or an overflow spoils one result only, which `Sheet.measured` then refuses.
    with np.errstate(all="ignore"):
        return list(instrument.reduce(sheets))
