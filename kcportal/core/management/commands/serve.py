from __future__ import annotations

import os
import signal
import sys
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.core.wsgi import get_wsgi_application
from waitress import create_server

from ....production import check_accounts
from ...database import migrate
from ...embedded import start_worker


class Command(BaseCommand):
    help = "Migrate, then run the site and a Celery worker in one process on 127.0.0.1."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--demo", action="store_true", help="load the examples once, and print their accounts"
        )
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument(
            "--no-worker", action="store_true", help="leave the jobs to a separate worker on Redis"
        )

    def handle(self, *args: Any, demo: bool, port: int, no_worker: bool, **options: Any) -> None:
        if no_worker and not settings.REDIS_URL:
            raise CommandError("--no-worker needs REDIS_URL, or no job would ever run.")
        if not 0 < port < 65536:
            raise CommandError("--port must be between 1 and 65535.")
        address = f"http://127.0.0.1:{port}"
        if "KCPORTAL_SITE_URL" not in os.environ:
            settings.SITE_URL = address
        migrate()
        check_accounts()
        if demo:
            call_command("load_demo", stdout=self.stdout)
        try:
            server = create_server(
                get_wsgi_application(),
                host="127.0.0.1",
                port=port,
                threads=8,
                # The settings decide whether a proxy's headers count, so they must reach Django.
                clear_untrusted_proxy_headers=False,
            )
        except OSError as error:
            raise CommandError(
                f"Port {port} cannot be used ({error.strerror}). Choose another with --port."
            ) from None
        if not no_worker:
            start_worker()
        self.stdout.write(
            f"KC Portal is running at {address}/ with its data in {settings.DATA_DIR}. Ctrl+C stops it."
        )
        self.stdout.flush()
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        server.run()
