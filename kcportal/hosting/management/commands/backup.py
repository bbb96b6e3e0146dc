from __future__ import annotations

from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from ....core.database import connect
from ...backup import write_backup


class Command(BaseCommand):
    help = "Write everything that the site holds to one file. The site may keep running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        if file.exists():
            raise CommandError(f"{file} exists, and is left as it is. Choose another name.")
        connect()
        try:
            records = write_backup(file)
        except OSError as error:
            raise CommandError(f"{file} cannot be written: {error.strerror}.") from None
        self.stdout.write(f"Wrote {records} records to {file}. It holds unpublished results: keep it safe.")
