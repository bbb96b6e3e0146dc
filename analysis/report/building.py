"""From an evaluation to the files of one version of its report."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

from ..record import ComparisonFolder
from ..render import tree
from ..render.csv import table_csv
from ..render.packing import packed
from ..render.pdf import document_pdf
from ..render.svg import Drawing, draw
from ..render.typeset import page_count, to_pngs
from ..render.word import document_docx
from ..results import Evaluation
from .edition import Edition
from .files import EXHIBITS, PDF, WORD, WORKBOOK, summary_name
from .outline import Report, write_report
from .statements import reporting_labs
from .summary import ROOMS, Summaries
from .workbook import kcdb_workbook


def build(
    folder: ComparisonFolder,
    evaluation: Evaluation,
    edition: Edition = Edition(),  # noqa: B008
    *,
    progress: Callable[[float, str], None] | None = None,
    only: Collection[str] | None = None,
) -> dict[str, bytes]:
    """The files by name, or those of them in `only`. The same arguments give the same bytes.

    `folder` gives the record, the prose and its images; every number comes from `evaluation`.
    """
    press = _Press(folder, evaluation, edition)
    # Each with what to call it, and its rough share of the work.
    tasks: dict[str, tuple[Callable[[], bytes], str, float]] = {
        PDF: (press.pdf, "Typesetting the PDF", 20),
        WORD: (press.word, "Writing the Word file", 15),
        WORKBOOK: (partial(kcdb_workbook, evaluation, edition), "Writing the workbook", 8),
        EXHIBITS: (press.exhibits, "Packing the tables and figures", 2),
    }
    for lab in reporting_labs(evaluation):
        tasks[summary_name(evaluation.protocol, lab)] = partial(press.summary, lab), f"Summary for {lab}", 1
    tasks = {name: task for name, task in tasks.items() if only is None or name in only}
    files, done, total = {}, 0.0, sum(share for _, _, share in tasks.values())
    for name, (make, doing, share) in tasks.items():
        if progress:
            progress(done / total, doing)
        files[name] = make()
        done += share
    return files


@dataclass
class _Press:
    """Holds what several of the files share, so that it is made once."""

    folder: ComparisonFolder
    evaluation: Evaluation
    edition: Edition

    @cached_property
    def report(self) -> Report:
        return write_report(self.folder, self.evaluation, self.edition)

    @cached_property
    def drawings(self) -> dict[str, Drawing]:
        return _drawings(self.report.document)

    @cached_property
    def pngs(self) -> dict[str, bytes]:
        return dict(zip(self.drawings, to_pngs(list(self.drawings.values())), strict=True))

    @cached_property
    def summaries(self) -> Summaries:
        return Summaries(self.evaluation, self.folder.record, self.edition)

    def pdf(self) -> bytes:
        return document_pdf(self.report.document, self.drawings)

    def word(self) -> bytes:
        return document_docx(self.report.document, self.drawings, self.pngs)

    def summary(self, lab: str) -> bytes:
        for rows, figures in ROOMS:
            document = self.summaries.of(lab, rows, figures)
            content = document_pdf(document, _drawings(document))
            if page_count(content) <= 2:
                break
        return content

    def exhibits(self) -> bytes:
        return packed(self._members())

    def _members(self) -> Iterator[tuple[str, bytes]]:
        # With a byte-order mark, or Excel misreads the units.
        for block in self.report.document.blocks:
            if isinstance(block, tree.TableBlock):
                name = f"tables/{block.number:02d}-{block.table.key}.csv"
                yield name, table_csv(block.table).encode("utf-8-sig")
            elif isinstance(block, tree.FigureBlock):
                key = block.figure.key
                yield f"figures/{block.number:02d}-{key}.svg", self.drawings[key].svg.encode()
                yield f"figures/{block.number:02d}-{key}.png", self.pngs[key]
        for table in self.report.unprinted:
            yield f"tables/{table.key}.csv", table_csv(table).encode("utf-8-sig")


def _drawings(document: tree.Document) -> dict[str, Drawing]:
    return {b.figure.key: draw(b.figure) for b in document.blocks if isinstance(b, tree.FigureBlock)}
