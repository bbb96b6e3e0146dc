"""One institute's degrees of equivalence in several final reports."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.exhibits import (
    EN,
    Axis,
    Figure,
    Label,
    Table,
    Trace,
    against,
    en_cell,
    lab_figures,
    lab_table,
    point_name,
    unilateral,
)
from analysis.results import Evaluation, PointEvaluation

from ..comparisons.models import PointRecord, Publication, PublishedLab
from ..comparisons.models.evaluation import EvaluationBody, StoredPairs, with_pairs
from ..comparisons.models.packing import unpack


@dataclass(frozen=True)
class Showing:
    """The results of one of the institute's standards in one comparison."""

    publication: Publication
    label: str
    index: int  # of the label among the protocol's
    against: str
    en: tuple[tuple[str, float], ...]  # by the name of the point
    table: Table
    figures: tuple[Figure, ...]

    @property
    def anchor(self) -> str:
        return f"{self.publication.comparison.slug}-{self.index}"

    @property
    def equivalent(self) -> int:
        return sum(abs(en) <= 1 for _, en in self.en)

    @property
    def largest(self) -> str:
        return en_cell(max((abs(en) for _, en in self.en), default=None)).text


def showings(entries: Sequence[PublishedLab]) -> list[Showing]:
    evaluations = _evaluations([entry.publication.report.evaluation_id for entry in entries])
    found = []
    for entry in entries:
        evaluation = evaluations[entry.publication.report.evaluation_id]
        for standard in evaluation.protocol.lab(entry.lab).standards:
            if table := lab_table(evaluation, standard.name):
                found.append(_showing(entry.publication, evaluation, standard.name, table))
    return found


def overview_figure(acronym: str, shown: Sequence[Showing]) -> Figure | None:
    """The institute's En in each comparison. Units and ranges differ, so only En can share a graph."""
    names = [
        s.publication.name + f" ({s.label})" * (s.label != acronym) + ", simulated" * s.publication.simulated
        for s in shown
    ]
    marks = [(name, *mark) for name, showing in zip(names, shown, strict=True) for mark in showing.en]
    if not marks:
        return None
    traces = [Trace("", "line", (), (level,), colour=-1, dashed=bool(level)) for level in (-1.0, 0.0, 1.0)]
    for outside in False, True:
        if group := [mark for mark in marks if (abs(mark[2]) > 1) == outside]:
            traces.append(
                Trace(
                    "Beyond its uncertainty" if outside else "Within its uncertainty",
                    "markers",
                    tuple(name for name, _, _ in group),
                    tuple(en for _, _, en in group),
                    hover=tuple(f"{point}: {en_cell(en).text}" for _, point, en in group),
                    colour=int(outside),
                    marker="diamond" if outside else "circle",
                )
            )
    within = sum(showing.equivalent for showing in shown)
    caption = (
        f"Each deviation of {acronym} in units of its expanded uncertainty, one mark for each point. "
        f"{within} of {len(marks)} are within that uncertainty."
    )
    categories = tuple(dict.fromkeys(name for name, _, _ in marks))
    return Figure("overview", caption, Axis(Label(), "category", categories), Axis(EN), tuple(traces))


def _showing(publication: Publication, evaluation: Evaluation, label: str, table: Table) -> Showing:
    protocol = evaluation.protocol
    own = [
        (point, result.En)
        for point in evaluation.points
        for result in unilateral(protocol, point)
        if result.lab == label and result.En is not None
    ]
    # Several comparisons share the page, so their anchors must differ.
    prefix = f"{publication.comparison.slug}-"
    return Showing(
        publication,
        label,
        list(protocol.standards).index(label),
        against(protocol, (point for point, _ in own)),
        tuple((point_name(protocol, point.series, point.point), en) for point, en in own),
        replace(table, key=prefix + table.key),
        tuple(replace(figure, key=prefix + figure.key) for figure in lab_figures(evaluation, label)),
    )


def _evaluations(keys: list[int]) -> dict[int, Evaluation]:
    """The evaluations by key, in three queries, with pairs only where there is no reference value."""
    records = PointRecord.objects.filter(evaluation__in=keys)
    loaded = [(record, record.load()) for record in records.defer("pairs", "details")]
    unreferenced = records.filter(pk__in=[record.pk for record, point in loaded if point.reference is None])
    pairs = dict(unreferenced.values_list("pk", "pairs"))
    points: dict[int, list[PointEvaluation]] = defaultdict(list)
    for record, point in loaded:
        whole = with_pairs(point, unpack(StoredPairs, pairs[record.pk])) if record.pk in pairs else point
        points[record.evaluation_id].append(whole)
    outlines = EvaluationBody.objects.filter(evaluation__in=keys).values_list("evaluation", "outline")
    return {key: replace(unpack(Evaluation, outline), points=tuple(points[key])) for key, outline in outlines}
