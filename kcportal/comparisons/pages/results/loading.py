"""The part of a stored evaluation that a page shows, without what its reader may not see."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from math import ceil

from analysis.exhibits import Figure, Table, against_pilot
from analysis.protocol import Protocol
from analysis.results import Evaluation, Notice

from ...models import EvaluationRecord
from ...rules.access import Access

Exhibits = list[Table | Figure | None]
# The most results, and the most points, in the tables of one page.
MOST_RESULTS = 1200
MOST_POINTS = 40
MOST_BUDGETS = 420  # results that are loaded with their budgets, which takes longer


@dataclass(frozen=True)
class Shown:
    record: EvaluationRecord
    created_at: datetime  # a restored database reuses its keys, and caches must tell the records apart
    to_pilot: bool

    @classmethod
    def to(cls, access: Access, record: EvaluationRecord) -> Shown:
        """What this person is shown of `record`, which must come from `access.evaluations()`."""
        return cls(record, record.created_at, access.is_pilot)

    @cached_property
    def protocol(self) -> Protocol:
        return self.record.protocol if self.to_pilot else _open_protocol(self)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.record.outline.notices if self.to_pilot else ()

    def load(
        self,
        points: range | None = None,
        *,
        details: bool | Collection[str] = False,
        labs: Collection[str] | None = None,
    ) -> Evaluation:
        """As `EvaluationRecord.load`. Pairs come only where they stand in for a reference value."""
        protocol = self.protocol
        evaluation = self.record.load(points=points, details=details, labs=labs)
        loaded = dict(zip(points or range(len(protocol.points)), evaluation.points, strict=True))
        bilateral = [index for index, p in loaded.items() if protocol.method_at(p.series, p.point) == "none"]
        if bilateral:
            for stored in self.record.points_with_pairs().filter(index__in=bilateral).iterator(chunk_size=4):
                loaded[stored.index] = against_pilot(protocol, stored.load(pairs=True))
        return replace(evaluation, protocol=protocol, notices=self.notices, points=tuple(loaded.values()))

    def ranges(self, most_results: int | None = None) -> list[range]:
        """The points in runs of equal length, each of which fits on a page."""
        count, labs = len(self.protocol.points), max(len(self.protocol.standards), 1)
        most = min(max((most_results or MOST_RESULTS) // labs, 1), MOST_POINTS)
        size = ceil(count / ceil(count / most))
        return [range(start, min(start + size, count)) for start in range(0, count, size)]

    def exhibits(self, make: Callable[..., Exhibits], *arguments: Hashable) -> Exhibits:
        """`make(self, *arguments)`, which must depend on nothing else, because the result is cached."""
        return list(_exhibits(self, make, *arguments))


def only(index: int) -> range:
    return range(index, index + 1)


@lru_cache(maxsize=32)
def _open_protocol(shown: Shown) -> Protocol:
    # The report prints the decisions, so they are no secret from those who may read it.
    protocol = shown.record.protocol
    return protocol.without_secrets().model_copy(update={"decisions": protocol.decisions})


@lru_cache(maxsize=96)
def _exhibits(shown: Shown, make: Callable[..., Exhibits], *arguments: Hashable) -> Exhibits:
    return make(shown, *arguments)
