from __future__ import annotations

from datetime import timedelta

from django.contrib.sessions.models import Session
from django.utils import timezone

from .jobs import KINDS, Attempt, handler
from .models import Heartbeat, Job, Quota


@handler("tidy", "Removing what has expired", priority=-9, every=24 * 3600)
def tidy(attempt: Attempt) -> None:
    now = timezone.now()
    month_ago = now - timedelta(days=30)
    routine = ["mail", *(name for name, kind in KINDS.items() if kind.every)]
    with attempt.finishing():
        Session.objects.filter(expire_date__lt=now).delete()
        Heartbeat.objects.filter(at__lt=month_ago).delete()
        Quota.objects.filter(minute__lt=now.timestamp() // 60 - 1).delete()
        Job.objects.filter(kind__in=routine, finished_at__lt=month_ago).delete()
