"""What the cast does besides advancing."""

from datetime import timedelta
from unittest import mock

from django.utils import timezone

from analysis.worksheet import WorksheetFile
from kcportal.comparisons.models import Prose
from kcportal.comparisons.services.drafts import agreements, stages
from kcportal.comparisons.services.worksheets.submitting import submit
from tests.portal.cast import run_jobs

REVISED = WorksheetFile("revised.csv", b"point,value,u\n10,100.016937,0.035773\n20,200.058319,0.045887\n")


def revise(cast):
    """Lab C corrects its value at 10 kPa by 0.2."""
    return submit(cast.access("c"), 4, REVISED, reason="A digit was mistyped.")


def write(cast, text, section="introduction"):
    Prose.objects.create(comparison=cast.comparison, author=cast.users["pilot"], section=section, text=text)


def issue(cast, **options):
    job = stages.issue_draft(cast.access("pilot"), **options)
    run_jobs()
    job.refresh_from_db()
    assert job.state == "done", job.message
    return cast.comparison.reports.first()


def approve(cast, version, *people):
    return [stages.approve(cast.access(who), version) for who in people]


def agree_to(cast, kind, **what):
    """Lab C proposes it and all the others agree."""
    proposal = agreements.propose_change(cast.access("c"), kind, lab="Lab C", reason="Our error.", **what)
    for who in "pilot", "a", "b":
        agreements.agree(cast.access(who), proposal)
    return proposal


def days_later(days):
    return mock.patch("django.utils.timezone.now", return_value=timezone.now() + timedelta(days))


def labels(cast, who="pilot"):
    return [str(version) for version in cast.access(who).reports()]


def text_of(reply):
    assert reply.status_code == 200
    return " ".join(reply.content.decode().split())
