"""The Celery application: `celery -A kcportal worker`, and `celery -A kcportal beat` for reminders."""

from __future__ import annotations

import os
from typing import Any

from billiard import current_process
from celery import Celery, bootsteps, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "kcportal.settings")

app = Celery("kcportal")
app.config_from_object("django.conf:settings", namespace="CELERY")


@app.task(name="kcportal.work")
def work() -> None:
    """A message only wakes a worker. The database says what to do, so a message may be lost or repeated."""
    from .core.worker import run_next

    run_next()


@app.task(name="kcportal.schedule")
def schedule() -> None:
    from .core.worker import run_schedule

    run_schedule()


@signals.worker_process_init.connect
def yield_to_pages(**_: Any) -> None:
    """Where a worker shares a machine with the web processes, people waiting for a page come first."""
    if hasattr(os, "nice") and current_process().daemon:  # a process of the pool, not the embedded thread
        os.nice(10)


class Pulse(bootsteps.StartStopStep):
    """Has every worker show that it lives, and pick up what others dropped."""

    requires = ("celery.worker.components:Timer",)
    timer_entry: Any = None

    def start(self, worker: Any) -> None:
        from django.conf import settings

        from .core.worker import pulse

        pulse(worker.hostname)
        self.timer_entry = worker.timer.call_repeatedly(settings.JOB_PULSE_SECONDS, pulse, (worker.hostname,))

    def stop(self, worker: Any) -> None:
        if self.timer_entry:
            self.timer_entry.cancel()


app.steps["worker"].add(Pulse)
