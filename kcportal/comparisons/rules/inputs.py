"""The inputs that count today: decisions in force and the latest worksheet of each step."""

from __future__ import annotations

from collections.abc import Iterable

from django.db.models import QuerySet

from analysis.protocol import Protocol
from analysis.record import ComparisonFolder

from ..models import Comparison, DecisionRecord, Submission


def current_decisions(comparison: Comparison) -> QuerySet[DecisionRecord]:
    return comparison.decisions.filter(withdraws=None, withdrawal=None).order_by("pk")


def protocol_with_decisions(comparison: Comparison) -> Protocol:
    return comparison.protocol.with_decisions(record.decision for record in current_decisions(comparison))


def latest_by_step(submissions: Iterable[Submission]) -> dict[int, Submission]:
    return {submission.step: submission for submission in sorted(submissions, key=lambda s: s.revision)}


def current_submissions(comparison: Comparison) -> list[Submission]:
    """The latest revision of each awaited step."""
    latest = latest_by_step(comparison.submissions.all())
    return [latest[step.number] for step in comparison.protocol.awaited_steps if step.number in latest]


def inputs_of(protocol: Protocol, submissions: Iterable[Submission]) -> ComparisonFolder:
    with_content = Submission.objects.defer(None).filter(pk__in=[submission.pk for submission in submissions])
    return ComparisonFolder(protocol, {submission.step: submission.file for submission in with_content})
