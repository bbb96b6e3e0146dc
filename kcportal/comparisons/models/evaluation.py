from __future__ import annotations

import zlib
from dataclasses import replace
from functools import cached_property
from typing import Any

from django.db import models
from django.utils import timezone

from analysis import __version__, storage
from analysis.protocol import Decision, Protocol
from analysis.results import Evaluation, Pair, PointEvaluation

from ...core.models import AppendOnly, present_libraries
from ...core.seals import checksum
from .base import Signed
from .comparison import Comparison
from .submission import Submission

# A point's own pairs, and those of its link.
Pairs = tuple[tuple[Pair, ...], tuple[Pair, ...]]


def pack(kind: Any, value: object) -> bytes:
    return zlib.compress(storage.dump(kind, value), 1)


def unpack(kind: Any, content: bytes | memoryview) -> Any:
    return storage.load(kind, zlib.decompress(content))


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

    @cached_property
    def outline(self) -> Evaluation:
        """Its protocol, notices and worksheets, without any result."""
        return self._body("outline")

    @property
    def protocol(self) -> Protocol:
        return self.outline.protocol

    def load(self, *, pairs: bool = False, details: bool = False) -> Evaluation:
        """`details` adds the laboratory results with their budgets, the step results and the drifts."""
        body = self._body("details" if details else "outline")
        records = self.points.all() if pairs else self.points.defer("pairs")
        return replace(body, points=tuple(record.load(pairs=pairs) for record in records))

    def checksum(self) -> str:
        body = EvaluationBody.objects.filter(evaluation=self).values_list("outline", "details")
        return checksum(part for row in (*body, *self.points.values_list("data", "pairs")) for part in row)

    def _body(self, part: str) -> Evaluation:
        return unpack(Evaluation, EvaluationBody.objects.values_list(part, flat=True).get(evaluation=self))


class EvaluationBody(AppendOnly):
    """The evaluation without its points: whole in `details`, and without its traces in `outline`."""

    evaluation = models.OneToOneField(EvaluationRecord, models.PROTECT, primary_key=True, related_name="body")
    outline = models.BinaryField()
    details = models.BinaryField()

    def __str__(self) -> str:
        return str(self.evaluation)


class PointRecord(AppendOnly):
    evaluation = models.ForeignKey(EvaluationRecord, models.PROTECT, related_name="points")
    index = models.PositiveIntegerField()
    series = models.CharField(max_length=60, blank=True)
    point = models.FloatField(null=True)
    data = models.BinaryField()
    pairs = models.BinaryField()

    class Meta:
        ordering = ["index"]
        constraints = [models.UniqueConstraint(fields=["evaluation", "index"], name="one_record_per_point")]

    def __str__(self) -> str:
        return f"point {self.index}"

    def load(self, *, pairs: bool = False) -> PointEvaluation:
        point = unpack(PointEvaluation, self.data)
        return with_pairs(point, unpack(Pairs, self.pairs)) if pairs else point


def with_pairs(point: PointEvaluation, pairs: Pairs) -> PointEvaluation:
    return replace(point, pairs=pairs[0], link=point.link and replace(point.link, pairs=pairs[1]))
