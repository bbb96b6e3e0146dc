"""Tables of the pairwise degrees of equivalence, within the comparison or across its link."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..pairs import Pairs
from ..results import Evaluation, PointEvaluation
from .deviations import Deviations, fail_notes, reverse
from .model import Cell, Heading, Label, Table
from .naming import coverage_note, point_key, provisional_notes, where
from .rounding import MISSING


def paired_labels(point: PointEvaluation, linked: bool = False) -> list[str]:
    """The names of the results that have pairs, in the order of the matrix."""
    source = point.link if linked else point
    return [result.label for result in source.labs if result.shown] if source else []


def pairwise_matrix(
    evaluation: Evaluation,
    point: PointEvaluation,
    *,
    rows: Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
    linked: bool = False,
) -> Table | None:
    """The matrix of pairs, row minus column. `rows` and `columns` choose a block of the `paired_labels`."""
    protocol, link = evaluation.protocol, point.link if linked else None
    pairs = Pairs.of(link.pairs if link else () if linked else point.pairs)
    if not pairs:
        return None
    shown = Deviations.of(
        protocol.measurand_of(point.series), pairs, "D" if link else "d", link.unit if link else None
    )
    labels = paired_labels(point, linked)
    rows, columns = labels if rows is None else rows, labels if columns is None else columns
    down, across = (np.isin(np.array(pairs.labels), list(side)) for side in (rows, columns))
    wanted = [*pairs[down[pairs.first] & across[pairs.second]]]
    wanted += map(reverse, pairs[down[pairs.second] & across[pairs.first]])
    cells = {(pair.lab, pair.other): shown.stacked(pair) for pair in wanted}
    body = tuple(
        (Cell(lab), *(Cell() if lab == other else cells.get((lab, other), MISSING) for other in columns))
        for lab in rows
    )
    caption = f"Pairwise degrees of equivalence{where(protocol, point.series, point.point)}"
    caption += f", linked to {link.to}" if link else ""
    caption += ": row minus column" + ", expanded uncertainty below" * (not shown.resolution)
    corner = Heading(shown.both_label(coverage_note(point)), "left")
    return Table(
        point_key("linked-pairs" if linked else "pairs", protocol, point),
        caption,
        (corner, *(Heading(Label(other)) for other in columns)),
        body,
        fail_notes(body) + provisional_notes([point]),
        matrix=True,
    )
