from __future__ import annotations

import socket
from datetime import timedelta
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from ....core.database import connect
from ....core.models import Heartbeat
from ....core.worker import SCHEDULER, living


class Command(BaseCommand):
    help = "Exit with 1 unless a worker on this machine, or the scheduler, has shown lately that it lives."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("service", choices=["worker", "scheduler"])

    def handle(self, *args: Any, service: str, **options: Any) -> None:
        connect()
        if service == "worker":
            signs = living().filter(worker__endswith=f"@{socket.gethostname()}")
        else:
            signs = Heartbeat.objects.filter(worker=SCHEDULER, at__gt=timezone.now() - timedelta(minutes=15))
        if not signs.exists():
            raise CommandError(f"The {service} gives no sign of life.")
