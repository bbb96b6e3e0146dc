"""What an upgrade of the portal means for the evaluations that an earlier release computed."""

from __future__ import annotations

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from analysis import __version__

from ..models import EvaluationRecord, Publication, Recomputation, ReportVersion, Retraction, Status
from .access import Access


def to_recompute() -> QuerySet[EvaluationRecord]:
    """The earlier releases' evaluations that still matter, and that this release has yet to recompute.

    They are each comparison's latest, the one in its open draft, and the one in its final report.
    """
    later = EvaluationRecord.objects.filter(
        Q(input_version__gt=OuterRef("input_version"))
        | Q(input_version=OuterRef("input_version"), pk__gt=OuterRef("pk")),
        comparison=OuterRef("comparison"),
    )
    issued = Exists(ReportVersion.objects.filter(evaluation=OuterRef("pk")))
    published = Exists(Publication.objects.filter(report__evaluation=OuterRef("pk")))
    return EvaluationRecord.objects.filter(
        ~Exists(later) | Q(issued, input_version=F("comparison__input_version")) | published,
        ~Q(engine_version=__version__),
        ~Q(comparison__status=Status.ABANDONED),
        ~Exists(Recomputation.objects.filter(evaluation=OuterRef("pk"), engine_version=__version__)),
        ~Exists(Retraction.objects.filter(submission__evaluations=OuterRef("pk"))),
    )


def recomputation_of(evaluation: EvaluationRecord) -> Recomputation | None:
    if evaluation.engine_version == __version__:
        return None
    found = evaluation.recomputations.filter(engine_version=__version__)
    return found.select_related("keeping").defer("figures").first()


def awaits_recomputation(evaluation: EvaluationRecord) -> bool:
    return evaluation.engine_version != __version__ and recomputation_of(evaluation) is None


def obstacle_from_upgrade(version: ReportVersion) -> str:
    """Why an upgrade keeps this draft from the next stage, or an empty text."""
    if awaits_recomputation(version.evaluation):
        return f"The portal has been upgraded, and the figures of {version} have yet to be recomputed."
    recomputation = recomputation_of(version.evaluation)
    if recomputation and recomputation.is_unsettled:
        return (
            f"Release {__version__} does not give the figures of {version}. "
            "Issue a new Draft A, or keep the old figures with a reason."
        )
    return ""


def concerned_version(access: Access) -> ReportVersion | None:
    """The version whose figures stand: the open draft, or else the final report."""
    reports = access.reports().select_related("evaluation").defer("record_json")
    is_final = access.comparison.status == Status.FINAL
    return (reports.filter(kind=ReportVersion.Kind.FINAL) if is_final else reports).first()


def differing_recomputation(access: Access) -> Recomputation | None:
    """For the pilot: how this release changes the figures that stand, if it does.

    Before the first draft these are the figures of the present inputs.
    """
    differing = access.recomputations().filter(~Q(count=0, refusal=""), engine_version=__version__)
    found = list(differing.select_related("evaluation", "keeping").defer("figures").order_by("-evaluation"))
    version = concerned_version(access) if found else None
    for recomputation in found:
        evaluation = recomputation.evaluation
        if (
            evaluation == version.evaluation
            if version
            else evaluation.input_version == access.comparison.input_version
        ):
            return recomputation
    return None
