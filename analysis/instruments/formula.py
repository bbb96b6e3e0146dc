"""Any instrument, from a measurement equation that the pilot writes."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, field_validator, model_validator

from ..explanation import Equation, Explanation
from ..layout import Column
from ..protocol import INSTRUMENTS, Part, Protocol
from ..protocol.base import Name, Text, measurand_field
from ..results import Correction, InputQuantity
from ..uncertainty import Array, Component
from ..wording import listed, with_unit
from .derivatives import differentiate
from .expression import FUNCTIONS, NAME, PI, Node, parse
from .repeated import RepeatedReadings, Result, Rows
from .sheet import RowProblem, Sheet
from .typesetting import latex, symbol

POINT = "point"
_HEADINGS = {POINT, "date", "day", "run", "cycle", "sequence", "lab", "series", "measurand", "device", "unit"}
_MEANING = "What it is, for the template and the report."


def _usable(name: str) -> str:
    if not NAME.fullmatch(name):
        raise ValueError(f"“{name}” is no name: start with a letter, and go on with letters, digits or _")
    if name in (*FUNCTIONS, *PI) or name.casefold() in _HEADINGS or name.startswith("u_"):
        raise ValueError(f"“{name}” already has a meaning in the equation or the worksheet; choose another")
    return name


Symbol = Annotated[Name, AfterValidator(_usable)]


class FormulaColumn(Part):
    name: Symbol = Field(title="Name", description="As in the equation. R gives the columns R and u_R.")
    unit: Text = Field("", title="Unit", description="The equation takes the number in this unit.")
    description: Text = Field("", title="Meaning", description=_MEANING)


class Constant(Part):
    name: Symbol = Field(title="Name", description="As in the equation, such as alpha.")
    value: float = Field(title="Value", description="In its unit.")
    u: float = Field(0.0, ge=0, title="Standard uncertainty", description="k = 1, in its unit.")
    unit: Text = Field("", title="Unit", description="It is printed. The equation takes the plain number.")
    description: Text = Field("", title="Meaning", description=_MEANING)
    series: Name | None = measurand_field()
    device: Name | None = Field(None, title="Artefact", description="Empty for every artefact.")

    @property
    def label(self) -> str:
        whose = ", ".join(filter(None, (self.series, self.device)))
        return f"{self.name} ({whose})" if whose else self.name


@INSTRUMENTS.register
class Formula(RepeatedReadings):
    """You write the measurement equation, and name its columns and constants.

    y is the mean of f(X, c) over the n rows, and u²(y) = s²/n + Σ mean(∂f/∂X · u_X)² + Σ mean(∂f/∂c · u_c)²
    (JCGM 100:2008, 4.1.4 and 5.1.2). f takes plain numbers in the stated units, and gives the measurand in
    its unit. A column is one source for its laboratory, and a constant one source for all laboratories.

    >>> ohm = Formula(expression="V / I", columns=[{"name": "V"}, {"name": "I"}])
    >>> value, u, inputs = ohm.trial({"V": 10, "u_V": 0.2, "I": 2})
    >>> value, u, [quantity.sensitivity for quantity in inputs]
    (5.0, 0.1, [0.5, -2.5])
    """

    model: Literal["formula"] = "formula"
    title = "Measurement equation"
    rank: ClassVar[int] = 2

    expression: str = Field(
        title="Equation",
        description="Its right-hand side, such as R / (1 + alpha * (t - 23)). It may hold + - * / ^, "
        f"brackets, pi, point (the row’s nominal point) and {listed(FUNCTIONS)}. log is the natural "
        "logarithm, and angles are in radians.",
    )
    columns: tuple[FormulaColumn, ...] = Field(
        min_length=1, max_length=30, title="Columns", description="What a laboratory enters in each row."
    )
    constants: tuple[Constant, ...] = Field(
        (), max_length=200, title="Constants", description="What all laboratories use alike."
    )

    @property
    def tree(self) -> Node:
        return parse(self.expression)

    @property
    def uses_point(self) -> bool:
        return POINT in self.tree.names()

    @field_validator("expression")
    @classmethod
    def _parses(cls, text: str) -> str:
        parse(text)
        return text

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        columns, constants = [c.name for c in self.columns], {c.name: c for c in self.constants}
        counts = Counter([*columns, *(c.label for c in self.constants)])
        if twice := [name for name, n in counts.items() if n > 1] or [n for n in columns if n in constants]:
            raise ValueError(f"“{twice[0]}” is listed twice among the columns and constants")
        used, known = dict.fromkeys(self.tree.names()), [*columns, *constants]
        if unknown := [f"“{name}”" for name in used if name not in (*known, POINT)]:
            raise ValueError(f"the equation has {listed(unknown)}, which is neither a column nor a constant")
        # A name that is listed and never used is most likely a forgotten term.
        if unused := [f"“{name}”" for name in constants if name not in used]:
            raise ValueError(f"the equation does not use the constant {listed(unused)}")
        if not used.keys() & set(columns):
            raise ValueError("the equation uses none of the columns")
        values = dict.fromkeys(used, np.nan) | {c.name: c.value for c in self.constants if c.label == c.name}
        if faults := differentiate(self.tree, {k: np.array([v]) for k, v in values.items()}, 1)[1]:
            raise ValueError(f"in the equation, {faults[0]}")
        return self

    def misfits(self, protocol: Protocol) -> Iterator[str]:
        if protocol.level != "readings":
            return
        if self.uses_point and not all(measurand.points for measurand in protocol.measurands):
            yield "instrument: the equation uses point, so every measurand needs points"
        devices: list[str | None] = [device.name for device in protocol.devices]
        for measurand in protocol.measurands:
            for device in devices or [None]:
                found = self._constants_at(measurand.id, device)
                if lacking := dict.fromkeys(c.name for c in self.constants if c.name not in found):
                    whose = listed(filter(None, (measurand.id, device)))
                    yield f"instrument: the constant {listed(lacking)} has no value for {whose}"
                    return

    def reading_columns(self, protocol: Protocol) -> Iterator[Column]:
        for c in self.columns:
            yield Column(c.name, "number", c.description or f"{c.name} of the equation", c.unit)
            yield Column(
                f"u_{c.name}", "uncertainty", "Its standard uncertainty", c.unit, False, True, of=c.name
            )

    def instructions(self) -> tuple[str, ...]:
        return (*super().instructions(), f"Each row gives the result {self.expression}.")

    def check(self, sheet: Sheet) -> Iterator[RowProblem]:
        names = [column.name for column in self.columns]
        for place, index in sheet.groups(sheet.filled(*names)).items():
            values, us = self._inputs(Rows(sheet, place, index))
            (value, partials), faults = differentiate(self.tree, values, len(index))
            for position, fault in faults.items():
                key = next((name for name in fault.node.names() if name in names), names[0])
                yield RowProblem(sheet.numbers[index[position]], key, f"in this row, {fault}")
            for name, partial in partials.items():
                for position in np.flatnonzero(
                    np.isfinite(value) & ~np.isfinite(partial) & (us[name] > 0)
                ).tolist():
                    text = f"in this row the equation has no derivative by {name}, so it gives no uncertainty"
                    yield RowProblem(
                        sheet.numbers[index[position]], name if name in names else names[0], text
                    )

    def result(self, rows: Rows) -> Result:
        values, us = self._inputs(rows)
        (each, partials), _ = differentiate(self.tree, values, len(rows.index))
        whose = rows.place.series, rows.place.device
        inputs = self._quantities(list(self._constants_at(*whose).values()), values, us, partials)
        lines = self.signed_components(*whose)
        budget = [replace(lines[q.name], u=q.contribution) for q in inputs if q.contribution]
        if not any(q.u for q in inputs[: len(self.columns)]):
            text = "no input has a stated uncertainty, so the budget lacks the laboratory's standard."
            rows.sheet.notices.warn("no-input-uncertainty", rows.place, text)
        trace = [Correction(f"Mean of {q.name}", q.value, q.unit) for q in inputs[: len(self.columns)]]
        trace.append(Correction("Mean of the equation’s values", each.mean(), rows.unit, self.expression))
        return Result(each.mean(), [*budget, rows.repeatability(each)], trace, inputs)

    def trial(self, row: Mapping[str, float]) -> tuple[float, float, list[InputQuantity]]:
        """The value, its u and the budget of one row, which has each column and perhaps its u and the point.

        A constant takes the first value that is listed for it. Raises ValueError if the row has no value.
        """
        constants: dict[str, Constant] = {}
        for constant in self.constants:
            constants.setdefault(constant.name, constant)
        given = {**row, **{name: c.value for name, c in constants.items()}}
        values = {name: np.array([value], float) for name, value in given.items()}
        us = {c.name: np.array([row.get(f"u_{c.name}", 0.0)]) for c in self.columns}
        us |= {name: np.array([c.u]) for name, c in constants.items()}
        (value, partials), faults = differentiate(self.tree, values, 1)
        if faults:
            raise ValueError(str(faults[0]))
        inputs = self._quantities(list(constants.values()), values, us, partials)
        if steep := [q.name for q in inputs if not math.isfinite(q.contribution)]:
            raise ValueError(f"the equation has no derivative by {steep[0]}")
        return float(value[0]), math.hypot(*(q.contribution for q in inputs)), inputs

    def signed_components(self, series: str | None, device: str | None) -> dict[str, Component]:
        own = {c.name: Component(f"Input {c.name}", 0.0, True, "standard") for c in self.columns}
        constants = self._constants_at(series, device)
        return own | {
            n: Component(f"Constant {c.label}", 0.0, True, "constant") for n, c in constants.items()
        }

    @staticmethod
    def typeset(expression: str) -> Equation:
        """The expression as a typeset equation.

        Raises ValueError, with the cause, if the text is no equation.
        """
        tree = parse(expression)
        return Equation(f"{_spare('f', tree)} = {latex(tree)}")

    def explain(self, protocol: Protocol) -> Explanation:
        used = set(self.tree.names())
        f, y, N, s, X, q = (_spare(letter, self.tree) for letter in "fyNsXq")
        constants = (
            f" Each constant ${q}$ has the same error at every laboratory, so its term correlates their "
            "results, and cancels from a difference as far as their sensitivities to it are equal."
        )
        terms = "".join(
            rf" + \sum_{{{z}}} \left\langle \frac{{\partial {f}}}{{\partial {z}}} u({z}) \right\rangle^2"
            for z in ((X, q) if self.constants else (X,))
        )
        body = (
            f"Each reading gives a value ${f}$ of the measurand, by the measurement equation",
            self.typeset(self.expression),
            f"A laboratory's result ${y}$ is the mean of its ${N}$ values, whose standard deviation is "
            f"${s}$. The term of each input ${X}$ is averaged over the readings, and is common to all of "
            "that laboratory's measurements." + constants * bool(self.constants),
            Equation(rf"u^2({y}) = \frac{{{s}^2}}{{{N}}}{terms}"),
        )
        parameters = [(f"Unit of {c.name}", c.unit or "1") for c in self.columns if c.name in used]
        for c in self.constants:
            doubt = f"standard uncertainty {with_unit(c.u, c.unit)}" if c.u else "exact"
            parameters.append((c.label, f"{with_unit(c.value, c.unit)}, {doubt}"))
        meanings = {c.name: c.description or f"the input {c.name}" for c in self.columns if c.name in used}
        meanings |= {c.name: c.description or f"the constant {c.name}" for c in reversed(self.constants)}
        symbols = [
            # A dollar sign would start an equation.
            *((symbol(name), meaning.replace("$", "＄")) for name, meaning in meanings.items()),
            (f, "the value that one reading gives"),
            (y, "a laboratory’s result for one artefact at one visit"),
            (N, "the number of readings"),
            (s, "the standard deviation of the readings’ values"),
            (X, "an input of the measurement equation"),
            *[(q, "a constant of the measurement equation")] * bool(self.constants),
        ]
        references = ("JCGM 100:2008, Guide to the expression of uncertainty in measurement.",)
        return Explanation("Measurement equation", body, tuple(parameters), references, tuple(symbols))

    def _constants_at(self, series: str | None, device: str | None) -> dict[str, Constant]:
        """The constants by name. One for a measurand or an artefact overrides one for all."""
        here = [c for c in self.constants if c.series in (None, series) and c.device in (None, device)]
        return {c.name: c for c in sorted(here, key=lambda c: (c.device is not None, c.series is not None))}

    def _inputs(self, rows: Rows) -> tuple[dict[str, Array], dict[str, Array]]:
        """Each name's values and uncertainties. An empty u is the mean of those in the other rows."""
        values, us = {POINT: rows[POINT]}, {POINT: np.zeros(1)}
        for column in self.columns:
            u = rows[f"u_{column.name}"]
            stated = ~np.isnan(u)
            values[column.name] = rows[column.name]
            us[column.name] = np.where(stated, u, u[stated].mean() if stated.any() else 0.0)
        for name, constant in self._constants_at(rows.place.series, rows.place.device).items():
            values[name], us[name] = np.array([constant.value]), np.array([constant.u])
        return values, us

    def _quantities(
        self,
        constants: Sequence[Constant],
        values: Mapping[str, Array],
        us: Mapping[str, Array],
        partials: Mapping[str, Array],
    ) -> list[InputQuantity]:
        found = []
        for name, unit in [(c.name, c.unit) for c in self.columns] + [(c.name, c.unit) for c in constants]:
            partial, u = partials.get(name, np.zeros(1)), us[name]
            with np.errstate(all="ignore"):
                slope, contribution = float(partial.mean()), float(np.where(u > 0, partial * u, 0).mean())
            mean, sensitivity = float(values[name].mean()), slope if np.isfinite(slope) else None
            found.append(InputQuantity(name, mean, unit, float(u.mean()), sensitivity, contribution))
        return found


def _spare(letter: str, tree: Node) -> str:
    """A symbol for the method's own use, with a caron if the pilot's equation has that letter."""
    return rf"\check{{{letter}}}" if letter in tree.names() else letter
