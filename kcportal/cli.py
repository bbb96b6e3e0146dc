"""`manage.py` and the installed `kcportal` command."""

from __future__ import annotations

import os
import sys


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "kcportal.settings")
    from django.core.management import execute_from_command_line

    if sys.argv[1:2] in (["evaluate"], ["verify"]):
        from django.conf import settings

        # The site's settings would make a data folder, and these two need nothing of the site.
        settings.configure(INSTALLED_APPS=["kcportal.offline"], USE_I18N=False)
    execute_from_command_line(sys.argv)
