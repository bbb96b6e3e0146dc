from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from itertools import chain
from typing import Any

from django.db import models
from django.utils import timezone

from analysis import __version__
from analysis.protocol import Decision, Protocol
from analysis.results import Evaluation, Pairs, PointEvaluation

from ...core.models import AppendOnly, present_libraries
from ...core.seals import checksum
from .base import Signed
from .comparison import Comparison
from .packing import DETAILS, select_details, unpack, unpack_details
from .submission import Submission

# A point's own pairs, and those of its link.
StoredPairs = tuple[Pairs, Pairs]


class DecisionRecord(Signed):
    """A decision, or with `withdraws` the withdrawal of one, whose reason is then all that `data` holds."""

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="decisions")
    data = models.JSONField()
    withdraws = models.OneToOneField("self", models.PROTECT, null=True, related_name="withdrawal")

    def __str__(self) -> str:
        return f"decision {self.pk}"

    @property
    def decision(self) -> Decision:
        return Decision.model_validate(self.data)


class EvaluationRecord(AppendOnly):
    """An `Evaluation`, stored in parts so that a page loads only what it shows."""

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="evaluations")
    input_version = models.PositiveIntegerField()
    engine_version = models.CharField(max_length=20)
    libraries = models.JSONField(default=present_libraries, help_text="Empty if release 1.0.0 computed it.")
    submissions = models.ManyToManyField(Submission, related_name="evaluations")
    provisional = models.BooleanField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        # By inputs first: a slow worker may store an older evaluation after a newer one.
        ordering = ["-input_version", "-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["comparison", "input_version", "engine_version"], name="one_evaluation_per_input"
            )
        ]

    def __str__(self) -> str:
        return f"Evaluation {self.input_version}"

    @property
    def is_current(self) -> bool:
        return (self.input_version, self.engine_version) == (self.comparison.input_version, __version__)

    @property
    def outline(self) -> Evaluation:
        """The evaluation's protocol, notices and list of worksheets, without any result."""
        return _outline(self.pk, self.created_at)

    @property
    def protocol(self) -> Protocol:
        return self.outline.protocol

    def load(
        self,
        *,
        pairs: bool = False,
        details: bool | Collection[str] = False,
        points: range | None = None,
        labs: Collection[str] | None = None,
    ) -> Evaluation:
        """The evaluation at these places in the protocol's list of points, by default at all.

        `details` adds `lab_results`, `step_results` and `drifts`, or those of them that it names, with the
        results of `labs` alone if they are given.
        """
        fields = DETAILS if details is True else details or ()
        rows = self.points.defer(*["pairs"] * (not pairs), *["details"] * (not fields))
        if points is not None:
            rows = rows.filter(index__gte=points.start, index__lt=points.stop)
        evaluation = replace(self.outline, points=tuple(row.load(pairs=pairs) for row in rows))
        if not fields:
            return evaluation
        if contents := [row.details for row in rows if row.details is not None]:
            found: dict[str, Any] = unpack_details(contents, fields, labs)
            return replace(evaluation, **found)
        whole = unpack(Evaluation, EvaluationBody.objects.values_list("details", flat=True).get(pk=self.pk))
        return select_details(replace(whole, points=evaluation.points), fields, labs)

    def points_with_pairs(self) -> models.QuerySet[PointRecord]:
        return self.points.defer("details")

    def checksum(self) -> str:
        body = EvaluationBody.objects.filter(evaluation=self).values_list("outline", "details", "digest")
        rows = chain(body, self.points.values_list("data", "pairs", "details").iterator(chunk_size=16))
        return checksum(part for row in rows for part in row if part is not None)


# An evaluation never changes. Its time tells it from one with the same key in a restored database.
@lru_cache(maxsize=32)
def _outline(key: int, created_at: datetime) -> Evaluation:
    return unpack(Evaluation, EvaluationBody.objects.values_list("outline", flat=True).get(pk=key))


class EvaluationBody(AppendOnly):
    """The evaluation without its results in `outline`, and what overviews need of them in `digest`.

    Release 1.0.0 stored no digest, and kept the details of all points here, in `details`.
    """

    evaluation = models.OneToOneField(EvaluationRecord, models.PROTECT, primary_key=True, related_name="body")
    outline = models.BinaryField()
    details = models.BinaryField()
    digest = models.BinaryField(null=True)

    def __str__(self) -> str:
        return str(self.evaluation)


class PointRecord(AppendOnly):
    evaluation = models.ForeignKey(EvaluationRecord, models.PROTECT, related_name="points")
    index = models.PositiveIntegerField()
    series = models.CharField(max_length=60, blank=True)
    point = models.FloatField(null=True)
    data = models.BinaryField()
    pairs = models.BinaryField()
    details = models.BinaryField(null=True)  # see `pack_details`

    class Meta:
        ordering = ["index"]
        constraints = [models.UniqueConstraint(fields=["evaluation", "index"], name="one_record_per_point")]

    def __str__(self) -> str:
        return f"point {self.index}"

    def load(self, *, pairs: bool = False) -> PointEvaluation:
        point = unpack(PointEvaluation, self.data)
        return with_pairs(point, unpack(StoredPairs, self.pairs)) if pairs else point


def with_pairs(point: PointEvaluation, pairs: StoredPairs) -> PointEvaluation:
    return replace(point, pairs=pairs[0], link=point.link and replace(point.link, pairs=pairs[1]))
