"""Two pages for each participant: its verdicts and results on the first, its graphs on the second."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from ..exhibits.equivalence import lab_table
from ..exhibits.graphs import equivalence_figure, lab_figures
from ..exhibits.model import Figure, Table
from ..exhibits.naming import grouped, is_bilateral
from ..pairs import Pairs
from ..render import tree
from ..render.pdf import document_pdf
from ..render.svg import drawings_of
from ..render.typeset import page_count
from . import statements
from .manuscript import paragraph
from .qualifications import in_brief
from .subject import Subject
from .wording import listed

# What two pages hold.
_ROWS_OF_A_CAPTION, _FIGURES, _STANDARDS, _NAMES_IN_A_GRAPH = 5, 3, 3, 56
_MOST_POINTS = 60
# Rows and figures to try in turn: long names and sentences take their room.
_ROOMS = ((32, _FIGURES), (20, 2), (8, 1))


class Summaries:
    """The laboratories' summaries. Goes through the results once, however many laboratories there are."""

    def __init__(self, subject: Subject) -> None:
        evaluation, self.edition = subject.evaluation, subject.edition
        self.evaluation = evaluation if len(evaluation.points) <= _MOST_POINTS else subject.tabulated
        sample = f"The table and the graphs hold {len(self.evaluation.points)} of the points."
        self.verdicts = [subject.verdicts, *subject.linked_verdicts[:2]]
        parts = statements.reference_method, statements.consistency, statements.provisional
        self.opening = paragraph(
            statements.scope(evaluation, subject.folder.record),
            *(part(evaluation) for part in parts),
            f"The report qualifies the verdicts: {in_brief(subject.qualifications)}."
            * bool(subject.qualifications),
            sample * (self.evaluation is not evaluation),
        )
        self.pairs: Counter[str] = Counter()
        self.disagreements: dict[str, Counter[str]] = defaultdict(Counter)
        for labels, points in grouped(evaluation.points, lambda point: Pairs.of(point.pairs).labels).items():
            self._count(labels, [Pairs.of(point.pairs) for point in points])

    def _count(self, labels: tuple[str, ...], at_points: list[Pairs]) -> None:
        judged, failed = np.zeros((2, len(labels), len(labels)), dtype=int)
        for pairs in at_points:
            judged[pairs.first, pairs.second] += ~np.isnan(pairs.En)
            failed[pairs.first, pairs.second] += abs(pairs.En) > 1
        self.pairs.update(dict(zip(labels, (judged + judged.T).sum(axis=1).tolist(), strict=True)))
        for label, row in zip(labels, (failed + failed.T).tolist(), strict=True):
            self.disagreements[label].update({other: n for other, n in zip(labels, row, strict=True) if n})

    def pdf(self, name: str) -> bytes:
        for rows, figures in _ROOMS:
            document = self.of(name, rows, figures)
            content = document_pdf(document, drawings_of(document))
            if page_count(content) <= 2:
                break
        return content

    def of(self, name: str, rows: int, figures: int) -> tree.Document:
        protocol = self.evaluation.protocol
        tables = {
            s.name: t for s in protocol.lab(name).standards if (t := lab_table(self.evaluation, s.name))
        }
        labels = list(tables)[:_STANDARDS]
        rows = max((rows - _ROWS_OF_A_CAPTION * (len(labels) - 1)) // max(len(labels), 1), 1)
        body: list[tree.Block] = [self.opening, *map(self._verdicts, labels)]
        if len(tables) > len(labels):
            body.append(
                paragraph(f"The report also has the results of {listed(list(tables)[_STANDARDS:], 6)}.")
            )
        body += [tree.TableBlock(_shortened(tables[label], rows), n) for n, label in enumerate(labels, 1)]
        body += [
            tree.NewPage(),
            *(tree.FigureBlock(f, n) for n, f in enumerate(self._figures(labels)[:figures], 1)),
        ]
        body.append(
            paragraph("The full report gives the method, the uncertainty budgets and all other results.")
        )
        return tree.Document(
            name=protocol.name,
            title=f"Summary for {name}",
            edition=self.edition.dated_label,
            body=tuple(body),
            issued=self.edition.issued,
            author=protocol.pilot or "",
            mark=self.edition.mark_for(protocol),
        )

    def _verdicts(self, label: str) -> tree.Paragraph:
        own = [verdicts.of(label) for verdicts in self.verdicts]
        if is_bilateral(self.evaluation) and not own[0].items:
            own[0] = self.verdicts[0]  # the pilot, from whom the others deviate
        return paragraph(*(s for v in own for s in (v.tally(), v.exceptions_in_brief())), self._pairs(label))

    def _pairs(self, label: str) -> str:
        total, failed = self.pairs[label], self.disagreements[label]
        if not total or (is_bilateral(self.evaluation) and len(self.pairs) == 2):
            return ""
        if not failed:
            return f"{label} agrees with every other result at the same point."
        others = listed((other for other, _ in failed.most_common()), 6)
        agreed = total - failed.total()
        if not agreed:
            return f"{label} does not agree with {others}."
        return f"{label} agrees in {agreed} of its {total} pairs; the exceptions involve {others}."

    def _figures(self, labels: list[str]) -> list[Figure]:
        """Its own deviations, and then all participants at the point where it deviates most."""
        evaluation = self.evaluation
        own = [item for label in labels for item in self.verdicts[0].of(label).items]
        if not own and is_bilateral(evaluation):
            labels = list(dict.fromkeys(result.lab for _, result in self.verdicts[0].items))[:_FIGURES]
        figures = [figure for label in labels for figure in lab_figures(evaluation, label)]
        if own and not is_bilateral(evaluation):
            point, _ = max(own, key=lambda item: abs(item[1].En or 0))
            if len(point.labs) <= _NAMES_IN_A_GRAPH and (figure := equivalence_figure(evaluation, point)):
                figures = [*figures, figure] if len(evaluation.points) > 1 else [figure]
        return figures


def _shortened(table: Table, most: int) -> Table:
    """The table cut to at most so many rows. Those that are not equivalent are the last to go."""
    if len(table.rows) <= most:
        return table
    ranked = sorted(
        range(len(table.rows)), key=lambda i: all(cell.verdict != "fail" for cell in table.rows[i])
    )
    note = f"These are {most} of the {len(table.rows)} results; the workbook has them all."
    return replace(
        table, rows=tuple(table.rows[i] for i in sorted(ranked[:most])), notes=(*table.notes, note)
    )
