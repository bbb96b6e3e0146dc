"""Tables of the pairwise degrees of equivalence, within the comparison or across its link."""

from __future__ import annotations

from collections.abc import Sequence

from ..results import Evaluation, Pair, PointEvaluation
from .deviations import Deviations, reverse
from .equivalence import fail_notes
from .model import Cell, Heading, Label, Table
from .naming import coverage_note, point_key, provisional_notes, where
from .rounding import MISSING


def pairwise_matrix(
    evaluation: Evaluation,
    point: PointEvaluation,
    *,
    rows: Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
    linked: bool = False,
) -> Table | None:
    """Row minus column. `rows` and `columns` choose a block, and `point.pairs` need hold only that."""
    labs, pairs, shown = _source(evaluation, point, linked)
    if not pairs:
        return None
    rows, columns = labs if rows is None else rows, labs if columns is None else columns
    down, across = set(rows), set(columns)
    cells = {(p.lab, p.other): shown.stacked(p) for p in pairs if p.lab in down and p.other in across}
    cells |= {
        (p.other, p.lab): shown.stacked(reverse(p)) for p in pairs if p.other in down and p.lab in across
    }
    body = tuple(
        (Cell(lab), *(Cell() if lab == other else cells.get((lab, other), MISSING) for other in columns))
        for lab in rows
    )
    corner = Heading(shown.both_label(coverage_note(point)), "left")
    return Table(
        point_key("linked-pairs" if linked else "pairs", evaluation.protocol, point),
        f"{_title(evaluation, point, linked)}: row minus column, expanded uncertainty below",
        (corner, *(Heading(Label(other)) for other in columns)),
        body,
        fail_notes(body) + provisional_notes([point]),
        matrix=True,
    )


def _source(
    evaluation: Evaluation, point: PointEvaluation, linked: bool
) -> tuple[list[str], tuple[Pair, ...], Deviations]:
    source = point.link if linked else point
    pairs = source.pairs if source else ()
    unit = point.link.unit if linked and point.link else None
    shown = Deviations.of(evaluation.protocol, pairs, "D" if linked else "d", unit)
    return [lab.lab for lab in source.labs] if source else [], pairs, shown


def _title(evaluation: Evaluation, point: PointEvaluation, linked: bool) -> str:
    title = f"Pairwise degrees of equivalence{where(evaluation.protocol, point.series, point.point)}"
    return f"{title}, linked to {point.link.to}" if linked and point.link else title
