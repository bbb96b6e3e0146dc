"""Real threads on PostgreSQL, each with its own connection."""

import threading
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest
from django.db import connection

from kcportal.comparisons.jobs import issuing
from kcportal.comparisons.models import ReportVersion
from kcportal.comparisons.services.drafts import stages
from kcportal.comparisons.services.worksheets import submitting as worksheets
from kcportal.core.errors import Refused
from kcportal.core.models import Job
from tests.portal.cast import make_cast, run_jobs
from tests.portal.drafts.acts import approve, labels, revise
from tests.portal.drafts.stages import advance
from tests.portal.site import wait_for

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]


def together(*acts):
    """What each returned, or the refusal that it met."""

    def run(act):
        try:
            return act()
        except Refused as refusal:
            return refusal
        finally:
            connection.close()

    with ThreadPoolExecutor(len(acts)) as pool:
        return list(pool.map(run, acts))


def someone_waits_for_a_lock():
    with connection.cursor() as cursor:
        # Inside a transaction the statistics would otherwise stand still.
        cursor.execute("SELECT pg_stat_clear_snapshot()")
        cursor.execute(
            "SELECT count(*) FROM pg_stat_activity "
            "WHERE datname = current_database() AND wait_event_type = 'Lock'"
        )
        return cursor.fetchone()[0]


def holding(module, name, reached):
    """Keep the transaction that calls this function open until another one is stuck behind it."""
    function = getattr(module, name)

    def held(*arguments, **options):
        result = function(*arguments, **options)
        if not reached.is_set():
            reached.set()
            wait_for(someone_waits_for_a_lock, "the other thread to meet the lock", seconds=30)
        return result

    return mock.patch.object(module, name, held)


def after(event, act):
    return lambda: event.wait(30) and act()


@pytest.fixture
def cast():
    return make_cast()


def test_an_upload_that_meets_draft_a_being_stored_is_refused(cast):
    advance(cast, "measurements-complete")
    stages.issue_draft(cast.access("pilot"))
    storing = threading.Event()
    with holding(issuing, "_store", storing):
        _, upload = together(run_jobs, after(storing, lambda: revise(cast)))
    assert "every participant" in str(upload)
    assert (cast.comparison.status, cast.comparison.submissions.count()) == ("draft-a", 4)
    assert ReportVersion.objects.get().evaluation.is_current


def test_draft_a_that_meets_an_upload_being_stored_is_not_issued(cast):
    advance(cast, "measurements-complete")
    job = stages.issue_draft(cast.access("pilot"))
    built, uploading = threading.Event(), threading.Event()
    build = issuing._build

    def build_and_wait(*arguments):
        files = build(*arguments)
        built.set()
        uploading.wait(30)
        return files

    with (
        mock.patch.object(issuing, "_build", build_and_wait),
        holding(worksheets, "inputs_changed", uploading),
    ):
        _, upload = together(run_jobs, after(built, lambda: revise(cast)))
    run_jobs()
    assert "out of date" in Job.objects.get(pk=job.pk, state="failed").message
    assert (cast.comparison.status, labels(cast)) == ("measurements-complete", [])
    assert upload in cast.comparison.evaluations.first().submissions.all()


def test_two_last_approvals_at_once_give_one_draft_b(cast):
    draft = advance(cast, "draft-a")
    approve(cast, draft, "a")
    deciding = threading.Event()
    # Without the lock, each would miss the other's approval and nobody would queue Draft B.
    with holding(stages, "advance", deciding):
        jobs = together(lambda: approve(cast, draft, "b"), after(deciding, lambda: approve(cast, draft, "c")))
    assert [job is not None for (job,) in jobs] == [False, True]
    together(run_jobs, run_jobs)
    assert sorted(draft.answers.values_list("lab", flat=True)) == ["Lab A", "Lab B", "Lab C"]
    assert (cast.comparison.status, labels(cast)) == ("draft-b", ["Draft B.1", "Draft A.1"])
