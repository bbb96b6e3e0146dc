from __future__ import annotations

from typing import Any

from django.core.management import CommandParser

from ...command import OfflineCommand
from ...evaluating import HELP, Run, add_arguments


class Command(OfflineCommand):
    """For `call_command`, and for Django's own options. Otherwise `kcportal.cli` runs it without Django."""

    help = HELP

    def add_arguments(self, parser: CommandParser) -> None:
        add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        Run(options, self.stdout, self.warn).evaluate()
