"""From an evaluation to the files of one version of its report."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property, partial
from threading import Lock

from ..aside import SetAside
from ..exhibits.model import Table
from ..memory import release_memory, without_cycle_search
from ..record import ComparisonFolder
from ..render import tree
from ..render.csv import table_csv
from ..render.packing import packed
from ..render.pdf import document_pdf
from ..render.svg import Drawing, draw, drawings_of
from ..render.typeset import forget_layouts, to_png
from ..render.word import document_docx
from ..results import Evaluation
from .certificate import Certificates
from .edition import Edition
from .files import EXHIBITS, PDF, RESULTS, WORD, WORKBOOK, certificate_name, summary_name
from .outline import Report, report_on
from .statements import reporting_labs
from .subject import Subject
from .summary import Summaries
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
    files = build_aside(folder, evaluation, edition, progress=progress, only=only)
    return {name: bytes(content) for name, content in files.items()}


@without_cycle_search()
def build_aside(
    folder: ComparisonFolder,
    evaluation: Evaluation,
    edition: Edition = Edition(),  # noqa: B008
    *,
    progress: Callable[[float, str], None] | None = None,
    only: Collection[str] | None = None,
    summaries: bool = True,
) -> dict[str, SetAside]:
    """As `build`, with the large files left on disk. `summaries` includes the certificates."""
    subject = Subject(folder, evaluation, edition)
    press = _Press(subject)
    # Each with what to call it, and its rough share of the work.
    tasks: dict[str, tuple[Callable[[], bytes | SetAside], str, float]] = {
        PDF: (press.pdf, "Typesetting the PDF", 20),
        WORKBOOK: (partial(kcdb_workbook, subject), "Writing the workbook", 8),
        WORD: (press.word, "Writing the Word file", 10),
        EXHIBITS: (press.exhibits, "Packing the tables and figures", 2),
        RESULTS: (lambda: subject.results, "Writing the results", 1),
    }
    for lab in reporting_labs(evaluation) if summaries else ():
        tasks[summary_name(evaluation.protocol, lab)] = partial(press.summary, lab), f"Summary for {lab}", 1
    if summaries and (only is None or any(name.endswith(".xml") for name in only)):
        certificates = Certificates(evaluation, edition)
        for lab in certificates.degrees:
            tasks[certificate_name(evaluation.protocol, lab)] = (
                partial(certificates.xml, lab),
                f"Certificate for {lab}",
                0.1,
            )
    tasks = {name: task for name, task in tasks.items() if only is None or name in only}
    if progress:
        progress(0, "Writing the report")
    if tasks.keys() & {PDF, WORD, EXHIBITS}:
        _ = press.drawings  # what the threads share is made before they start
    release_memory()
    files, done, total = {}, 0.0, sum(share for _, _, share in tasks.values())
    # Typst and zlib work without Python's lock, so a second thread keeps a second core busy.
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 2)) as pool:
        futures = {name: pool.submit(task[0]) for name, task in tasks.items()}
        try:
            for name, (_make, doing, share) in tasks.items():
                if progress and done:
                    progress(done / total, doing)
                files[name] = SetAside.of(futures[name].result())
                done += share
        finally:
            pool.shutdown(cancel_futures=True)
    release_memory()
    return files


@dataclass
class _Press:
    """Holds what several of the files share, so that it is made once."""

    subject: Subject
    _typesetter: Lock = field(default_factory=Lock)  # two large tasks would double its memory

    @cached_property
    def report(self) -> Report:
        return report_on(self.subject)

    @cached_property
    def drawings(self) -> dict[str, Drawing]:
        return drawings_of(self.report.document)

    @cached_property
    def pngs(self) -> dict[str, bytes]:
        with self._typesetter:
            pngs = {key: to_png(drawing.svg) for key, drawing in self.drawings.items()}
            forget_layouts()
        return pngs

    @cached_property
    def summaries(self) -> Summaries:
        return Summaries(self.subject)

    def pdf(self) -> bytes:
        with self._typesetter:
            content = document_pdf(self.report.document, self.drawings)
            forget_layouts()
        return content

    def word(self) -> bytes:
        return document_docx(self.report.document, self.drawings, self.pngs)

    def summary(self, lab: str) -> bytes:
        return self.summaries.pdf(lab)

    def exhibits(self) -> bytes:
        return packed(self._members())

    def _members(self) -> Iterator[tuple[str, bytes]]:
        for block in self.report.document.blocks:
            if isinstance(block, tree.TableBlock):
                yield f"tables/{block.number:02d}-{block.table.key}.csv", _csv(block.table)
            elif isinstance(block, tree.FigureBlock):
                key = block.figure.key
                yield f"figures/{block.number:02d}-{key}.svg", self.drawings[key].svg.encode()
                yield f"figures/{block.number:02d}-{key}.png", self.pngs[key]
        for exhibit in self.report.arrangement.unprinted:
            if isinstance(exhibit, Table):
                yield f"tables/{exhibit.key}.csv", _csv(exhibit)
            else:
                yield f"figures/{exhibit.key}.svg", draw(exhibit).svg.encode()


def _csv(table: Table) -> bytes:
    """With a byte-order mark, or Excel misreads the units."""
    return table_csv(table).encode("utf-8-sig", "replace")
