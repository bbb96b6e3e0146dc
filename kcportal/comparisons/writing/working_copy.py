"""The report as it would be issued now, for the pilot's eyes only."""

from __future__ import annotations

from django.utils import timezone

from ...core.jobs import Attempt, enqueue, handler
from ...core.models import Job
from ..access import Access
from ..changes import locked, log
from ..folders import current_folder, evaluated_folder
from ..models import Comparison, Role, WorkingCopy

KIND = "working-copy"


def request_working_copy(access: Access) -> Job:
    with locked(access, Role.PILOT) as comparison:
        scope = comparison.scope
        return enqueue(KIND, {"comparison": comparison.pk}, key=f"{KIND}:{scope}", scope=scope)


def fetch_working_copy(access: Access) -> bytes | None:
    with locked(access, Role.PILOT) as comparison:
        copy = WorkingCopy.objects.filter(comparison=comparison).first()
        if copy is None:
            return None
        log(access, "download", "Downloaded the working copy of the report.")
        return bytes(copy.content)


@handler(KIND, "Working copy", priority=1)
def build_working_copy(attempt: Attempt) -> None:
    # Here, so that a web process starts without pandas, scipy and the typesetter.
    from analysis.folder import evaluate_folder
    from analysis.report import Edition, build, changes_between
    from analysis.report.files import PDF

    access = Access.of_portal(Comparison.objects.get(pk=attempt.arguments["comparison"]))
    with locked(access, Role.PILOT) as comparison:
        started = timezone.now()
        latest, previous = comparison.evaluations.first(), comparison.reports.first()
        stored = latest if latest and latest.is_current else None
        folder = evaluated_folder(stored) if stored else current_folder(comparison)
    attempt.progress(0, "Loading the results")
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
