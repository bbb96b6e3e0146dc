"""`manage.py` and the installed `kcportal` command."""

from __future__ import annotations

import gc
import os
import sys


def main() -> None:
    if sys.argv[1:2] == ["evaluate"] and (status := _evaluate()) is not None:
        sys.exit(status)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "kcportal.settings")
    from django.core.management import execute_from_command_line

    if sys.argv[1:2] in (["evaluate"], ["verify"]):
        from django.conf import settings

        # The site's settings would make a data folder, and these two need nothing of the site.
        settings.configure(INSTALLED_APPS=["kcportal.offline"], USE_I18N=False)
    execute_from_command_line(sys.argv)


def _evaluate() -> int | None:
    # The matrices are too small to repay starting threads, and nearly every object lives until the exit.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(500_000)
    # Pydantic would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    from .offline.evaluating import without_django

    status = without_django(os.path.basename(sys.argv[0]), sys.argv[2:])
    gc.freeze()
    return status
