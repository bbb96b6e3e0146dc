"""The names of a report's files."""

from __future__ import annotations

from ..exhibits.naming import slug
from ..protocol import Protocol

PDF, WORD, WORKBOOK, EXHIBITS = "report.pdf", "report.docx", "results.xlsx", "exhibits.zip"
RESULTS = "results.json"


def summary_name(protocol: Protocol, lab: str) -> str:
    """The file name of a laboratory's summary.

    `lab` is a laboratory's name. One summary covers all its standards.
    """
    return f"summary-{slug(lab, (each.name for each in protocol.labs))}.pdf"


def certificate_name(protocol: Protocol, lab: str) -> str:
    return f"equivalence-{slug(lab, (each.name for each in protocol.labs))}.xml"
