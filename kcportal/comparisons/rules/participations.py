"""Which results are still blind. In an ongoing comparison, each is until a version with it is issued."""

from __future__ import annotations

from analysis.protocol import Step

from ..models import Comparison, Status, Submission


def unissued_steps(comparison: Comparison) -> list[Step]:
    """The steps that an ongoing comparison has gained since its first draft, and that no version holds."""
    if (
        comparison.is_blind
        or comparison.status == Status.ABANDONED
        or not comparison.protocol.design.is_ongoing
    ):
        return []
    in_a_report = Submission.with_retracted.filter(comparison=comparison, evaluations__reports__isnull=False)
    issued = set(in_a_report.values_list("step", flat=True))
    return [step for step in comparison.protocol.awaited_steps if step.number not in issued]


def is_step_blind(comparison: Comparison, number: int | None) -> bool:
    """Whether no other laboratory has seen this step's results, so that they may change without agreement."""
    return comparison.is_blind or any(step.number == number for step in unissued_steps(comparison))


def blind_steps(comparison: Comparison) -> list[Step]:
    """The awaited steps whose results are being gathered or reviewed, and have not been issued."""
    if comparison.status in (Status.MEASURING, Status.COMPLETE):
        return list(comparison.protocol.awaited_steps)
    return unissued_steps(comparison)
