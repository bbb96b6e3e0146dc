"""A Celery worker and its scheduler as threads of the web process."""

from __future__ import annotations

import logging
import socket
import threading
import time

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection
from django.utils import timezone

from ..celery import app
from .models import Job
from .worker import pulse, run_schedule

logger = logging.getLogger(__name__)


def start_worker() -> None:
    if not settings.REDIS_URL:
        # With no broker to share, the only worker was ours, and it has stopped.
        Job.objects.filter(state=Job.State.RUNNING).update(lease_until=timezone.now())
    worker = app.WorkController(
        hostname=f"embedded@{socket.gethostname()}",
        pool_cls="solo",
        concurrency=1,
        # The event loop would stand still, pulse and all, while the solo pool runs a job.
        use_eventloop=False,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    )
    pulse(worker.hostname)  # so that the very first request finds it alive
    threading.Thread(target=worker.start, name="worker", daemon=True).start()
    threading.Thread(target=_schedule, name="scheduler", daemon=True).start()


def _schedule() -> None:
    while True:
        try:
            run_schedule()
        except DatabaseError as error:
            logger.warning("The database cannot be reached (%s).", type(error).__name__)
            connection.close()
        time.sleep(settings.SCHEDULE_SECONDS)
