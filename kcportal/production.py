"""What a production site refuses to start with."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from django.conf import settings
from django.contrib.auth import get_user_model
from django.db import connection


def check_settings(*, secret_key: str, debug: bool, site_url: str) -> None:
    causes = []
    if len(secret_key) < 50 or len(set(secret_key)) < 5:
        causes.append(
            "KCPORTAL_SECRET_KEY must be at least 50 random characters (try: openssl rand -hex 32)."
        )
    if debug:
        causes.append("KCPORTAL_DEBUG must be off, because error pages would show results.")
    if not site_url.startswith("https://"):
        causes.append("KCPORTAL_SITE_URL must be the site's https:// address.")
    if not os.environ.get("EMAIL_URL"):
        causes.append("EMAIL_URL must name a mail server, or nobody could be invited.")
    _refuse(causes)


def check_accounts() -> None:
    if settings.PRODUCTION:
        found = get_user_model().objects.filter(is_demo=True, is_active=True).exists()
        connection.close()  # the server forks next
        _refuse(
            ["The database holds demo accounts. Start from an empty one, or close them."] if found else []
        )


def _refuse(causes: Sequence[str]) -> None:
    if causes:
        sys.exit("\n".join(["KC Portal does not start in production like this:", *causes]))
