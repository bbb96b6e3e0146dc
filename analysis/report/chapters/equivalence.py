"""The reference value, the degrees of equivalence and the link."""

from __future__ import annotations

from ...exhibits.equivalence import bilateral_table, coverage_verdicts_table, en_tables, unilateral_tables
from ...exhibits.graphs import bilateral_figures, equivalence_figure, linked_figure
from ...exhibits.link_working import offset_tables, parent_tables
from ...exhibits.linked import linked_tables
from ...exhibits.naming import is_bilateral
from ...exhibits.pairs import pairwise_matrix
from ...exhibits.reference import chi_squared_figure, reference_table, weights_tables
from ...link import explain_link
from ...reference import explain_reference
from ...render.table_layout import fits_upright
from ...results import Evaluation, PointEvaluation
from .. import statements
from ..files import WORKBOOK
from ..manuscript import Manuscript
from ..sections import SECTION_TITLES
from ..tables import normalised_tables

# A matrix of this many results fills one page. Larger ones are printed in parts, while the pages stay few.
_ONE_PAGE, _MOST_PAGES = 24, 40
_MOST_EXCEPTIONS = 40


def reference(text: Manuscript, evaluation: Evaluation) -> None:
    if is_bilateral(evaluation):
        return
    text.section("reference")
    # The last two stages, the deviations and the pairs, are explained beside their results.
    text.explain(explain_reference(evaluation.protocol)[:-2], headed=True)
    text.subsection("Outcome")
    sentences = statements.reference_method, statements.outside_reference, statements.consistency
    several = sum(bool(point.consistency) for point in evaluation.points) > 2
    weighted = len({e.weight for point in evaluation.points for e in point.labs if e.included}) > 1
    text.show(
        ([reference_table(evaluation)], "give the reference values"),
        (
            text.fitting(normalised_tables(evaluation), "The normalised results"),
            "give the normalised results",
        ),
        ([chi_squared_figure(evaluation)] * several, "set chi-squared beside its limit"),
        (
            text.fitting(weights_tables(evaluation) * weighted, "The weights"),
            "show what each result contributes",
        ),
        opening=[sentence(evaluation) for sentence in sentences],
    )


def degrees(text: Manuscript, evaluation: Evaluation) -> None:
    text.section("equivalence")
    verdicts = statements.Verdicts.own(evaluation)
    stages = explain_reference(evaluation.protocol)
    if is_bilateral(evaluation):
        text.explain(stages)
        _verdicts(text, verdicts)
        text.show(
            (text.fitting([bilateral_table(evaluation)], "The deviations"), "give the deviations"),
            (bilateral_figures(evaluation), "show them"),
        )
    else:
        text.subsection("With the reference value")
        text.explain(stages[-2:-1])
        _verdicts(text, verdicts)
        tables = text.fitting(unilateral_tables(evaluation), "The degrees of equivalence")
        text.show(
            (tables, "give the degrees of equivalence"),
            (text.fitting(en_tables(evaluation), "The ratios"), "divide each deviation by its uncertainty"),
            ([equivalence_figure(evaluation, point) for point in evaluation.points], "show the deviations"),
        )
    if points := _with_matrix(evaluation, linked=False):
        text.subsection("Between pairs of laboratories")
        if not is_bilateral(evaluation):
            text.explain(stages[-1:])
        pairs = (pair for point in points for pair in point.pairs)
        failing = any(pair.equivalent is False for point in points for pair in point.pairs)
        text.show(
            (
                [coverage_verdicts_table(evaluation)] if failing else [],
                "show which exceptions remain at a wider coverage",
            ),
            opening=(statements.pairs_tally(pairs, points), _where_matrices(points, linked=False)),
        )


def link(text: Manuscript, evaluation: Evaluation) -> None:
    protocol = evaluation.protocol
    if not protocol.links:
        return
    text.section("link")
    text.explain(explain_link(protocol), headed=True)
    text.subsection("Offsets")
    text.show(
        (
            text.fitting(parent_tables(evaluation), "The linking results"),
            "give the linking laboratories’ results",
        ),
        (offset_tables(evaluation), "derive the offsets"),
    )
    text.bullets(statements.link_gaps(evaluation))
    text.subsection("Linked degrees of equivalence")
    for verdicts in statements.Verdicts.linked(evaluation):
        _verdicts(text, verdicts)
    points = _with_matrix(evaluation, linked=True)
    text.show(
        (
            text.fitting(linked_tables(evaluation), "The linked deviations"),
            "give the linked degrees of equivalence",
        ),
        ([linked_figure(evaluation, point) for point in evaluation.points], "show them"),
        closing=(_where_matrices(points, linked=True) if points else "",),
    )


def matrices(text: Manuscript, evaluation: Evaluation) -> None:
    tables = [
        table
        for linked in (False, True)
        if _are_printed(points := _with_matrix(evaluation, linked), linked)
        for point in points
        if (table := pairwise_matrix(evaluation, point, linked=linked))
    ]
    text.appendix("pairs", landscape=not all(map(fits_upright, tables)))
    text.add(*text.numbered(tables))


def _verdicts(text: Manuscript, verdicts: statements.Verdicts) -> None:
    exceptions = verdicts.exceptions()
    if len(verdicts.items) == 1 or len(exceptions) > _MOST_EXCEPTIONS:
        text.say(verdicts.tally(), verdicts.throughout(), verdicts.exceptions_in_brief())
    elif len(exceptions) == 1:
        text.say(verdicts.tally(), verdicts.throughout(), *exceptions)
    else:
        text.say(verdicts.tally(), verdicts.throughout())
        text.bullets(exceptions)


def _size(point: PointEvaluation, linked: bool) -> int:
    source = point.link if linked else point
    if linked and point.link and all(lab.origin != point.link.to for lab in point.link.labs):
        return 0  # without the parent's laboratories it would repeat the comparison's own matrix
    return len(source.labs) if source and source.pairs else 0


def _with_matrix(evaluation: Evaluation, linked: bool) -> list[PointEvaluation]:
    """The one pair of a bilateral comparison is its degree of equivalence, and is not given twice."""
    fewest = 3 if is_bilateral(evaluation) and not linked else 2
    return [point for point in evaluation.points if _size(point, linked) >= fewest]


def _are_printed(points: list[PointEvaluation], linked: bool) -> bool:
    sizes = [_size(point, linked) for point in points]
    if linked and max(sizes, default=0) > _ONE_PAGE:
        return False
    return (
        sum(size / _ONE_PAGE if size <= _ONE_PAGE else (-(-size // _ONE_PAGE)) ** 2 for size in sizes)
        <= _MOST_PAGES
    )


def _where_matrices(points: list[PointEvaluation], linked: bool) -> str:
    subject = "The linked matrices of equivalence" if linked else "The matrices of equivalence"
    if _are_printed(points, linked):
        return f"{subject} are in the appendix “{SECTION_TITLES['pairs']}”."
    return f"{subject} are too large to print, and are in the workbook {WORKBOOK}."
