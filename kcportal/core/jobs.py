"""Declaring and queueing jobs. `worker` runs them."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from ..celery import app
from .models import Job

logger = logging.getLogger(__name__)


class ClaimLostError(Exception):
    """The job was given up or handed to another worker, so this attempt must store nothing."""


class Attempt:
    """One worker's run of a job. It may store a result only while no later attempt has started."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.arguments: dict[str, Any] = job.arguments
        self.result: dict[str, Any] = {}
        self.finished = False
        self._reported = 0.0

    @property
    def held(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, state=Job.State.RUNNING, attempts=self.job.attempts)

    def progress(self, fraction: float, message: str) -> None:
        """As `begin`, but at most four times a second: for work that reports each small step."""
        if time.monotonic() - self._reported > 0.25:
            self.begin(fraction, message)

    def begin(self, fraction: float, message: str) -> None:
        """Show the fraction that is done, and the stage that starts now."""
        self._reported = time.monotonic()
        if not self.held.update(progress=fraction, message=message):
            raise ClaimLostError

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """A transaction that commits the job's outcome together with its state "done", and only once."""
        with transaction.atomic():
            yield
            done = {"state": Job.State.DONE, "progress": 1, "message": "", "finished_at": timezone.now()}
            if not self.held.update(**done, result=self.result, arguments=self.arguments):
                raise ClaimLostError
        self.finished = True


Handler = Callable[[Attempt], None]


@dataclass(frozen=True)
class Kind:
    run: Handler
    title: str
    time_limit: float
    attempts: int
    priority: int
    every: int | None


KINDS: dict[str, Kind] = {}


def handler(
    name: str,
    title: str,
    *,
    time_limit: float = 600,
    attempts: int = 3,
    priority: int = 0,
    every: int | None = None,
) -> Callable[[Handler], Handler]:
    """Declare a kind of job; `every` repeats it at that many seconds.

    A handler that raises `Refused` or `InputError` fails at once with that message. Anything else is
    retried, so a handler must write nothing outside `Attempt.finishing`.
    """

    def register(run: Handler) -> Handler:
        KINDS[name] = Kind(run, title, time_limit, attempts, priority, every)
        return run

    return register


def enqueue(kind: str, arguments: dict[str, Any] | None = None, *, key: str = "", **fields: Any) -> Job:
    """Queue a job in the caller's transaction, or return the waiting one with the same `key`."""
    job = Job.objects.filter(key=key, state=Job.State.QUEUED).first() if key else None
    if job is None:
        fields.setdefault("priority", KINDS[kind].priority)
        job = Job.objects.create(kind=kind, arguments=arguments or {}, key=key, **fields)
    transaction.on_commit(wake_worker)
    return job


def enqueue_periodic() -> None:
    """Queue each repeating job that has not yet run in its present period."""
    for name, kind in KINDS.items():
        if kind.every:
            key = f"{name}:{int(time.time() // kind.every)}"
            if not Job.objects.filter(key=key).exists():
                enqueue(name, key=key)


def wake_worker() -> None:
    try:
        app.send_task("kcportal.work", ignore_result=True)
    except Exception as error:
        # The job is safe in the database, and a worker's next pulse finds it.
        logger.warning("The broker cannot be reached (%s); jobs wait in the database.", type(error).__name__)
