"""The files of an issued version."""

from __future__ import annotations

from django.utils.text import slugify

from ....core.models import Audience
from ...models import ReportFile, ReportVersion
from ...rules.access import Access
from ..changes import log

FULL_ARCHIVE, PUBLIC_ARCHIVE = "archive.zip", "public-archive.zip"
# In the order in which pages list them. Any other file is one laboratory's summary or certificate.
DESCRIPTIONS = {
    "report.pdf": "The report",
    "report.docx": "The report, for Word",
    "results.xlsx": "The results, for Excel",
    "results.json": "The results, unrounded",
    "exhibits.zip": "Each figure and table",
    PUBLIC_ARCHIVE: "Archive to recompute from, without worksheets",
    FULL_ARCHIVE: "Archive with the worksheets, for the pilot only",
}


def fetch_report_file(access: Access, file: ReportFile) -> tuple[str, bytes]:
    """The name to save it under, and its bytes. A download of anything that is not public is logged."""
    version = file.version
    if file.pilot_only or version.kind != ReportVersion.Kind.FINAL:
        audience = Audience.LAB if access.is_participant else Audience.PILOT
        log(access, "download", f"Downloaded {file.name} of {version}.", audience, access.lab)
    label = slugify(str(version).replace(".", "-"))
    return f"{access.comparison.slug}-{label}-{file.name}", bytes(file.content)
