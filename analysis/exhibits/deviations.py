"""How degrees of equivalence are shown: absolute or relative as the protocol asks, in a readable unit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ..protocol import Protocol
from ..results import Equivalence, Pair, PointEvaluation
from .model import FAIL_MARK, Cell, Label
from .naming import spans_decades
from .rounding import Scale, verdict_of

Deviation = Equivalence | Pair
FAIL_NOTE = f"{FAIL_MARK} The deviation exceeds its expanded uncertainty, judged before rounding."


def relative_scale(protocol: Protocol, sizes: Iterable[float | None]) -> Scale:
    fixed = {"percent": Scale(-2, "%"), "ppm": Scale.times(-6, "")}
    return fixed.get(protocol.measurand.deviations) or Scale.for_spread(sizes, "")


def reads_best_relative(protocol: Protocol, values: Sequence[float]) -> bool:
    """Whether to show the uncertainties of these values as fractions of them."""
    sizes = [abs(value) for value in values]
    return all(sizes) and (protocol.measurand.deviations != "absolute" or spans_decades(sizes))


@dataclass(frozen=True, slots=True)
class Deviations:
    relative: bool
    scale: Scale
    letter: str = "d"

    @classmethod
    def of(
        cls, protocol: Protocol, items: Iterable[Deviation], letter: str = "d", unit: str | None = None
    ) -> Deviations:
        """The form that the protocol asks for, unless only the other exists for all the items."""
        items = [item for item in items if item.d is not None or item.d_rel is not None]
        if protocol.measurand.deviations == "absolute":
            relative = any(item.d is None for item in items)
        else:
            relative = all(item.d_rel is not None for item in items)
        if relative:
            return cls(True, relative_scale(protocol, (item.U_d_rel for item in items)), letter)
        unit = protocol.measurand.unit if unit is None else unit
        return cls(False, Scale.for_spread((item.U_d for item in items), unit), letter)

    @property
    def symbol(self) -> str:
        return f"{self.letter}_rel" if self.relative else self.letter

    def label(self, text: str = "") -> Label:
        return Label(text, self.symbol, self.scale.unit)

    def u_label(self, coverage: str) -> Label:
        return Label(symbol=f"U({self.symbol})", unit=self.scale.unit, note=coverage)

    def both_label(self, coverage: str) -> Label:
        return Label(symbol=f"{self.symbol}, U{'_rel' * self.relative}", unit=self.scale.unit, note=coverage)

    def numbers(self, item: Deviation) -> tuple[float | None, float | None]:
        """Unscaled."""
        return (item.d_rel, item.U_d_rel) if self.relative else (item.d, item.U_d)

    def cells(self, item: Deviation) -> tuple[Cell, Cell]:
        return self.scale.cells(*self.numbers(item))

    def stacked(self, item: Deviation) -> Cell:
        return self.scale.stacked(*self.numbers(item), verdict_of(item.equivalent))


def reverse(pair: Pair) -> Pair:
    d, d_rel, en = (None if x is None else -x for x in (pair.d, pair.d_rel, pair.En))
    return Pair(pair.other, pair.lab, d, pair.U_d, d_rel, pair.U_d_rel, en)


def unilateral(protocol: Protocol, point: PointEvaluation) -> tuple[Equivalence, ...]:
    """Each laboratory's deviation: from the reference value or, where none is wanted, from the pilot."""
    if point.reference or protocol.method_at(point.series, point.point) != "none":
        return point.labs
    pilot = baseline(protocol, point)
    pairs = {pair.lab: pair for pair in point.pairs if pair.other == pilot}
    pairs |= {pair.other: reverse(pair) for pair in point.pairs if pair.lab == pilot}
    return tuple(
        replace(lab, d=p.d, U_d=p.U_d, d_rel=p.d_rel, U_d_rel=p.U_d_rel, En=p.En)
        if (p := pairs.get(lab.lab))
        else lab
        for lab in point.labs
    )


def baseline(protocol: Protocol, point: PointEvaluation) -> str | None:
    """The result that the others are set against where there is no reference value."""
    if len(point.pairs) == 1:
        return point.pairs[0].other
    own = [s.name for s in protocol.lab(protocol.pilot).standards] if protocol.pilot else []
    present = [lab.lab for lab in point.labs]
    return next((name for name in (*own, *present) if name in present), None)


def against_pilot(protocol: Protocol, point: PointEvaluation) -> PointEvaluation:
    """The point with only the pairs that `unilateral` needs."""
    pilot = baseline(protocol, point)
    pairs = tuple(pair for pair in point.pairs if pilot in (pair.lab, pair.other))
    return replace(point, pairs=pairs, link=point.link and replace(point.link, pairs=()))


def against(protocol: Protocol, points: Iterable[PointEvaluation]) -> str:
    """What the deviations at these points are from, for a caption."""
    names = (
        "the reference value" if protocol.method_at(p.series, p.point) != "none" else baseline(protocol, p)
        for p in points
    )
    return " or ".join(dict.fromkeys(filter(None, names))) or "the pilot"


def has_deviation(item: Deviation) -> bool:
    return item.d is not None or item.d_rel is not None
