import logging
import sys
from datetime import timedelta

import pytest
from django.utils import timezone

from kcportal.core import events, jobs
from kcportal.core.errors import Refused
from kcportal.core.logs import DiscreetFormatter
from kcportal.core.models import Event, Heartbeat, Job
from kcportal.core.worker import claim_next, execute
from tests.portal.cast import run_jobs

pytestmark = pytest.mark.django_db


@pytest.fixture
def declare(monkeypatch):
    monkeypatch.setitem(jobs.KINDS, "trial", None)
    return jobs.handler("trial", "Trial")


def store_an_event(attempt):
    with attempt.finishing():
        events.append("trial", "", "trial", f"attempt {attempt.job.attempts}")


def test_a_job_is_claimed_once(declare):
    declare(store_an_event)
    jobs.enqueue("trial")
    assert claim_next()
    assert claim_next() is None


def test_an_attempt_that_was_taken_over_stores_nothing(declare):
    declare(store_an_event)
    jobs.enqueue("trial")
    slow = claim_next()
    Job.objects.update(state="queued")
    run_jobs()
    execute(slow)
    assert [event.text for event in Event.objects.all()] == ["attempt 2"]


def test_a_new_stage_shows_at_once_and_its_small_steps_only_now_and_then(declare, monkeypatch):
    declare(store_an_event)
    jobs.enqueue("trial")
    attempt = claim_next()
    monkeypatch.setattr(jobs.time, "monotonic", lambda: 1000.0)
    attempt.progress(0.1, "First step")
    attempt.progress(0.2, "Second step")
    assert Job.objects.get().message == "First step"
    attempt.begin(0.9, "Packing")
    assert Job.objects.values_list("progress", "message").get() == (0.9, "Packing")


def test_a_refusal_fails_the_job_at_once_with_its_message(declare):
    @declare
    def refuse(attempt):
        raise Refused("Not at this stage.")

    jobs.enqueue("trial")
    run_jobs()
    assert Job.objects.values_list("state", "message", "attempts").get() == (
        "failed",
        "Not at this stage.",
        1,
    )


def test_a_periodic_job_is_queued_once_in_its_period_and_tidies():
    Heartbeat.objects.create(worker="gone", at=timezone.now() - timedelta(days=31))
    Heartbeat.objects.create(worker="here", at=timezone.now())
    for _ in range(2):
        jobs.enqueue_periodic()
        run_jobs()
    assert Job.objects.get(kind="tidy").state == "done"
    assert Heartbeat.objects.get().worker == "here"


def test_the_log_holds_neither_an_exceptions_text_nor_a_secret():
    try:
        float(f"{100 + 0.031793} mm²")
    except ValueError:
        paths = "/accounts/invitation/hush/ /accounts/password/reset/key/1-hush/ Bearer kcp_hush"
        record = logging.LogRecord("django", logging.ERROR, "", 0, paths, (), sys.exc_info())
    line = DiscreetFormatter().format(record)
    assert "ValueError" in line
    assert "test_jobs.py" in line
    assert "100.031793" not in line
    assert "hush" not in line
