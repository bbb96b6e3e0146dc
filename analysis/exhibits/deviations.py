"""How degrees of equivalence are shown: absolute or relative as the protocol asks, in a readable unit."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import median

from ..pairs import Pair, Pairs
from ..protocol import Measurand, Protocol
from ..results import Equivalence, PointEvaluation
from .model import FAIL_MARK, Cell, Heading, Label
from .naming import EN
from .notation import absolute_scale, asks_relative, relative_scale
from .rounding import Scale, en_cell, verdict_of
from .rows import any_fails

Deviation = Equivalence | Pair
FAIL_NOTE = f"{FAIL_MARK} The deviation exceeds its expanded uncertainty, judged before rounding."
_PAIRS_FOR_A_SCALE = 500


@dataclass(frozen=True, slots=True)
class Deviations:
    """The form and the unit of the deviations in one table or graph."""

    relative: bool
    scale: Scale
    letter: str = "d"
    resolution: float | None = None  # what a deviation with no uncertainty is rounded to match

    @classmethod
    def of(
        cls,
        measurand: Measurand,
        items: Iterable[Deviation],
        letter: str = "d",
        unit: str | None = None,
        *,
        relative: bool | None = None,
    ) -> Deviations:
        """The form that the measurand asks for, unless only the other exists for all the items.

        `unit` is that of a parent comparison. `relative` asks for a form in the measurand's place.
        """
        if isinstance(items, Pairs):
            items = items[:: 1 + len(items) // _PAIRS_FOR_A_SCALE]
        items = [item for item in items if has_deviation(item)]
        if asks_relative(measurand) if relative is None else relative:
            relative = all(item.d_rel is not None for item in items)
        else:
            relative = any(item.d is None for item in items)
        # Halved, so that the unit is usually that of the standard uncertainties in other tables.
        sizes: list[float | None] = [((item.U_d_rel if relative else item.U_d) or 0.0) / 2 for item in items]
        resolution = None
        if not any(sizes) and items:
            resolution = median(abs((item.d_rel if relative else item.d) or 0.0) for item in items) or None
            sizes = [resolution]
        if relative:
            scale = relative_scale(measurand, sizes)
        elif unit in (None, measurand.unit):
            scale = absolute_scale(measurand, sizes)
        else:
            scale = Scale.for_spread(sizes, unit or "")
        return cls(relative, scale, letter, resolution)

    @property
    def symbol(self) -> str:
        return f"{self.letter}_rel" if self.relative else self.letter

    def scale_of_u(self, unit: str) -> Scale:
        """The scale for standard uncertainties in `unit` beside the deviations: that of the deviations, if
        absolute.
        """
        return Scale.times(0, unit) if self.relative else self.scale

    def label(self, text: str = "") -> Label:
        return Label(text, self.symbol, self.scale.unit)

    def u_label(self, coverage: str) -> Label:
        return Label(symbol=f"U({self.symbol})", unit=self.scale.unit, note=coverage)

    def both_label(self, coverage: str) -> Label:
        """The label for a column of `stacked` cells."""
        if self.resolution:
            return self.label()
        return Label(symbol=f"{self.symbol}, U{'_rel' * self.relative}", unit=self.scale.unit, note=coverage)

    def headings(self, coverage: str) -> tuple[Heading, ...]:
        """The headings of the three `cells`."""
        return Heading(self.label()), Heading(self.u_label(coverage)), Heading(EN)

    def numbers(self, item: Deviation) -> tuple[float | None, float | None]:
        """The deviation and its expanded uncertainty in this form, unscaled."""
        return (item.d_rel, item.U_d_rel) if self.relative else (item.d, item.U_d)

    def cells(self, item: Deviation) -> tuple[Cell, Cell, Cell]:
        """The deviation, its expanded uncertainty and En."""
        d, U = self.numbers(item)
        return self.scale.value(d, U or self.resolution), self.scale.cell(U), en_cell(item.En)

    def stacked(self, item: Deviation) -> Cell:
        d, U = self.numbers(item)
        if U is None:
            return self.scale.value(d, self.resolution)
        return self.scale.stacked(d, U, verdict_of(item.equivalent))

    def text(self, item: Deviation) -> str:
        """The deviation as text for a tooltip."""
        d, U = self.numbers(item)
        if U is None:
            return self.scale.with_unit(self.cells(item)[0].text)
        return f"{self.scale.text(d or 0.0, U)}, En = {en_cell(item.En).text}"


def typical_size(measurand: Measurand, items: Iterable[Deviation]) -> float:
    """The median expanded uncertainty, in the form that will be shown."""
    relative = asks_relative(measurand)
    return median((relative and item.U_d_rel) or item.U_d or item.U_d_rel or 0.0 for item in items)


def reverse(pair: Pair) -> Pair:
    d, d_rel, en = (None if x is None else -x for x in (pair.d, pair.d_rel, pair.En))
    return Pair(pair.other, pair.lab, d, pair.U_d, d_rel, pair.U_d_rel, en)


def entries(protocol: Protocol, point: PointEvaluation) -> tuple[Equivalence, ...]:
    """Every result with its deviation: from the reference value or, where none is wanted, from the pilot."""
    if point.reference or protocol.method_at(point.series, point.point) != "none":
        return point.labs
    pilot = baseline(protocol, point)
    with_pilot = Pairs.of(point.pairs).with_any_of([pilot or ""])
    pairs = {pair.lab: pair for pair in (p if p.other == pilot else reverse(p) for p in with_pilot)}
    return tuple(
        replace(lab, d=p.d, U_d=p.U_d, d_rel=p.d_rel, U_d_rel=p.U_d_rel, En=p.En)
        if (p := pairs.get(lab.lab))
        else lab
        for lab in point.labs
    )


def unilateral(protocol: Protocol, point: PointEvaluation) -> tuple[Equivalence, ...]:
    """The degrees of equivalence: the `entries`, less those that an ongoing comparison does not show."""
    return tuple(entry for entry in entries(protocol, point) if entry.shown)


def deviating(protocol: Protocol, point: PointEvaluation) -> list[Equivalence]:
    """The `unilateral` results that have a deviation, which the pilot of a bilateral comparison has not."""
    return [entry for entry in entries(protocol, point) if entry.shown and has_deviation(entry)]


def baseline(protocol: Protocol, point: PointEvaluation) -> str | None:
    """The result that the others are set against where there is no reference value."""
    if len(point.pairs) == 1:
        return point.pairs[0].other
    own = [s.name for s in protocol.lab(protocol.pilot).standards] if protocol.pilot else []
    present = [lab.lab for lab in point.labs]
    return next((name for name in (*own, *present) if name in present), None)


def against_pilot(protocol: Protocol, point: PointEvaluation) -> PointEvaluation:
    """The point with only the pairs that `unilateral` needs."""
    pairs = Pairs.of(point.pairs).with_any_of([baseline(protocol, point) or ""])
    return replace(point, pairs=pairs, link=point.link and replace(point.link, pairs=Pairs()))


def against(protocol: Protocol, points: Iterable[PointEvaluation]) -> str:
    """What the deviations at these points are from, for a caption."""

    def name(point: PointEvaluation) -> str | None:
        if protocol.method_at(point.series, point.point) == "none":
            return baseline(protocol, point)
        return "their own reference values" if has_own_references(point) else "the reference value"

    distinct = {id(point): point for point in points}.values()
    return " or ".join(dict.fromkeys(filter(None, map(name, distinct)))) or "the pilot"


def has_own_references(point: PointEvaluation) -> bool:
    single = point.reference and point.reference.value is not None
    return not single and any(lab.assigned is not None for lab in point.labs)


def has_contributors(point: PointEvaluation) -> bool:
    """Whether the reference value is formed from results, so that each counts towards it or does not."""
    return bool(point.reference) and not has_own_references(point) and any(lab.included for lab in point.labs)


def has_deviation(item: Deviation) -> bool:
    return item.d is not None or item.d_rel is not None


def fail_notes(rows: Iterable[Iterable[Cell]]) -> tuple[str, ...]:
    return (FAIL_NOTE,) if any_fails(rows) else ()
