"""Running jobs: each ends in exactly one result, whatever happens to workers, messages or connections."""

from __future__ import annotations

import logging
import os
import threading
import time
from datetime import datetime, timedelta

from billiard import current_process
from django.conf import settings
from django.db import Error as DatabaseError
from django.db import close_old_connections, connection
from django.db.models import QuerySet
from django.utils import timezone

from analysis import InputError

from .errors import Refused
from .jobs import KINDS, Attempt, ClaimLostError, enqueue_periodic, wake_worker
from .models import Heartbeat, Job

logger = logging.getLogger(__name__)

# A worker that misses this many pulses counts as dead.
MISSED_PULSES = 6
SCHEDULER = "scheduler"


def run_next() -> None:
    close_old_connections()
    if attempt := claim_next():
        if _ready().exists():
            wake_worker()
        _supervise(attempt)


def claim_next() -> Attempt | None:
    """Take the most urgent waiting job, or return None. Only one worker can take each."""
    while job := _ready().order_by("-priority", "pk").first():
        unclaimed = Job.objects.filter(pk=job.pk, state=Job.State.QUEUED, attempts=job.attempts)
        job.attempts += 1
        if unclaimed.update(
            state=Job.State.RUNNING, attempts=job.attempts, lease_until=_lease(), progress=0, message=""
        ):
            return Attempt(job)
    return None


def execute(attempt: Attempt) -> None:
    try:
        KINDS[attempt.job.kind].run(attempt)
        if not attempt.finished:
            with attempt.finishing():
                pass
    except ClaimLostError:
        logger.info("%s was given up or taken over; this attempt stored nothing.", attempt.job)
    except (Refused, InputError) as refusal:
        _fail(attempt.held, str(refusal))
    except Exception as error:
        logger.exception("%s met a fault.", attempt.job)
        if not connection.in_atomic_block:
            connection.close()
        _retry(attempt.job, attempt.held, f"It met a fault ({type(error).__name__}).", wait=True)


def pulse(worker: str) -> None:
    """Record that this worker lives, and queue again the jobs of workers that have stopped."""
    try:
        close_old_connections()
        now = timezone.now()
        Heartbeat.objects.update_or_create(worker=worker, defaults={"at": now})
        for job in Job.objects.filter(state=Job.State.RUNNING, lease_until__lt=now):
            _retry(job, Attempt(job).held.filter(lease_until__lt=now), "Its worker stopped.", wait=False)
        if _ready().exists():
            wake_worker()
    except DatabaseError as error:
        logger.warning("The database cannot be reached (%s).", type(error).__name__)
        connection.close()


def run_schedule() -> None:
    close_old_connections()
    enqueue_periodic()
    Heartbeat.objects.update_or_create(worker=SCHEDULER, defaults={"at": timezone.now()})


def living() -> QuerySet[Heartbeat]:
    """The heartbeats of the workers that count as alive."""
    silence = timedelta(seconds=MISSED_PULSES * settings.JOB_PULSE_SECONDS)
    return Heartbeat.objects.filter(at__gt=timezone.now() - silence).exclude(worker=SCHEDULER)


def is_worker_alive() -> bool:
    return living().exists()


def _supervise(attempt: Attempt) -> None:
    """Run the job in a thread, to renew its lease and end it on time: the solo pool has no time limit."""

    def run() -> None:
        try:
            execute(attempt)
        except DatabaseError:
            logger.warning("%s lost the database; it runs again when its lease ends.", attempt.job)
        finally:
            connection.close()

    limit = KINDS[attempt.job.kind].time_limit if attempt.job.kind in KINDS else 60
    deadline = time.monotonic() + limit
    thread = threading.Thread(target=run, name=str(attempt.job), daemon=True)
    thread.start()
    while True:
        thread.join(min(settings.JOB_PULSE_SECONDS, limit))
        if not thread.is_alive():
            return
        try:
            if time.monotonic() >= deadline:
                _fail(attempt.held, f"It was stopped at its time limit of {limit:g} s.")
                # A thread cannot be stopped, but a pool's process can end, and the pool starts another.
                if current_process().daemon:
                    os._exit(1)
                return
            attempt.held.update(lease_until=_lease())
        except DatabaseError:
            connection.close()


def _retry(job: Job, held: QuerySet[Job], cause: str, *, wait: bool) -> None:
    allowed = KINDS[job.kind].attempts if job.kind in KINDS else 1
    if job.attempts >= allowed:
        _fail(
            held,
            f"{cause} It was tried {job.attempts} times. Your data are safe; tell the site's operator.",
        )
        return
    delay = min(settings.JOB_PULSE_SECONDS * 2 ** (job.attempts - 1), 3600) if wait else 0
    not_before = timezone.now() + timedelta(seconds=delay)
    held.update(state=Job.State.QUEUED, not_before=not_before, message=f"{cause} It will be tried again.")


def _fail(held: QuerySet[Job], message: str) -> None:
    held.update(state=Job.State.FAILED, message=message, finished_at=timezone.now())


def _ready() -> QuerySet[Job]:
    return Job.objects.filter(state=Job.State.QUEUED, not_before__lte=timezone.now())


def _lease() -> datetime:
    return timezone.now() + timedelta(seconds=MISSED_PULSES * settings.JOB_PULSE_SECONDS)
