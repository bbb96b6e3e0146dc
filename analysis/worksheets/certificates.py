"""One digital calibration certificate from each laboratory, as a comparison that can be evaluated."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ..problems import InputError, Problem
from ..record import ComparisonFolder
from ..tabulated import folder_from_rows
from ..worksheet import WorksheetFile
from .findings import quoted
from .formats import certificate_in
from .formats.dcc import Wanted, certificate_sheet
from .results_table import LAYOUT, Row, Tell, read_results
from .rows.quantities import Scale
from .source import Source


def folder_from_certificates(
    name: str,
    files: Iterable[WorksheetFile],
    *,
    tell: Tell | None = None,
    settings: Mapping[str, Any] | None = None,
) -> ComparisonFolder:
    """A comparison folder from digital calibration certificates.

    `settings` are dotted keys of the protocol. `tell` is given the warnings and notes.
    """
    rows: list[Row] = []
    problems: list[Problem] = []
    scales: dict[str | None, Scale] = {}
    owners: dict[str, str] = {}
    for file in files:
        source = Source(file, LAYOUT)
        try:
            certificate = certificate_in(file)
            if certificate.is_evaluation:
                source.findings.note(
                    "dcc", "not used: it is the evaluation of a comparison, and no laboratory's result"
                )
            elif (other := owners.setdefault(certificate.lab.casefold(), file.name)) != file.name:
                raise InputError(
                    Problem(
                        "duplicate",
                        f"{other} is from {quoted(certificate.lab)} too; "
                        "keep one certificate for each laboratory",
                    )
                )
            else:
                # The first certificate sets the points, which the others' reference values are near.
                points = tuple(dict.fromkeys(row["point"] for row in rows if row["point"] is not None))
                wanted = Wanted(points=points, point_unit=rows[0]["point_unit"]) if points else Wanted()
                source.form = "a calibration certificate"
                source.sheets = [certificate_sheet(certificate, file.options, (wanted,), with_lab=True)]
                rows += read_results(source, settings or {}, scales)
        except InputError as error:
            problems += [replace(problem, file=file.name) for problem in error.problems]
        for problem in source.findings.problems:
            # The columns that the other notes speak of are the reader's own.
            if tell and not problems and (problem.code == "dcc" or problem.severity == "warning"):
                tell(replace(problem, row=None, column=None, cell=None))
    if problems or not rows:
        raise InputError(
            problems or Problem("no-results", "no certificate holds a laboratory's result", file=name)
        )
    return folder_from_rows(name, rows, settings, tell=tell)
