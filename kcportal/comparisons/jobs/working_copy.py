"""The job that builds the pilot's working copy of the report."""

from __future__ import annotations

from django.utils import timezone

from ...core.jobs import Attempt, handler
from ..models import Comparison, Role, WorkingCopy
from ..rules.access import Access
from ..services.changes import locked
from ..services.folders import current_folder, evaluated_folder
from ..services.writing.working_copy import KIND


@handler(KIND, "Working copy", priority=1)
def build_working_copy(attempt: Attempt) -> None:
    # Here, so that a web process starts without pandas, scipy and the typesetter.
    from analysis import evaluate_folder
    from analysis.report import PDF, Edition, build, changes_between

    access = Access.of_portal(Comparison.objects.get(pk=attempt.arguments["comparison"]))
    with locked(access, Role.PILOT) as comparison:
        started = timezone.now()
        latest, previous = comparison.evaluations.first(), comparison.reports.first()
        stored = latest if latest and latest.is_current else None
        folder = evaluated_folder(stored) if stored else current_folder(comparison)
    attempt.begin(0, "Loading the results")
    evaluation = stored.load(pairs=True, details=True) if stored else evaluate_folder(folder)
    edition = Edition(issued=timezone.localdate())
    if previous:
        changes = changes_between(previous.evaluation.load(), previous.record, evaluation, folder.record)
        edition = Edition(issued=edition.issued, replaces=str(previous), changes=changes)
    content = build(folder, evaluation, edition, progress=attempt.progress, only={PDF})[PDF]
    with attempt.finishing(), locked(access, Role.PILOT):
        # Of two builds at once, the one that read the later text stays.
        if not WorkingCopy.objects.filter(comparison=comparison, built_at__gt=started).exists():
            WorkingCopy.objects.update_or_create(
                comparison=comparison, defaults={"content": content, "built_at": started}
            )
