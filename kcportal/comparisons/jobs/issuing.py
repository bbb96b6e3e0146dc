"""The job that issues a version: it builds the files first, and only then changes anything."""

from __future__ import annotations

import gc
from dataclasses import replace
from datetime import date
from typing import Any

from django.utils import timezone

from analysis import SetAside, release_memory, without_cycle_search
from analysis.record import ComparisonFolder, Record
from analysis.report import Edition

from ...core.downloads import safe_name
from ...core.errors import Refused
from ...core.jobs import Attempt, enqueue, handler
from ...core.models import Audience
from ..models import Comparison, ReportFile, ReportVersion, Role, Status
from ..rules import standing
from ..rules.access import Access
from ..rules.inputs import inputs_of
from ..rules.record import record_of
from ..rules.standing import Kind
from ..services.changes import locked, log, move, notify, require_status
from ..services.drafts.files import FULL_ARCHIVE, PUBLIC_ARCHIVE

_MOST_SUMMARIES_AT_ONCE = 50
_LARGE_FILE = 5_000_000  # bytes


@handler("issue-report", "Building the report", time_limit=1800, priority=1)
def issue_report(attempt: Attempt) -> None:
    arguments = attempt.arguments
    portal = Access.of_portal(Comparison.objects.get(pk=arguments["comparison"]))
    with locked(portal, Role.PILOT) as comparison:
        version = _planned(comparison, arguments)
    version.changes = _changes(version)
    files = _build(version, attempt)
    with attempt.finishing(), locked(portal, Role.PILOT):
        # The lock was not held during the build, so all that allowed it is checked again.
        _planned(comparison, arguments)
        # Draft B and the final report follow from approvals; whoever gave the last did not issue them.
        version.author = None if "approved" in arguments else attempt.job.requested_by
        version.save()
        _store(version, files)
        _announce(replace(portal, user=version.author), version)
        attempt.result = {"report": version.pk}


@handler("published-files", "Building the report", time_limit=1800, priority=-1)
def add_published_files(attempt: Attempt) -> None:
    version = ReportVersion.objects.get(pk=attempt.arguments["report"])
    files = _build(version, attempt)
    with attempt.finishing():
        _store(version, files)


@handler("summaries", "Writing the laboratories’ summaries", time_limit=1800, priority=-1)
def add_summaries(attempt: Attempt) -> None:
    from analysis.report import build_aside, certificate_name, summary_name

    version = ReportVersion.objects.get(pk=attempt.arguments["report"])
    evaluation = version.evaluation.load(pairs=True, details=True)
    names = {
        name(evaluation.protocol, lab.name)
        for lab in evaluation.protocol.labs
        for name in (summary_name, certificate_name)
    }
    files = build_aside(
        _folder(version), evaluation, _edition(version), progress=attempt.progress, only=names
    )
    with attempt.finishing():
        _store(version, files)


def _planned(comparison: Comparison, arguments: dict[str, Any]) -> ReportVersion:
    """The version that the job is to issue, unsaved, if the rules allow it now."""
    kind = arguments["kind"]
    same_kind = comparison.reports.filter(kind=kind)
    version = ReportVersion(comparison=comparison, kind=kind, number=same_kind.count() + 1)
    # The list of changes must tell its readers nothing of a version that they may not see.
    version.replaces = standing.last_version(comparison) if kind == Kind.DRAFT_A else same_kind.first()
    if "approved" in arguments:
        approved = standing.open_draft(comparison)
        if approved is None or approved.pk != arguments["approved"]:
            raise Refused("The approved draft is no longer the current one.")
        evaluation, record = approved.evaluation, _as_approved(approved)
        obstacles = standing.obstacles_to_next(approved)
        if comparison.reports.filter(kind=Kind.FINAL).exists():
            version.note = approved.note
    else:
        require_status(comparison, *standing.DRAFTING, action="issue a Draft A")
        evaluation, record = comparison.evaluations.get(pk=arguments["evaluation"]), record_of(comparison)
        obstacles = standing.obstacles_to_draft_a(comparison, evaluation)
        version.note, version.deadline = arguments["note"], date.fromisoformat(arguments["deadline"])
    if obstacles:
        raise Refused(" ".join([f"{version} was not issued.", *obstacles]))
    version.evaluation, version.record_json = evaluation, record.model_dump_json()
    return version


def _as_approved(approved: ReportVersion) -> Record:
    """The approved text, with the procedural entries that were added on the way to its approval."""
    record = approved.record
    printed = sum(entry.kind in standing.PROCEDURAL for entry in record.entries)
    procedural = [e for e in record_of(approved.comparison).entries if e.kind in standing.PROCEDURAL]
    return record.model_copy(update={"entries": (*record.entries, *procedural[printed:])})


@without_cycle_search()
def _build(version: ReportVersion, attempt: Attempt) -> dict[str, SetAside]:
    # Here, so that a web process starts without pandas and typst.
    from analysis.archive import archive_aside
    from analysis.report import build_aside

    attempt.begin(0, "Loading the evaluation")
    evaluation = version.evaluation.load(pairs=True, details=True)
    folder = _folder(version)
    files = build_aside(
        folder,
        evaluation,
        _edition(version),
        progress=lambda done, text: attempt.progress(0.9 * done, text),
        summaries=not _summaries_follow(version),
    )
    attempt.begin(0.9, "Packing the archives")
    libraries = version.evaluation.libraries
    return files | {
        name: archive_aside(folder, evaluation, files, public=name == PUBLIC_ARCHIVE, computed_with=libraries)
        for name in (PUBLIC_ARCHIVE, FULL_ARCHIVE)
    }


def _edition(version: ReportVersion) -> Edition:
    return Edition(
        kind=version.kind,  # type: ignore[arg-type]
        label=str(version),
        issued=timezone.localdate(version.created_at),
        replaces=str(version.replaces or ""),
        changes=tuple(version.changes),
    )


def _summaries_follow(version: ReportVersion) -> bool:
    """Whether the laboratories' summaries are so many that a later job builds them."""
    return len(version.evaluation.protocol.labs) > _MOST_SUMMARIES_AT_ONCE


def _store(version: ReportVersion, files: dict[str, SetAside]) -> None:
    if max(map(len, files.values()), default=0) > _LARGE_FILE:
        # The database's driver holds a file twice over, so storing it is the job's peak of memory.
        gc.collect()
        release_memory()
    if FULL_ARCHIVE in files and _summaries_follow(version):
        enqueue("summaries", {"report": version.pk}, scope=version.comparison.scope)
    for name, content in files.items():
        ReportFile(version=version, name=safe_name(name), pilot_only=name == FULL_ARCHIVE).save_from(content)


def _folder(version: ReportVersion) -> ComparisonFolder:
    record, evaluation = version.record, version.evaluation
    used = [i for i in version.comparison.images.all() if any(i.name in t for t in record.prose.values())]
    folder = inputs_of(evaluation.protocol, evaluation.submissions.all())
    return replace(folder, record=record, images={image.name: bytes(image.content) for image in used})


def _changes(version: ReportVersion) -> list[str]:
    from analysis.report import changes_between

    changes = [version.note] if version.note else []
    if before := version.replaces:
        old, new = (v.evaluation.load(details=True) for v in (before, version))
        changes += changes_between(old, before.record, new, version.record)
    return changes


def _announce(access: Access, version: ReportVersion) -> None:
    comparison, stage = access.comparison, Status(version.kind)
    is_draft_a = version.kind == Kind.DRAFT_A
    text = f"Issued {version}, from evaluation {version.evaluation.input_version}."
    log(access, "report", text, Audience.PARTICIPANTS if is_draft_a else Audience.MEMBERS)
    if comparison.status != stage:
        move(access, stage)
    news = {
        Kind.DRAFT_A: f"Please comment on it or approve it by {version.deadline}. "
        "It is confidential to the participants.",
        Kind.DRAFT_B: "It now waits for a reviewer's approval.",
        Kind.FINAL: "The report and its results are now public.",
    }[Kind(version.kind)]
    roles = [Role.PILOT, Role.PARTICIPANT] if is_draft_a else Role.values
    subject = f"{version} has been issued"
    notify(comparison, subject, f"{subject}. {news}", roles=roles, path=version.get_absolute_url())
