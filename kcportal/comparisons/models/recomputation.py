from __future__ import annotations

from django.db import models

from .base import Signed
from .evaluation import EvaluationRecord


class Recomputation(Signed):
    """What a later release makes of an evaluation's inputs. For the pilot alone."""

    evaluation = models.ForeignKey(EvaluationRecord, models.PROTECT, related_name="recomputations")
    engine_version = models.CharField(max_length=20)
    count = models.PositiveIntegerField(help_text="How many figures differ.")
    figures = models.JSONField(default=list, help_text="The first of them, each with its old and new value.")
    corrections = models.JSONField(
        default=list, help_text="The known corrections that can apply, as sentences."
    )
    refusal = models.TextField(blank=True, help_text="Why the later release does not evaluate these inputs.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["evaluation", "engine_version"], name="one_recomputation_per_release"
            )
        ]

    def __str__(self) -> str:
        return f"{self.evaluation} under release {self.engine_version}"

    @property
    def differs(self) -> bool:
        return bool(self.count or self.refusal)

    @property
    def outcome(self) -> str:
        """What the later release does with the old figures, as the end of a sentence."""
        if self.refusal:
            return "does not accept their inputs"
        turned = sum(bool(figure["note"]) for figure in self.figures)
        at_least = "at least " if turned == len(self.figures) < self.count else ""
        verdicts = f"{at_least}{turned or 'no'} verdict{'s' * (turned > 1)}"
        return f"gives other values for {self.count} of them, which changes {verdicts}"

    @property
    def is_unsettled(self) -> bool:
        """Whether it differs, and the pilot has not chosen to keep the old figures."""
        return self.differs and not hasattr(self, "keeping")


class Keeping(Signed):
    """The pilot's choice to keep figures that a later release computes otherwise."""

    recomputation = models.OneToOneField(Recomputation, models.PROTECT, related_name="keeping")
    reason = models.TextField()

    def __str__(self) -> str:
        return f"keeping {self.recomputation.evaluation}"
