from __future__ import annotations

import io
import os
import sys
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from analysis import InputError

REFUSED = 2


class OfflineCommand(BaseCommand):
    """Writes UTF-8 whatever the locale, and turns a refusal into its causes on standard error."""

    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath"),
        *("--traceback", "--no-color", "--force-color"),
    }

    def run_from_argv(self, argv: list[str]) -> None:
        for stream in sys.stdout, sys.stderr:
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        try:
            super().run_from_argv(argv)
            sys.stdout.flush()
        except BrokenPipeError:
            # The reader, such as `head`, has what it wanted. Python must not flush again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except InputError as error:
            raise CommandError(self.explain(error), returncode=REFUSED) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
            raise CommandError(cause, returncode=REFUSED) from None

    def explain(self, error: InputError) -> str:
        return str(error)

    def warn(self, text: str) -> None:
        self.stderr.write(text, self.style.WARNING)


def read_file(path: Path, limit: int) -> bytes:
    if path.is_dir():
        raise InputError(f"{path} is a folder, and a file is needed")
    with path.open("rb") as file:
        content = file.read(limit + 1)
    if len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 2**20} MB")
    return content
