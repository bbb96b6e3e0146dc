"""The reference value, the degrees of equivalence and the link."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...editing import Placement
from ...exhibits.artefacts import artefact_table, residual_figures
from ...exhibits.equivalence import bilateral_table, unilateral_table
from ...exhibits.graphs import bilateral_figures, curve_figures, equivalence_figure, is_sweep, linked_figure
from ...exhibits.link_working import offset_tables, parent_tables
from ...exhibits.linked import linked_tables
from ...exhibits.measurements import normalised_tables
from ...exhibits.model import Figure, Table
from ...exhibits.naming import is_bilateral
from ...exhibits.overviews import agreement_table, coverage_verdicts_table, en_tables, unilateral_tables
from ...exhibits.pairs import pairwise_matrix
from ...exhibits.reference import chi_squared_figure, reference_table, weights_tables
from ...exhibits.shared import reference_correlation_tables
from ...link import explain_link
from ...render import tree
from ...results import Evaluation, PointEvaluation
from .. import statements
from ..files import WORKBOOK
from ..manuscript import Group, Manuscript, Sentence, section_mention
from ..marks import marked_table, with_qualifications
from ..qualifications import in_own_words
from ..subject import Subject, most_telling
from ..wording import listed
from .measurements import body_if_short

# A matrix of this many results fills one page. Larger ones are printed in parts, while the pages stay few.
_ONE_PAGE, _MOST_PAGES = 24, 40
_MOST_EXCEPTIONS, _MOST_CURVES = 12, 30
_LONGEST_IN_THE_BODY = 120  # rows
# So many graphs of equivalence stand in the body, and so many more in an appendix.
_IN_THE_BODY, _IN_AN_APPENDIX = 4, 9
_EXACT_FIT = "The fit passes through every measurement, so it leaves no residuals to test its model."


def reference(text: Manuscript, subject: Subject) -> None:
    evaluation = subject.tabulated
    if is_bilateral(evaluation):
        return
    text.section("reference")
    text.explain(subject.methods.reference)
    sentences = statements.reference_method, statements.outside_reference, statements.consistency
    several = sum(bool(point.consistency) for point in evaluation.points) > 2
    weighted = len({e.weight for point in evaluation.points for e in point.labs if e.included}) > 1
    weights, correlations = weights_tables(evaluation) * weighted, reference_correlation_tables(evaluation)
    # For independent results and a plain weighted mean, a reader has the weights from the uncertainties.
    needed = correlations or any(
        p.artefacts or p.cutoff or (p.reference and p.reference.tau) for p in evaluation.points
    )
    artefacts, residuals = artefact_table(evaluation), residual_figures(evaluation)
    single = any(point.reference and point.reference.value is not None for point in evaluation.points)
    text.show(
        Group(
            [reference_table(evaluation)],
            "give the reference values" if single else "give the outcome of the check",
        ),
        Group([artefacts], "give the artefacts’ fitted values", body_if_short([artefacts])),
        Group(residuals[:1], "show the residuals"),
        Group(
            residuals[1:],
            "show further residuals",
            "appendix" if len(residuals) <= _IN_AN_APPENDIX else "off",
        ),
        Group(normalised_tables(evaluation), "give the normalised results", "appendix", "reported"),
        Group(
            [t for t in weights if t.key.startswith("weights")],
            "give the weights",
            "appendix" if needed else "off",
        ),
        Group(correlations, "give each result’s correlation with the reference value", "appendix"),
        Group([t for t in weights if not t.key.startswith("weights")], "share out chi-squared", "off"),
        Group([chi_squared_figure(evaluation)] * several, "set chi-squared beside its limit", "off"),
        opening=[sentence(subject.evaluation) for sentence in sentences],
        closing=[_EXACT_FIT * bool(artefacts and not residuals)],
    )


def degrees(text: Manuscript, subject: Subject) -> None:
    evaluation, protocol, doubts = subject.tabulated, subject.evaluation.protocol, subject.qualifications
    bilateral = is_bilateral(evaluation)
    text.section("equivalence")
    text.subsection("With the pilot" if bilateral else "With the reference value")
    text.explain(subject.methods.deviations)
    _verdicts(text, subject.verdicts)
    text.say(statements.without_verdicts(subject.evaluation))
    text.bullets(in_own_words(protocol, (n for n in subject.evaluation.notices if n.severity == "error")))
    if doubts:
        text.say("The verdicts are qualified as follows.", leads=True)
        text.bullets(sentence for each in doubts for sentence in each.sentences)
    tables = _deviation_tables(subject)
    ratios = [] if bilateral or subject.is_tabulated_by_point else en_tables(evaluation)
    agreement = agreement_table(subject.evaluation) if len(evaluation.points) > 1 else None
    graphs = _graphs(subject, equivalence_figure, evaluation.points)
    if bilateral:
        graphs = [
            Group(with_qualifications(bilateral_figures(subject.evaluation), doubts), "show the deviations")
        ]
    elif is_sweep(evaluation):
        curves = with_qualifications(curve_figures(subject.evaluation), doubts)
        place: Placement = "appendix" if len(curves) <= _MOST_CURVES else "off"
        graphs.append(Group(curves, "show each laboratory’s deviation at every point", place))
    elif len(evaluation.points) == 1:
        graphs = []  # the summary graph is that of the one point
    long = sum(len(table.rows) for table in tables) > _LONGEST_IN_THE_BODY
    text.show(
        Group(
            tables,
            "give the degrees of equivalence",
            "appendix" if long else "body",
        ),
        Group(
            with_qualifications(ratios, doubts),
            "divide each deviation by its uncertainty",
            body_if_short(ratios),
        ),
        Group([agreement], "sum up each laboratory’s deviations", body_if_short([agreement])),
        Group(subject.summary_figures[1:], "complete the summary on the title page"),
        *graphs,
        closing=[_on_the_record(text, subject)],
    )
    if points := _with_matrix(subject.evaluation, linked=False):
        text.subsection("Between pairs of laboratories")
        text.explain(subject.methods.pairs)
        text.show(
            Group(
                [coverage_verdicts_table(evaluation)],
                "show which exceptions remain at a wider coverage",
                "off",
            ),
            opening=[subject.pairs_tally, _where_matrices(text, points, linked=False)],
        )


def _on_the_record(text: Manuscript, subject: Subject) -> str:
    evaluation, protocol = subject.evaluation, subject.evaluation.protocol
    if protocol.design.is_ongoing:
        entries = (entry for point in evaluation.points for entry in point.labs)
        failing = [e.label for e in entries if e.included and not e.shown and e.equivalent is False]
        return (
            "The pilot chose which entries count and which are shown, and the verdicts are for those shown."
            + (f" Counted but not shown, and not equivalent: {listed(failing, 12)}." * bool(failing))
        )
    if protocol.decisions or text.record.entries or not evaluation.lab_results:
        return ""
    return "The pilot has excluded no result by a decision, and no revision is on the record."


def _deviation_tables(subject: Subject) -> list[Table]:
    evaluation, doubts = subject.tabulated, subject.qualifications
    if subject.is_tabulated_by_point:
        return [
            marked_table(table, doubts, {n for n, entry in enumerate(point.labs) if not entry.shown})
            for point in evaluation.points
            if (table := unilateral_table(evaluation, point))
        ]
    tables = [bilateral_table(evaluation)] if is_bilateral(evaluation) else unilateral_tables(evaluation)
    return [marked_table(table, doubts) for table in tables if table]


def link(text: Manuscript, subject: Subject) -> None:
    evaluation, protocol = subject.tabulated, subject.evaluation.protocol
    if not protocol.links:
        return
    text.section("link")
    text.explain(explain_link(protocol))
    text.show(
        Group(parent_tables(evaluation), "give the linking laboratories’ results", "appendix"),
        Group(offset_tables(evaluation), "derive the offsets"),
        closing=in_own_words(protocol, (n for n in evaluation.notices if n.code == "link-point-missing")),
    )
    for verdicts in subject.linked_verdicts:
        _verdicts(text, verdicts)
    points, tables = _with_matrix(subject.evaluation, linked=True), linked_tables(evaluation)
    text.show(
        Group(tables, "give the linked degrees of equivalence"),
        *_graphs(subject, linked_figure, [point for point in evaluation.points if point.link], linked=True),
        closing=[_where_matrices(text, points, linked=True) if points else ""],
    )


def matrices(text: Manuscript, subject: Subject) -> None:
    evaluation = subject.evaluation
    text.section("pairs")
    for linked in (False, True) if text.is_printed("pairs") else ():
        if _fit_on_paper(points := _with_matrix(evaluation, linked), linked):
            tables = [pairwise_matrix(evaluation, point, linked=linked) for point in points]
            text.show(Group(tables, f"give the {'linked ' * linked}differences between pairs of results"))


def _graphs(
    subject: Subject,
    graph: Callable[[Evaluation, PointEvaluation], Figure | None],
    points: Sequence[PointEvaluation],
    *,
    linked: bool = False,
) -> list[Group]:
    """The body has all the graphs of a small comparison, and the most telling ones of a larger."""
    which = "tabulated point" if subject.is_sampled else "point"
    few = len(points) <= _IN_THE_BODY
    first = list(points) if few else most_telling(points, linked=linked)
    if len(first) > _IN_THE_BODY:
        first = []
    rest = [point for point in points if all(point is not each for each in first)]
    shown, others = (
        with_qualifications([graph(subject.tabulated, point) for point in own], subject.qualifications)
        for own in (first, rest)
    )
    return [
        Group(shown, "show the deviations" + f" at the {which} with the largest |E_n|" * (not few)),
        Group(
            others,
            "show them at the other points" if first else "show the deviations one by one",
            "appendix" if len(rest) <= _IN_AN_APPENDIX and not (linked or subject.is_sampled) else "off",
        ),
    ]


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
    return sum(lab.shown for lab in source.labs) if source and source.pairs else 0


def _with_matrix(evaluation: Evaluation, linked: bool) -> list[PointEvaluation]:
    """The one pair of a bilateral comparison is its degree of equivalence, and is not given twice."""
    fewest = 3 if is_bilateral(evaluation) and not linked else 2
    return [point for point in evaluation.points if _size(point, linked) >= fewest]


def _fit_on_paper(points: list[PointEvaluation], linked: bool) -> bool:
    sizes = [_size(point, linked) for point in points]
    if linked and max(sizes, default=0) > _ONE_PAGE:
        return False
    return (
        sum(size / _ONE_PAGE if size <= _ONE_PAGE else (-(-size // _ONE_PAGE)) ** 2 for size in sizes)
        <= _MOST_PAGES
    )


def _where_matrices(text: Manuscript, points: list[PointEvaluation], linked: bool) -> Sentence:
    subject = "The linked matrices of equivalence" if linked else "The matrices of equivalence"
    if not text.is_printed("pairs"):
        return f"{subject} are in the workbook {WORKBOOK}."
    if _fit_on_paper(points, linked):
        return tree.Text(f"{subject} are in "), section_mention("pairs"), tree.Text(".")
    return f"{subject} are too large to print, and are in the workbook {WORKBOOK}."
