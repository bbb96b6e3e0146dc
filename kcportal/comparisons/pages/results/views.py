"""The degrees of equivalence: in summary, by point, by pair, by laboratory and across the link."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from django.http import Http404, HttpResponse

from analysis.exhibits import (
    agreement_table,
    artefact_table,
    bilateral_figures,
    bilateral_table,
    budget_tables,
    chi_squared_figure,
    correlation_table,
    coverage_verdicts_table,
    decisions_table,
    declared_budget_table,
    en_tables,
    equivalence_figure,
    fitted_rows_table,
    is_bilateral,
    lab_figures,
    lab_table,
    linked_figure,
    linked_table,
    linked_tables,
    offset_tables,
    paired_labels,
    pairwise_matrix,
    parent_tables,
    reference_table,
    residual_figure,
    summary_figures,
    unilateral_table,
    unilateral_tables,
    where,
)
from analysis.results import PointEvaluation

from ...rules.access import ANYONE
from .loading import Exhibits, Shown, only
from .sections import show
from .viewing import Choice, Viewing, evaluation_view, number_in

# The side of the largest block of a pairwise matrix that one page shows.
BLOCK = 22
# A laboratory's page draws few of the results that it reads, so it can take more points.
_MOST_READ_FOR_ONE_LAB = 4000


@evaluation_view(*ANYONE)
def summary(viewing: Viewing) -> HttpResponse:
    run, ranges = viewing.paged("results")
    notices = viewing.shown.notices
    return show(
        viewing,
        "results",
        "Summary",
        "summary",
        ranges=ranges,
        heat_map=viewing.heat_map() if ranges else None,
        whole=viewing.shown.exhibits(_whole),
        exhibits=viewing.shown.exhibits(_summary, run),
        notices=[notice for notice in notices if notice.severity == "error"],
        warnings=sum(notice.severity == "warning" for notice in notices),
    )


def _whole(shown: Shown) -> Exhibits:
    """What sums up all the points, however many ranges the tables take."""
    evaluation = shown.load()
    if is_bilateral(evaluation):
        return []
    return [*summary_figures(evaluation), agreement_table(evaluation)]


def _summary(shown: Shown, run: range) -> Exhibits:
    evaluation = shown.load(run)
    if is_bilateral(evaluation) and len(evaluation.protocol.standards) <= BLOCK:
        parts = [bilateral_table(evaluation), *bilateral_figures(evaluation)]
    else:
        parts = [reference_table(evaluation), chi_squared_figure(evaluation), *en_tables(evaluation)]
    return [*parts, decisions_table(evaluation.protocol)]


@evaluation_view(*ANYONE)
def point(viewing: Viewing, point: int) -> HttpResponse:
    place = viewing.place(point)
    return show(
        viewing,
        "result-point",
        f"Equivalence{where(viewing.protocol, *place)}",
        point=point,
        points=viewing.point_choices("result-point", point),
        exhibits=viewing.shown.exhibits(_point, point),
        notices=[notice for notice in viewing.shown.notices if (notice.series, notice.point) == place],
        empty="No laboratory has a result at this point.",
    )


def graph_at(shown: Shown, point: int) -> Exhibits:
    """The graph of equivalence alone, for the overview and the front page."""
    evaluation = shown.load(only(point))
    return [equivalence_figure(evaluation, evaluation.points[0])]


def _point(shown: Shown, point: int) -> Exhibits:
    evaluation = shown.load(only(point), details=["lab_results"])
    (here,) = evaluation.points
    return [
        equivalence_figure(evaluation, here),
        reference_table(evaluation),
        unilateral_table(evaluation, here),
        artefact_table(evaluation),
        residual_figure(evaluation, here),
        fitted_rows_table(evaluation, here),
        correlation_table(evaluation, here) if len(here.labs) <= BLOCK else None,
    ]


@evaluation_view(*ANYONE)
def matrix(viewing: Viewing) -> HttpResponse:
    run, ranges = viewing.paged("result-matrix")
    evaluation = viewing.shown.load(run)
    return show(
        viewing,
        "result-matrix",
        "Degrees of equivalence at every point",
        choices=ranges,
        exhibits=[*unilateral_tables(evaluation), *linked_tables(evaluation)],
        empty="There are no degrees of equivalence yet.",
    )


@evaluation_view(*ANYONE)
def pairs(viewing: Viewing, point: int) -> HttpResponse:
    _, here = viewing.at(point)
    link = here.link if "linked" in viewing.request.GET else None
    kept = {"linked": 1} if link else {}
    labs = paired_labels(here, bool(link))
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
        exhibits=viewing.shown.exhibits(_pairs, point, tuple(rows), tuple(columns), bool(link)),
        empty="A pair needs two results, and this point has fewer.",
    )


def _pairs(shown: Shown, point: int, rows: Sequence[str], columns: Sequence[str], linked: bool) -> Exhibits:
    here = shown.record.points_with_pairs().get(index=point).load(pairs=True)
    evaluation = replace(shown.record.outline, protocol=shown.protocol, points=(here,))
    return [
        pairwise_matrix(evaluation, here, rows=rows, columns=columns, linked=linked),
        None if linked else coverage_verdicts_table(evaluation),
    ]


@evaluation_view(*ANYONE)
def labs(viewing: Viewing) -> HttpResponse:
    """The results of this person's own laboratory, or else of the first."""
    own = [
        i for i, name in enumerate(viewing.labs) if viewing.protocol.lab_of(name).name == viewing.access.lab
    ]
    return _lab(viewing, own[0] if own else 0)


@evaluation_view(*ANYONE)
def lab(viewing: Viewing, lab: int) -> HttpResponse:
    return _lab(viewing, lab)


@evaluation_view(*ANYONE)
def link(viewing: Viewing, point: int) -> HttpResponse:
    run = viewing.range_of(point)
    evaluation = viewing.shown.load(run)
    here = evaluation.points[point - run.start]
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
    name = viewing.lab(index)
    run, ranges = viewing.paged("result-lab", index, most_results=_MOST_READ_FOR_ONE_LAB)
    evaluation = viewing.shown.load(run, details=["lab_results"], labs=[name])
    laboratory = viewing.protocol.lab_of(name)
    return show(
        viewing,
        "result-labs",
        f"Results of {name}",
        choices=viewing.lab_choices("result-lab", index) | ranges,
        lead=laboratory.institute,
        notices=[notice for notice in evaluation.notices if notice.lab in (name, laboratory.name)],
        exhibits=[
            *(viewing.shown.exhibits(_over_all_points, name) if ranges else lab_figures(evaluation, name)),
            lab_table(evaluation, name),
            *budget_tables(evaluation, name),
            declared_budget_table(evaluation, laboratory.name),
        ],
        empty=f"{name} has withdrawn."
        if laboratory.withdrawn
        else f"{name} has no result in this evaluation.",
    )


def _over_all_points(shown: Shown, lab: str) -> Exhibits:
    return list(lab_figures(shown.load(), lab))


def _at(viewing: Viewing, point: PointEvaluation) -> str:
    return where(viewing.protocol, point.series, point.point)
