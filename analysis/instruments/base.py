"""What an instrument model provides, and what it hands on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from ..explanation import Explanation
from ..findings import Place
from ..layout import Layout
from ..protocol import Protocol, Step
from ..protocol.instruments import NamedComponent
from ..results import Quantity, StepResult

if TYPE_CHECKING:
    from .sheet import Sheet

STANDARD = "Laboratory's standard"


class RowProblem(NamedTuple):
    row: int
    key: str
    message: str


class Reading(NamedTuple):
    """One corrected reading. Each `branch`, such as rising pressure, may have a drift line of its own."""

    value: float
    day: date | None
    branch: str


class Source(NamedTuple):
    """The result that another was rescaled to, and the factor on the instability that it passes on."""

    point: float
    device: str
    factor: float


@dataclass(frozen=True, slots=True)
class Measured:
    """A step result with what only the later stages need. `opposed` names the common components whose
    cause lowers this result, where it raises others."""

    result: StepResult
    readings: tuple[Reading, ...] = ()
    provisional: bool = False
    opposed: tuple[str, ...] = ()

    @property
    def place(self) -> Place:
        result = self.result
        return Place(result.step, result.lab, result.series, result.point, result.device)


@dataclass(frozen=True)
class Instrument:
    """`layout`, `check` and `reduce` deal with raw readings; `reduce` gets every worksheet at hand.

    With a `ratio`, step results are that quantity, and a result is the nominal value times it. Without,
    they are the measurand itself, and drift is removed as a difference.
    """

    layout: Callable[[Protocol, Step], Layout]
    reduce: Callable[[Sequence[Sheet]], Iterable[Measured]]
    explain: Callable[[Protocol], Explanation]
    check: Callable[[Sheet], Iterable[RowProblem]] = lambda sheet: ()
    ratio: Quantity | None = None
    # The parameters that were fitted to the worksheets, as an `Explanation` lists them.
    fitted: Callable[[Protocol, Iterable[StepResult]], Iterable[tuple[str, str]]] = lambda *given: ()
    keeps_readings: bool = False  # drift lines are fitted to single readings
    # The components that a worksheet of step results names, besides the standard.
    components: Callable[[Protocol], Sequence[NamedComponent]] = lambda protocol: ()
    counts: Callable[[Protocol, float | None, str | None], bool] = lambda protocol, point, device: True
    source: Callable[[Protocol, float | None, str | None], Source | None] = lambda protocol, point, device: (
        None
    )
