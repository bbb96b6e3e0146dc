"""The degrees of equivalence: in summary, by point, by pair, by laboratory and across the link."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from django.http import Http404, HttpResponse

from analysis.exhibits import (
    bilateral_figures,
    bilateral_table,
    budget_tables,
    chi_squared_figure,
    coverage_verdicts_table,
    decisions_table,
    declared_budget_table,
    en_tables,
    equivalence_figure,
    is_bilateral,
    lab_figures,
    lab_table,
    linked_figure,
    linked_table,
    linked_tables,
    offset_tables,
    outcome,
    pairwise_matrix,
    parent_tables,
    reference_table,
    unilateral_table,
    unilateral_tables,
    where,
)
from analysis.results import Evaluation, PointEvaluation

from ...models import EvaluationRecord
from ...rules.access import ANYONE
from .sections import show
from .viewing import Choice, Exhibits, Viewing, evaluation_view, number_in

# The side of the largest block of a pairwise matrix that one page shows.
BLOCK = 22


@evaluation_view(*ANYONE)
def summary(viewing: Viewing) -> HttpResponse:
    evaluation = viewing.evaluation
    return show(
        viewing,
        "results",
        "Summary",
        "summary",
        exhibits=viewing.exhibits(_summary),
        outcome=outcome(evaluation),
        notices=[notice for notice in evaluation.notices if notice.severity == "error"],
        warnings=sum(notice.severity == "warning" for notice in evaluation.notices),
    )


def _summary(_: EvaluationRecord, evaluation: Evaluation) -> Exhibits:
    if is_bilateral(evaluation) and len(evaluation.protocol.standards) <= BLOCK:
        parts = [bilateral_table(evaluation), *bilateral_figures(evaluation)]
    else:
        parts = [
            reference_table(evaluation),
            chi_squared_figure(evaluation),
            *en_tables(evaluation),
        ]
    return [*parts, decisions_table(evaluation.protocol)]


@evaluation_view(*ANYONE)
def point(viewing: Viewing, point: int) -> HttpResponse:
    evaluation, here = viewing.evaluation, viewing.point(point)
    return show(
        viewing,
        "result-point",
        f"Equivalence{_at(viewing, here)}",
        point=point,
        points=viewing.point_choices("result-point", point),
        exhibits=viewing.exhibits(_point, point),
        notices=[n for n in evaluation.notices if (n.series, n.point) == (here.series, here.point)],
        empty="No laboratory has a result at this point.",
    )


def _point(_: EvaluationRecord, evaluation: Evaluation, point: int) -> Exhibits:
    here = evaluation.points[point]
    return [
        equivalence_figure(evaluation, here),
        reference_table(replace(evaluation, points=(here,))),
        unilateral_table(evaluation, here),
    ]


@evaluation_view(*ANYONE)
def matrix(viewing: Viewing) -> HttpResponse:
    evaluation = viewing.evaluation
    return show(
        viewing,
        "result-matrix",
        "Degrees of equivalence at every point",
        exhibits=[*unilateral_tables(evaluation), *linked_tables(evaluation)],
        empty="There are no degrees of equivalence yet.",
    )


@evaluation_view(*ANYONE)
def pairs(viewing: Viewing, point: int) -> HttpResponse:
    here = viewing.point(point)
    link = here.link if "linked" in viewing.request.GET else None
    kept = {"linked": 1} if link else {}
    labs = [lab.lab for lab in (link or here).labs]
    blocks = [labs[start : start + BLOCK] for start in range(0, len(labs), BLOCK)] or [[]]
    chosen = {side: number_in(viewing.request, side) for side in ("rows", "columns")}
    if max(chosen.values()) >= len(blocks):
        raise Http404
    choices = {
        side.capitalize(): [
            Choice(
                f"{block[0]} to {block[-1]}",
                viewing.url("result-pairs", point, **kept | chosen | {side: index}),
                index == chosen[side],
            )
            for index, block in enumerate(blocks)
        ]
        for side in chosen
        if len(blocks) > 1
    }
    if here.link:
        choices["Between"] = [
            Choice("These laboratories", viewing.url("result-pairs", point), not link),
            Choice(
                f"These and those of {here.link.to}", viewing.url("result-pairs", point, linked=1), bool(link)
            ),
        ]
    rows, columns = blocks[chosen["rows"]], blocks[chosen["columns"]]
    return show(
        viewing,
        "result-pairs",
        f"Pairs{_at(viewing, here)}",
        point=point,
        points=viewing.point_choices("result-pairs", point, in_query=False, **kept),
        choices=choices,
        exhibits=viewing.exhibits(_pairs, point, tuple(rows), tuple(columns), bool(link)),
        empty="A pair needs two results, and this point has fewer.",
    )


def _pairs(
    record: EvaluationRecord,
    evaluation: Evaluation,
    point: int,
    rows: Sequence[str],
    columns: Sequence[str],
    linked: bool,
) -> Exhibits:
    here = record.points.get(index=point).load(pairs=True)
    return [
        pairwise_matrix(evaluation, here, rows=rows, columns=columns, linked=linked),
        None if linked else coverage_verdicts_table(replace(evaluation, points=(here,))),
    ]


@evaluation_view(*ANYONE, details=True)
def labs(viewing: Viewing) -> HttpResponse:
    """A participant starts at its own laboratory."""
    own = [
        i for i, name in enumerate(viewing.labs) if viewing.protocol.lab_of(name).name == viewing.access.lab
    ]
    return _lab(viewing, own[0] if own else 0)


@evaluation_view(*ANYONE, details=True)
def lab(viewing: Viewing, lab: int) -> HttpResponse:
    return _lab(viewing, lab)


@evaluation_view(*ANYONE)
def link(viewing: Viewing, point: int) -> HttpResponse:
    evaluation, here = viewing.evaluation, viewing.point(point)
    return show(
        viewing,
        "result-link",
        f"Link{f' to {here.link.to}' if here.link else ''}{_at(viewing, here)}",
        point=point,
        points=viewing.point_choices("result-link", point),
        lead="" if here.link else "This point is not linked to another comparison.",
        exhibits=[
            linked_figure(evaluation, here),
            linked_table(evaluation, here),
            *offset_tables(evaluation),
            *parent_tables(evaluation),
        ],
    )


def _lab(viewing: Viewing, index: int) -> HttpResponse:
    evaluation, name = viewing.evaluation, viewing.lab(index)
    laboratory = viewing.protocol.lab_of(name)
    return show(
        viewing,
        "result-labs",
        f"Results of {name}",
        choices=viewing.lab_choices("result-lab", index),
        lead=laboratory.institute,
        notices=[notice for notice in evaluation.notices if notice.lab in (name, laboratory.name)],
        exhibits=[
            *lab_figures(evaluation, name),
            lab_table(evaluation, name),
            *budget_tables(evaluation, name),
            declared_budget_table(evaluation, laboratory.name),
        ],
        empty=f"{name} has withdrawn."
        if laboratory.withdrawn
        else f"{name} has no result in this evaluation.",
    )


def _at(viewing: Viewing, point: PointEvaluation) -> str:
    return where(viewing.protocol, point.series, point.point)
