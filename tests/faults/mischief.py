"""Jobs that misbehave, and a way to hold an evaluation between reading its inputs and storing its results."""

import time

from django.apps import AppConfig
from django.conf import settings


class Mischief(AppConfig):
    name = "tests.faults"

    def ready(self):
        from kcportal.comparisons.jobs import evaluating
        from kcportal.core.jobs import handler

        @handler("overruns", "A job that overruns", time_limit=2, priority=9)
        def overrun(attempt):
            time.sleep(300)

        @handler("fails", "A job that fails", priority=9)
        def fail(attempt):
            raise ZeroDivisionError(f"{100 + 0.031793}")

        packed = evaluating._packed
        evaluating._packed = lambda evaluation: wait_if_held() or packed(evaluation)


def wait_if_held():
    """The first evaluation to find the file `hold` renames it `held`, and waits until that is removed."""
    try:
        held = (settings.DATA_DIR / "hold").rename(settings.DATA_DIR / "held")
    except FileNotFoundError:
        return
    deadline = time.monotonic() + 120
    while held.exists() and time.monotonic() < deadline:
        time.sleep(0.05)
