"""What a report is about: the evaluation, the part of it that fits on paper, and its verdicts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..aside import SetAside
from ..exhibits.curves import MOST_MARKED
from ..exhibits.deviations import has_own_references
from ..exhibits.grid import evenly
from ..exhibits.model import Figure, Table
from ..exhibits.naming import grouped, is_bilateral
from ..exhibits.summary import summary_figures
from ..export import results_json_parts
from ..record import ComparisonFolder
from ..results import Evaluation, PointEvaluation
from .edition import Edition
from .marks import with_qualifications
from .methods import Methods, methods_of
from .qualifications import Qualification, qualifications
from .statements import Verdicts, pairs_tally
from .symbols import without_reserved_symbols

# A measurand with more points than this is a sweep: curves show it whole, and tables a sample.
_SWEEP, _SAMPLE, _MOST_RESULTS = MOST_MARKED, 8, 1200


@dataclass
class Subject:
    folder: ComparisonFolder
    evaluation: Evaluation
    edition: Edition

    def __post_init__(self) -> None:
        self.evaluation = replace(
            self.evaluation, protocol=without_reserved_symbols(self.evaluation.protocol)
        )

    @cached_property
    def tabulated(self) -> Evaluation:
        """The evaluation at the points that the tables hold."""
        whole = self.evaluation
        by_series = grouped(whole.points, lambda point: point.series)
        crowded = sum(len(point.labs) for point in whole.points) > _MOST_RESULTS
        room = _MOST_RESULTS // max(sum(len(own[0].labs) for own in by_series.values()), 1)
        count = max(min(_SAMPLE, room), 3) if crowded else _SAMPLE
        points = [
            point
            for own in by_series.values()
            for point in (evenly(own, count) if crowded or len(own) > _SWEEP else own)
        ]
        if len(points) == len(whole.points):
            return whole
        keys = {(point.series, point.point) for point in points}
        return replace(
            whole,
            points=tuple(points),
            lab_results=tuple(r for r in whole.lab_results if (r.series, r.point) in keys),
            step_results=tuple(r for r in whole.step_results if (r.series, r.point) in keys),
            drifts=tuple(d for d in whole.drifts if (d.series, d.point) in keys),
        )

    @property
    def is_sampled(self) -> bool:
        return self.tabulated is not self.evaluation

    @cached_property
    def is_tabulated_by_point(self) -> bool:
        """Whether each point gets one table of results with their deviations, in place of overviews.

        Only such a table has room for dates, own reference values and scores.
        """
        points = self.tabulated.points
        if is_bilateral(self.evaluation):
            return False
        more = any(has_own_references(p) or any(lab.z is not None for lab in p.labs) for p in points)
        return len(points) == 1 or more or self.evaluation.protocol.design.is_ongoing

    @cached_property
    def methods(self) -> Methods:
        return methods_of(self.evaluation.protocol, self.evaluation.step_results, self.tabulated.lab_results)

    @cached_property
    def verdicts(self) -> Verdicts:
        return Verdicts.own(self.evaluation)

    @cached_property
    def linked_verdicts(self) -> list[Verdicts]:
        return Verdicts.linked(self.evaluation)

    @cached_property
    def pairs_tally(self) -> str:
        """The pairs' verdicts in words. Results that each agree with the reference value can still disagree
        in pairs.
        """
        return pairs_tally(
            [point for point in self.evaluation.points if len(point.pairs) > 1 or point.reference]
        )

    @cached_property
    def qualifications(self) -> list[Qualification]:
        return qualifications(self.evaluation, self.tabulated)

    @cached_property
    def summary_figures(self) -> list[Table | Figure]:
        """The summary graphs.

        The first stands on the title page, and a second beside the degrees of equivalence.
        """
        return with_qualifications(summary_figures(self.evaluation), self.qualifications)

    @cached_property
    def results(self) -> SetAside:
        """results.json. The report prints its checksum, so it is written first and waits for the rest."""
        return SetAside(results_json_parts(self.evaluation.points))


def most_telling(points: Sequence[PointEvaluation], *, linked: bool = False) -> list[PointEvaluation]:
    """For each measurand, the point with the largest |E_n|."""

    def worst(point: PointEvaluation) -> float:
        labs = point.link.labs if linked and point.link else point.labs
        return max((abs(lab.En or 0) for lab in labs), default=0.0)

    return [max(own, key=worst) for own in grouped(points, lambda point: point.series).values()]
