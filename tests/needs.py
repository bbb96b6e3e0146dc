"""The outside programs that some tests need, and whether they are here."""

import os
import shutil
from functools import cache

POSTGRES_URL = os.environ.get("DATABASE_URL", "")
REDIS_URL = os.environ.get("TEST_REDIS_URL") or "redis://127.0.0.1:6379/0"


def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@cache
def has_redis():
    import redis

    try:
        return redis.Redis.from_url(REDIS_URL, socket_connect_timeout=1).ping()
    except redis.RedisError:
        return False


# By marker: what to call it, and how to tell that it is here.
NEEDS = {
    "browser": ("Chromium", chromium),
    "postgres": ("PostgreSQL (set DATABASE_URL)", lambda: POSTGRES_URL.startswith("postgres")),
    "redis": ("Redis", lambda: has_redis() and shutil.which("redis-server")),
    "libreoffice": ("LibreOffice", lambda: shutil.which("soffice")),
}
