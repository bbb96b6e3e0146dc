from __future__ import annotations

from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from ....core.database import require_migrated
from ....core.events import REDACTIONS
from ....core.models import Event
from ....core.seals import PREFIX
from ...backup import snapshot
from ...integrity import alterations, departures_from


class Command(BaseCommand):
    help = "Check every stored file, every evaluation and the event log for alteration."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--against", type=Path, metavar="BACKUP", help="also check that the log continues this backup's"
        )

    def handle(self, *args: Any, against: Path | None, **options: Any) -> None:
        require_migrated()
        with snapshot():
            try:
                findings = [*alterations(), *(departures_from(against) if against else ())]
            except OSError as error:
                raise CommandError(f"{against} cannot be read: {error.strerror}.") from None
            sealed = Event.objects.filter(scope__startswith=PREFIX).count()
            redacted = Event.objects.filter(scope=REDACTIONS).count()
            events = Event.objects.count() - sealed - redacted
        if findings:
            raise CommandError("\n".join(["The records are not as they were written:", *findings]))
        self.stdout.write(f"{sealed} files and evaluations and {events} events are as they were written.")
        if redacted:
            self.stdout.write(f"Apart from that, erasing accounts has replaced a name in {redacted} events.")
