"""What the stability models' explanations share."""

from __future__ import annotations

from ..exhibits.rounding import plain
from ..explanation import Equation
from ..instruments import instrument_of, step_quantity
from ..protocol import Protocol


def as_measured(protocol: Protocol) -> tuple[str | Equation, ...]:
    if instrument_of(protocol).ratio:
        return "A step result $y$ at the nominal value $P$ gives the value", Equation("x = P y")
    return ()


def against_pilot(protocol: Protocol) -> tuple[str | Equation, ...]:
    if instrument_of(protocol).ratio:
        text = "A step result $y$ at the nominal value $P$ is set against the pilot's value $L$:"
        return text, Equation(r"x = P \frac{y}{L}")
    text = r"A step result $y$ is set against the pilot's value $L$, and moved to the pilot's mean $\bar{L}$:"
    return text, Equation(r"x = y - L + \bar{L}")


def floor_parameter(protocol: Protocol, floor: float) -> tuple[str, str]:
    return "Drift floor", f"{plain(floor)} {step_quantity(protocol).unit}".strip()
