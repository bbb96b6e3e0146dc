from __future__ import annotations

from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser, call_command

from ....core.database import connect
from ...backup import restore_backup


class Command(BaseCommand):
    help = "Fill an empty database, SQLite or PostgreSQL, from a backup of this release or an earlier one."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        connect()
        try:
            records = restore_backup(file)
        except OSError as error:
            raise CommandError(f"{file} cannot be read: {error.strerror}.") from None
        self.stdout.write(f"Restored {records} records.")
        call_command("check_integrity", stdout=self.stdout)
