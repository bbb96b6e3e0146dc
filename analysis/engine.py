"""The one entry point, and the way that data flows through the stages."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from .comparing import Progress, compare
from .memory import without_cycle_search
from .protocol import Protocol
from .reduction import reduce_worksheets
from .results import Evaluation, Notice, WorksheetUsed
from .review import review_notices
from .version import __version__
from .worksheet import Worksheet


@without_cycle_search()
def evaluate(
    protocol: Protocol, worksheets: Iterable[Worksheet], *, progress: Progress | None = None
) -> Evaluation:
    """Reduce the worksheets by the protocol's stages and compare the laboratories at every point.

    A point that cannot be evaluated gets a notice and leaves the others alone. `progress` is told the
    fraction done and what is under way. Figures are unrounded, in each measurand's unit.

    >>> import analysis
    >>> folder = analysis.load_folder("examples/euramet-m-p-k8")
    >>> evaluation = analysis.evaluate(folder.protocol, analysis.read_worksheets(folder))
    >>> round(evaluation.at("gauge", 25).reference.value, 3)
    980.535
    """
    worksheets = sorted(worksheets, key=lambda worksheet: worksheet.step)
    reduction = reduce_worksheets(protocol, worksheets)
    points, notices = compare(protocol, reduction.lab_results, progress=progress)
    labs = {step.number: step.lab for step in protocol.steps}
    departures = [
        Notice(problem.code, str(problem), lab=labs[worksheet.step], step=worksheet.step)
        for worksheet in worksheets
        for problem in worksheet.problems
        if problem.severity == "warning"
    ]
    evaluation = Evaluation(
        protocol=protocol,
        points=points,
        engine_version=__version__,
        step_quantity=reduction.step_quantity,
        lab_results=reduction.lab_results,
        step_results=reduction.step_results,
        drifts=reduction.drifts,
        notices=(*reduction.notices, *notices, *departures),
        worksheets=tuple(WorksheetUsed(w.step, w.file, w.sha256, w.declared_budget) for w in worksheets),
    )
    return replace(evaluation, notices=(*evaluation.notices, *review_notices(evaluation, worksheets)))
