from __future__ import annotations

from django.db import transaction

from analysis import InputError, Problem, __version__

from ...accounts.models import User
from ...core.downloads import safe_name
from ...core.errors import Refused
from ..models import Role
from ..rules.access import Access
from ..rules.upgrades import obstacle_from_upgrade
from .changes import locked, log
from .drafts.files import FULL_ARCHIVE, PUBLIC_ARCHIVE
from .folders import create_comparison, current_folder, free_slug

# Worksheets up to this size are read before anything is stored. Larger ones are left to the worker.
_READ_AT_ONCE = 2**20


def import_comparison(user: User, content: bytes, slug: str = "") -> tuple[Access, str]:
    """A new comparison from an archive or a zipped folder, and a warning about it if there is one."""
    from analysis import read_worksheets
    from analysis.archive import CHECKSUMS, MANIFEST, open_archive
    from analysis.report import read_picture

    archive = open_archive(content)
    if altered := archive.altered():
        advice = (
            "The archive has been changed since it was made. If that is intended, "
            f"remove {MANIFEST} and {CHECKSUMS} from it, and import it as a plain folder."
        )
        raise InputError(Problem("altered", sentence) for sentence in (advice, *altered))
    folder = archive.folder
    if sum(len(file.content) for file in folder.files.values()) <= _READ_AT_ONCE:
        read_worksheets(folder)
    elif any("\0" in key + text for file in folder.files.values() for key, text in file.options.items()):
        raise InputError(Problem("option", "an answer to a worksheet's question holds a NUL character"))
    for name, image in folder.images.items():
        if name != safe_name(name):
            raise InputError(Problem("image", "give the image a shorter and plainer name", file=name))
        read_picture(name, image)
    with transaction.atomic():
        access = create_comparison(user, slug or free_slug(folder.protocol.name), folder)
        source = "a public archive" if archive.public else "an archive" if archive.sealed else "a folder"
        log(access, "import", f"Imported the comparison from {source}.")
    if archive.engine_version in ("", __version__):
        return access, ""
    return access, (
        f"The archive was computed by version {archive.engine_version}, and this is {__version__}. "
        "The command verify shows whether any result differs."
    )


def export_comparison(access: Access) -> bytes:
    """The inputs as they stand, with their results and the newest report on those, as far as they exist."""
    from analysis.archive import RESULTS, make_archive

    with locked(access, Role.PILOT) as comparison:
        folder = current_folder(comparison)
        evaluation = access.evaluations().filter(input_version=comparison.input_version).first()
        evaluating = access.jobs().filter(kind="evaluate", finished_at=None)
        if evaluation is None and folder.files and evaluating.exists():
            raise Refused("The latest change is still being evaluated. Export again when that is done.")
        report = access.reports().filter(evaluation__input_version=comparison.input_version).first()
        # After an upgrade the same inputs have two evaluations. The report's stands, unless it is in doubt.
        if report and obstacle_from_upgrade(report) and report.evaluation != evaluation:
            report = None
        evaluation = report.evaluation if report else evaluation
        log(access, "download", "Exported the comparison, with its worksheets.")
    stored = (
        access.report_files().filter(version=report).exclude(name__in=[FULL_ARCHIVE, PUBLIC_ARCHIVE, RESULTS])
    )
    files = {name: bytes(content) for name, content in stored.values_list("name", "content")}
    if evaluation is None:
        return make_archive(folder, None, files, public=False)
    return make_archive(
        folder, evaluation.load(pairs=True), files, public=False, computed_with=evaluation.libraries
    )
