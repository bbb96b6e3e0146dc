"""The Celery application: `celery -A kcportal worker`, and `celery -A kcportal beat` for reminders."""

from __future__ import annotations

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "kcportal.settings")

app = Celery("kcportal")
app.config_from_object("django.conf:settings", namespace="CELERY")
