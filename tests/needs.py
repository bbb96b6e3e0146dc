"""The outside programs that some tests need, and whether they are here."""

import os
import shutil

POSTGRES_URL = os.environ.get("DATABASE_URL", "")


def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


# By marker: what to call it, and how to tell that it is here.
NEEDS = {
    "browser": ("Chromium", chromium),
    "postgres": ("PostgreSQL (set DATABASE_URL)", lambda: POSTGRES_URL.startswith("postgres")),
    "redis": ("Redis (redis-server on the PATH)", lambda: shutil.which("redis-server")),
    "libreoffice": ("LibreOffice", lambda: shutil.which("soffice")),
}
