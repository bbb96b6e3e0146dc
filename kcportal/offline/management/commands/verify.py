from __future__ import annotations

from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from analysis import __version__

from ...command import OfflineCommand
from ...terminal import read_file


class Command(OfflineCommand):
    help = "Recompute an exported comparison, and compare it with the results and checksums inside."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", metavar="ARCHIVE", type=Path, help="an archive's zip file")

    def handle(self, *args: Any, path: Path, **options: Any) -> None:
        from analysis.archive import MAX_TOTAL, examine, open_archive

        archive = open_archive(read_file(Path(path), MAX_TOTAL))
        verdict = examine(archive)
        if archive.engine_version not in ("", __version__):
            self.warn(f"The archive was computed by version {archive.engine_version}; this is {__version__}.")
        if differences := verdict.differences:
            count = "1 difference" if len(differences) == 1 else f"{len(differences)} differences"
            lines = [
                f"{path} does not verify, with {count}:",
                *differences,
                *verdict.corrections,
                *verdict.notes,
            ]
            raise CommandError("\n".join(lines))
        folder = archive.folder
        source = "files of step results" if archive.public else "worksheets"
        extent, apart = (" in part", ", apart from known corrections") if verdict.corrected else ("", "")
        self.stdout.write(
            f"{folder.protocol.name} is verified{extent}: {len(archive.digests) - 1} files match their "
            f"checksums, and the results recomputed from {len(folder.files)} {source} agree with those "
            f"inside{apart}."
        )
        for line in (*verdict.corrections, *verdict.notes, *verdict.corrected):
            self.stdout.write(line)
