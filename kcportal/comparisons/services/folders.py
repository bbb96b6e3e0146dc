"""Between the database and a comparison folder."""

from __future__ import annotations

from dataclasses import replace

from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.utils.text import slugify

from analysis.protocol import Protocol
from analysis.record import ComparisonFolder

from ...accounts.models import User
from ...core.downloads import safe_name
from ...core.errors import Refused
from ...core.models import Audience
from ..models import (
    Comparison,
    DecisionRecord,
    EditorChoices,
    EvaluationRecord,
    Incident,
    Membership,
    Movement,
    Participation,
    Prose,
    ProseImage,
    ProtocolVersion,
    RecordEntry,
    Role,
    Status,
    Submission,
)
from ..rules.access import Access
from ..rules.inputs import current_submissions, inputs_of, protocol_with_decisions
from ..rules.record import record_of
from .changes import log, move
from .evaluations import inputs_changed


@transaction.atomic
def create_comparison(user: User, slug: str, folder: ComparisonFolder) -> Access:
    """A new comparison with `user` as its pilot. One that comes with worksheets is already measuring."""
    if not user.may_pilot:
        raise PermissionDenied
    protocol = folder.protocol
    try:
        with transaction.atomic():
            comparison = Comparison.objects.create(slug=slug)
    except IntegrityError:
        raise Refused(f"The address “{slug}” is taken. Choose another.") from None
    Membership.objects.create(comparison=comparison, user=user, role=Role.PILOT, lab=protocol.pilot or "")
    access = Access(comparison, user, Role.PILOT, protocol.pilot or "")
    store_protocol(access, protocol)
    log(access, "comparison", "Created the comparison.", Audience.MEMBERS)
    signed = {"comparison": comparison, "author": user}
    for decision in protocol.decisions:
        DecisionRecord.objects.create(**signed, data=decision.model_dump(mode="json", exclude_none=True))
    _store_record(access, folder)
    if folder.files:
        move(access, Status.MEASURING)
        job = inputs_changed(access)
        for step, file in sorted(folder.files.items()):
            lab = protocol.step(step).lab
            submission = Submission.objects.create(
                **signed,
                step=step,
                lab=lab,
                revision=1,
                name=safe_name(file.name),
                content=file.content,
                options=dict(file.options),
                on_behalf=lab != protocol.pilot,
                job=job,
            )
            text = f"Imported the worksheet of step {step} (SHA-256 {submission.sha256})."
            log(access, "submission", text, Audience.LAB, lab)
    return access


def free_slug(name: str) -> str:
    stem = slugify(name.replace(".", "-").replace("/", "-"))[:70] or "comparison"
    taken = set(Comparison.objects.filter(slug__startswith=stem).values_list("slug", flat=True))
    candidates = (stem, *(f"{stem}-{number}" for number in range(2, len(taken) + 2)))
    return next(slug for slug in candidates if slug not in taken)


def store_protocol(access: Access, protocol: Protocol, reason: str = "") -> None:
    """Make this the current protocol. The caller holds the lock and has applied the rules for amendments."""
    comparison = access.comparison
    comparison.protocol_json = protocol.changed(decisions=()).model_dump_json()
    comparison.name, comparison.title, comparison.simulated = (
        protocol.name,
        protocol.title,
        protocol.simulated,
    )
    comparison.protocol_version += 1
    comparison.save()
    ProtocolVersion.objects.create(
        comparison=comparison,
        author=access.user,
        number=comparison.protocol_version,
        protocol_json=comparison.protocol_json,
        reason=reason,
    )
    comparison.participations.all().delete()
    Participation.objects.bulk_create(
        Participation(comparison=comparison, lab=lab.name) for lab in protocol.labs
    )


def current_folder(comparison: Comparison) -> ComparisonFolder:
    """The comparison as a folder, with its secrets and worksheets: for the pilot and the worker only."""
    return _with_record(
        comparison, inputs_of(protocol_with_decisions(comparison), current_submissions(comparison))
    )


def evaluated_folder(evaluation: EvaluationRecord) -> ComparisonFolder:
    """The inputs of this evaluation with today's record: for the pilot and the worker only."""
    return _with_record(evaluation.comparison, inputs_of(evaluation.protocol, evaluation.submissions.all()))


def _with_record(comparison: Comparison, folder: ComparisonFolder) -> ComparisonFolder:
    record = record_of(comparison)
    # An image that no text uses was never meant for the report, nor for its archive.
    texts = "\n".join(record.prose.values())
    images = {image.name: bytes(image.content) for image in comparison.images.all() if image.name in texts}
    return replace(folder, record=record, images=images)


def _store_record(access: Access, folder: ComparisonFolder) -> None:
    signed = {"comparison": access.comparison, "author": access.user}
    record = folder.record
    labs = {step.number: step.lab for step in folder.protocol.steps}
    for stay in record.stays:
        if stay.step not in labs:
            raise Refused(f"record.toml has a stay for step {stay.step}, which the protocol does not list.")
        for kind, day in (Movement.Kind.ARRIVAL, stay.arrived), (Movement.Kind.DEPARTURE, stay.departed):
            if day:
                Movement.objects.create(**signed, step=stay.step, lab=labs[stay.step], kind=kind, day=day)
    for incident in record.incidents:
        Incident.objects.create(**signed, **incident.model_dump(exclude_none=True))
    for entry in record.entries:
        RecordEntry.objects.create(**signed, **entry.model_dump(exclude_none=True))
    for section, text in record.prose.items():
        Prose.objects.create(**signed, section=section, text=text)
    if choices := record.editing.model_dump(mode="json", exclude_defaults=True):
        EditorChoices.objects.create(**signed, data=choices)
    for name, content in folder.images.items():
        ProseImage.objects.create(**signed, name=name, content=content)
