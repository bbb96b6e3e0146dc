from __future__ import annotations

from typing import Any

from django.core.management import BaseCommand, CommandError

from analysis import InputError

from .terminal import REFUSED, cause_of, utf8_streams


class OfflineCommand(BaseCommand):
    """Writes UTF-8 whatever the locale, and turns a refusal into its causes on standard error."""

    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath"),
        *("--traceback", "--no-color", "--force-color"),
    }

    def run_from_argv(self, argv: list[str]) -> None:
        with utf8_streams():
            super().run_from_argv(argv)

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except BrokenPipeError:
            raise
        except (InputError, OSError) as error:
            raise CommandError(cause_of(error), returncode=REFUSED) from None

    def warn(self, text: str) -> None:
        self.stderr.write(text, self.style.WARNING)
