"""A worksheet as an instrument model works on it: arrays, and the rows of each result."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ..notices import Notices, Place
from ..protocol import Protocol
from ..results import Correction, InputQuantity, StepResult
from ..uncertainty import Budget, Component, Share, Source, effective_dof
from ..worksheet import Worksheet
from .base import REPORTED, STANDARD

# Inside these bounds the squares and products of the later stages neither overflow nor vanish.
LARGEST, SMALLEST = 1e60, 1e-60


class RowProblem(NamedTuple):
    row: int
    key: str
    message: str


class Reading(NamedTuple):
    """One corrected reading. Each `branch`, such as rising pressure, may have a drift line of its own."""

    value: float
    day: date | None
    branch: str


class Measured(NamedTuple):
    """A step result with what only the later stages need."""

    result: StepResult
    place: Place
    readings: tuple[Reading, ...] = ()
    provisional: bool = False
    artefact: str | None = (
        None  # as the worksheet calls it, where the protocol lists no artefacts to choose from
    )


class Sheet:
    """An `index` is an array of positions in the columns; `numbers` gives their rows in the file."""

    def __init__(self, protocol: Protocol, worksheet: Worksheet, notices: Notices) -> None:
        self.protocol, self.notices = protocol, notices
        self.step = protocol.step(worksheet.step)
        self.devices = [device.name for device in protocol.devices_at(self.step)]
        self.numbers, self._columns = worksheet.numbers, worksheet.columns
        self._planned = set(self.devices)
        self._arrays: dict[str, np.ndarray] = {}
        self._places: dict[str | None, list[Place]] = {}
        self._drops = [
            decision
            for decision in protocol.decisions
            if decision.kind in ("drop-device", "drop-step") and decision.step in (None, worksheet.step)
        ]
        self._days, self._artefacts = self.cells("date"), self.cells("artefact")
        ends = [day for day in (self.step.start, self.step.end) if day]
        self._middle = _mean_day(ends) if ends else None

    def __getitem__(self, key: str) -> np.ndarray:
        """A column of numbers, with NaN where it is empty."""
        if key not in self._arrays:
            self._arrays[key] = np.array(self.cells(key, np.nan), float)
        return self._arrays[key]

    def cells(self, key: str, default: Any = None) -> list[Any]:
        """A column of anything, with `default` where it is empty."""
        if key not in self._columns:
            return [default] * len(self.numbers)
        return [default if cell is None or cell != cell else cell for cell in self._columns[key]]

    def places(self, device: str | None = None) -> list[Place]:
        """The place of each row. Give the `device` if the artefacts are columns."""
        if device in self._places:
            return self._places[device]
        protocol = self.protocol
        only = self.devices[0] if len(self.devices) == 1 and protocol.level != "results" else None
        self._places[device] = [
            Place(self.step.number, *cells)
            for cells in zip(
                self.cells("lab", protocol.lab(self.step.lab).standards[0].name),
                self.cells("series", protocol.measurands[0].id),
                self.cells("point"),
                [device] * len(self.numbers) if device else self.cells("device", only),
                strict=True,
            )
        ]
        return self._places[device]

    def groups(self, chosen: np.ndarray, device: str | None = None) -> dict[Place, np.ndarray]:
        """The `chosen` rows of each result, without those that are dropped."""
        places, found = self.places(device), defaultdict(list)
        for position in np.flatnonzero(chosen).tolist():
            found[places[position]].append(position)
        return {place: np.array(index) for place, index in found.items() if self.keeps(place)}

    def keeps(self, place: Place) -> bool:
        if self._drops and any(
            drop.covers(place.series, place.point)
            and drop.lab in (None, place.lab)
            and drop.device in (None, place.device)
            for drop in self._drops
        ):
            return False
        if place.device is not None and place.device not in self._planned:
            text = "the protocol does not have this artefact measured at this step, so it is left out."
            self.notices.warn("unplanned-device", place, text)
            return False
        return True

    def filled(self, *keys: str) -> np.ndarray:
        return np.all([~np.isnan(self[key]) for key in keys], axis=0)

    def missing(self, needed: np.ndarray, keys: Iterable[str], why: str) -> Iterator[RowProblem]:
        for key in keys:
            for position in np.flatnonzero(needed & np.isnan(self[key])).tolist():
                yield RowProblem(self.numbers[position], key, f"the cell is empty, and {why}")

    def day(self, index: Iterable[int]) -> date | None:
        """The mean day of these rows; failing that, the middle of the step."""
        days = [day for position in index if (day := self._days[position])]
        return _mean_day(days) if days else self._middle

    def measured(
        self,
        place: Place,
        index: Sequence[int] | np.ndarray,
        value: float,
        components: Iterable[Component],
        *,
        positive: bool,
        dof: float | None = None,
        corrections: Iterable[Correction] = (),
        zeros: Iterable[int] = (),
        readings: tuple[Reading, ...] = (),
        provisional: bool = False,
        inputs: Iterable[InputQuantity] = (),
    ) -> Iterator[Measured]:
        """The result from the rows `index` and their `zeros`, or nothing and an error if it is unusable.

        A component's u is negative if its source lowers this result. `dof` is stated for the whole.
        """
        budget = budget_at(place, components, dof)
        chain = tuple(
            [c if type(c.value) is float else replace(c, value=float(c.value)) for c in corrections]
        )
        u = budget.u
        if not (abs(value) < LARGEST and u < LARGEST and all(math.isfinite(c.value) for c in chain)):
            self.notices.error("not-finite", place, "the numbers are too large or give no finite result.")
        elif positive and min([value, *(reading.value for reading in readings)]) < SMALLEST:
            text = "the readings give a response that is not above zero, so there is no result."
            self.notices.error("not-positive", place, text)
        elif u < SMALLEST and self.protocol.uncertainties:
            self.notices.error("no-uncertainty", place, "the uncertainty is zero, so there is no result.")
        else:
            assert place.lab is not None
            result = StepResult(
                self.step.number,
                place.lab,
                place.series,
                place.point,
                place.device,
                float(value),
                budget,
                self.day(index),
                len(index) if self.protocol.level == "readings" or not budget.components else None,
                dof or effective_dof(budget.shares),
                chain,
                tuple(sorted({self.numbers[position] for position in (*index, *zeros)})),
                tuple(inputs),
            )
            yield Measured(result, place, readings, provisional, self._artefacts[index[0]])


def budget_at(place: Place, components: Iterable[Component], dof: float | None = None) -> Budget:
    """Each component with its source: a constant is one for all laboratories, a common component one for
    each laboratory, and any other belongs to this result alone. `dof` is stated for the whole."""
    lines, shares = [], []
    for c in _sharing(list(components), dof) if dof else components:
        if c.origin == "constant":
            source = Source(c.name, c.origin)
        elif c.common:
            source = Source(STANDARD if c.name == REPORTED else c.name, c.origin, place.lab)
        else:
            source = Source(c.name, c.origin, place.lab, place.step, place.device or "", place.point)
        shares.append(Share(source, float(c.u), c.dof))
        lines.append(c if type(c.u) is float and c.u >= 0 else replace(c, u=abs(float(c.u))))
    return Budget(tuple(lines), tuple(shares))


def _sharing(components: list[Component], dof: float) -> list[Component]:
    """The components with degrees of freedom that together give `dof` by Welch-Satterthwaite.

    These go to the scatter, if that leaves it at least one. If not, the standard has its share of them too.
    """
    whole = math.hypot(*[c.u for c in components])
    if not 0 < whole < math.inf:
        return components
    own = [c for c in components if c.origin != "constant"]
    for chosen in [c for c in own if not c.common], own:
        if (each := dof * sum((c.u / whole) ** 4 for c in chosen)) > 1 - 1e-9:
            break
    return [replace(c, dof=each or None) if c in chosen else c for c in components]


def _mean_day(days: Sequence[date]) -> date:
    if len(days) == 1:
        return days[0]
    return date.fromordinal(sum(map(date.toordinal, days)) // len(days))
