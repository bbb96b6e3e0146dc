"""Queueing a new evaluation when an input changes."""

from __future__ import annotations

from ...core.jobs import enqueue
from ...core.models import Job
from ..models import Comparison, EvaluationRecord
from ..rules.access import Access


def inputs_changed(access: Access) -> Job:
    """Mark every evaluation as out of date and queue the next. Call it inside `locked`."""
    access.comparison.input_version += 1
    access.comparison.save(update_fields=["input_version"])
    return queue_evaluation(access.comparison)


def queue_evaluation(comparison: Comparison) -> Job:
    # Sharing a waiting job is safe: it reads the inputs under the lock that our caller holds.
    scope = comparison.scope
    return enqueue("evaluate", {"comparison": comparison.pk}, key=f"evaluate:{scope}", scope=scope)


def queue_recomputation(evaluation: EvaluationRecord, *, then_advance: bool = False) -> Job:
    """Have this release recompute an earlier one's evaluation. `then_advance` is for a draft that waits."""
    return enqueue(
        "recompute",
        {"evaluation": evaluation.pk, "then_advance": then_advance},
        key=f"recompute:{evaluation.pk}:{then_advance}",
        scope=evaluation.comparison.scope,
    )
