"""Celery's tasks and hooks, which only hand over to `worker`."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import Any

from billiard import current_process
from celery import bootsteps, signals
from django.conf import settings
from kombu.exceptions import OperationalError

from ..celery import app
from .worker import pulse, run_next, run_schedule


@app.task(name="kcportal.work")
def work() -> None:
    """Run the next job in the database. The message holds nothing, so it may be lost or repeated."""
    run_next()


@app.task(name="kcportal.schedule")
def schedule() -> None:
    run_schedule()


@signals.beat_init.connect
def schedule_at_once(**_: Any) -> None:
    """Celery would wait a whole interval first, and the scheduler would count as unhealthy until then."""
    # If the broker is down, the first interval makes up for this.
    with suppress(OperationalError):
        app.send_task("kcportal.schedule", ignore_result=True)


@signals.worker_process_init.connect
def yield_to_pages(**_: Any) -> None:
    """Lower a worker process's priority, so that pages come first on a shared machine."""
    if hasattr(os, "nice") and current_process().daemon:  # a process of the pool, not the embedded thread
        os.nice(10)


class Pulse(bootsteps.StartStopStep):
    """Calls `worker.pulse` at intervals in every worker."""

    requires = ("celery.worker.components:Timer",)
    timer_entry: Any = None

    def start(self, worker: Any) -> None:
        pulse(worker.hostname)
        self.timer_entry = worker.timer.call_repeatedly(settings.JOB_PULSE_SECONDS, pulse, (worker.hostname,))

    def stop(self, worker: Any) -> None:
        if self.timer_entry:
            self.timer_entry.cancel()


app.steps["worker"].add(Pulse)
