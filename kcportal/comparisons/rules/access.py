"""Who sees what. Whatever confidential record a page, the API or a download shows is selected here.

Results are shown by the kind of the report that holds them, not by the comparison's status: a new upload
after Draft A stays hidden until a version with it is issued, and a final report stays public.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import PermissionDenied
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.lookups import Contains
from django.http import Http404

from analysis.protocol import Protocol
from analysis.report import STANDARD

from ...accounts.models import User
from ...core.models import Audience, Event, Job
from ..models import (
    Attachment,
    CheckRequest,
    Comment,
    Comparison,
    Dispute,
    EvaluationRecord,
    Incident,
    Membership,
    Proposal,
    Prose,
    ProseImage,
    Publication,
    Recomputation,
    RecordEntry,
    ReportFile,
    ReportVersion,
    Retraction,
    Role,
    Status,
    Submission,
    Upload,
)

PUBLIC = "public"
MEMBERS = tuple(Role.values)
# The pilot and the participants: those who measure, write and agree.
PARTIES = (Role.PILOT, Role.PARTICIPANT)
ANYONE = (*MEMBERS, PUBLIC)

Kind = ReportVersion.Kind
_REPORT_KINDS: dict[str, list[str]] = {
    Role.PILOT: Kind.values,
    Role.PARTICIPANT: Kind.values,
    Role.REVIEWER: [Kind.DRAFT_B, Kind.FINAL],
    PUBLIC: [Kind.FINAL],
}


def public_comparisons() -> QuerySet[Comparison]:
    return Comparison.objects.filter(_has_final_report())


def public_files() -> QuerySet[ReportFile]:
    return ReportFile.objects.filter(version__kind=Kind.FINAL, pilot_only=False)


def visible_comparisons(user: User | AnonymousUser) -> QuerySet[Comparison]:
    if not user.is_authenticated:
        return public_comparisons()
    member = Exists(Membership.objects.filter(comparison=OuterRef("pk"), user=user))
    return Comparison.objects.filter(member | _has_final_report())


def _has_final_report() -> Exists:
    return Exists(ReportVersion.objects.filter(comparison=OuterRef("pk"), kind=Kind.FINAL))


def access_to(user: User | AnonymousUser, slug: str) -> Access:
    """This person's role in a comparison. An outsider gets the 404 of one that does not exist."""
    person = user if user.is_authenticated else None
    if person:
        memberships = Membership.objects.select_related("comparison")
        if membership := memberships.filter(user=person, comparison__slug=slug).first():
            return Access(membership.comparison, person, membership.role, membership.lab)
    if comparison := public_comparisons().select_related("publication").filter(slug=slug).first():
        # An amendment may be in work, and the public knows only what the final report says.
        comparison.status = Status.FINAL
        if published := getattr(comparison, "publication", None):
            comparison.name, comparison.title = published.name, published.title
            comparison.simulated = published.simulated
        return Access(comparison, person, PUBLIC)
    raise Http404


@dataclass(frozen=True)
class Access:
    """One person's role in one comparison, and what it lets them see. Services take it as their actor."""

    comparison: Comparison
    user: User | None
    role: str
    lab: str = ""
    # Set by `for_reading` alone: what several parts of a page would otherwise each work out.
    known: dict[str, Any] | None = field(default=None, compare=False)

    def for_reading(self) -> Access:
        """A copy that remembers what it has worked out, for a page that changes nothing."""
        return replace(self, known={})

    @classmethod
    def of_portal(cls, comparison: Comparison) -> Access:
        """A pilot's access without a person, for jobs and commands."""
        return cls(comparison, None, Role.PILOT)

    @property
    def is_pilot(self) -> bool:
        return self.role == Role.PILOT

    @property
    def is_participant(self) -> bool:
        return self.role == Role.PARTICIPANT

    @property
    def is_reviewer(self) -> bool:
        return self.role == Role.REVIEWER

    @property
    def is_member(self) -> bool:
        return self.role != PUBLIC

    @property
    def has_departed(self) -> bool:
        """Whether this person's laboratory has withdrawn, and the pilot has not kept it among the readers."""
        return self.is_participant and self.lab in self.comparison.departed_labs

    def _before_withdrawal(self, moment: str = "created_at") -> Q:
        """Selects the records from before this person's laboratory departed, or all if it has not."""
        if not self.has_departed:
            return Q()
        withdrawals = self.comparison.entries.filter(kind="withdrawal", lab=self.lab).order_by("-pk")
        return Q(**{f"{moment}__lt": Subquery(withdrawals.values("created_at")[:1])})

    def require(self, *roles: str) -> None:
        if self.role not in roles:
            raise PermissionDenied if self.is_member else Http404

    def acts_for(self, lab: str) -> bool:
        """Whether this person may see and send the laboratory's own data."""
        return self.is_pilot or (self.is_participant and self.lab == lab)

    @property
    def protocol(self) -> Protocol:
        """The current protocol for members and the final report's for others. Only pilots get its secrets."""
        if self.is_pilot:
            return self.comparison.protocol
        if self.is_member:
            return self.comparison.open_protocol
        return self.reports()[0].evaluation.protocol.without_secrets().without_contacts()

    def own(self, records: QuerySet) -> QuerySet:
        """Narrow records that have a `lab` to those that this person acts for."""
        if self.is_pilot:
            return records
        return records.filter(lab=self.lab) if self.is_participant else records.none()

    def submissions(self) -> QuerySet[Submission]:
        return self.own(self.comparison.submissions.all())

    def retractions(self) -> QuerySet[Retraction]:
        """The retractions, for the pilot. For everyone else a retracted worksheet does not exist."""
        found = Retraction.objects.filter(submission__comparison=self.comparison)
        return (
            found.select_related("submission").defer("submission__content") if self.is_pilot else found.none()
        )

    def uploads(self) -> QuerySet[Upload]:
        """This person's own files that await submission. Not even the pilot sees another's."""
        return self.own(
            self.comparison.uploads.filter(author__pk=self.user.pk if self.user else 0, unseen=False)
        )

    def prose(self) -> QuerySet[Prose]:
        """Every saved version of each text for the pilot, and of its own text for a laboratory."""
        texts = self.comparison.prose.all()
        if self.is_pilot:
            return texts
        return texts.filter(section=STANDARD + self.lab) if self.is_participant else texts.none()

    def images(self) -> QuerySet[ProseImage]:
        return self.own(self.comparison.images.all())

    def reports(self) -> QuerySet[ReportVersion]:
        """The issued versions that this person may read, newest first."""
        reports = self.comparison.reports.filter(kind__in=_REPORT_KINDS[self.role])
        return (
            reports.filter(self._before_withdrawal() | Q(kind=Kind.FINAL)) if self.has_departed else reports
        )

    def report_files(self) -> QuerySet[ReportFile]:
        files = ReportFile.objects.filter(version__in=self.reports())
        return files if self.is_pilot else files.filter(pilot_only=False)

    def comments(self) -> QuerySet[Comment]:
        comments = Comment.objects.filter(self._before_withdrawal(), version__in=self.reports())
        return comments if self.is_member else comments.none()

    def disputes(self) -> QuerySet[Dispute]:
        """The referred objections. A reviewer gets all of them, though not the Draft A that they concern."""
        disputes = Dispute.objects.filter(objection__version__comparison=self.comparison)
        if self.is_participant:
            return disputes.filter(objection__version__in=self.reports())
        return disputes if self.is_member else disputes.none()

    def entries(self) -> QuerySet[RecordEntry]:
        """What the report will disclose: all of it for the pilot, and for others what they wrote."""
        entries = self.comparison.entries.order_by("pk")
        if self.is_pilot:
            return entries
        return entries.filter(author=self.user) if self.is_member else entries.none()

    def recomputations(self) -> QuerySet[Recomputation]:
        found = Recomputation.objects.filter(evaluation__comparison=self.comparison)
        return found if self.is_pilot else found.none()

    def proposals(self) -> QuerySet[Proposal]:
        proposals = self.comparison.proposals.filter(self._before_withdrawal())
        return proposals if self.is_pilot or self.is_participant else proposals.none()

    def checks(self) -> QuerySet[CheckRequest]:
        return self.own(self.comparison.check_requests.all())

    def attachments(self) -> QuerySet[Attachment]:
        """The protocol's files, and one's own with movement reports, which could be worksheets."""
        files = self.comparison.attachments.all()
        if self.is_pilot:
            return files
        if self.is_participant:
            return files.filter(Q(movement=None) | Q(movement__author_lab=self.lab))
        return files.filter(movement=None) if self.is_member else files.none()

    def own_incidents(self) -> QuerySet[Incident]:
        """The incidents that this person may correct or retract."""
        incidents = self.comparison.incidents_in_force
        if self.is_pilot:
            return incidents
        return incidents.filter(author_lab=self.lab) if self.is_participant else incidents.none()

    def told(self, records: QuerySet) -> QuerySet:
        """The movement reports or incidents whose free text this person may read.

        It could hold a result, so it opens to other members with the first draft issued after it.
        """
        if self.is_pilot or not self.is_member:
            return records if self.is_pilot else records.none()
        issued = Exists(self.reports().filter(created_at__gt=OuterRef("created_at")))
        return records.filter(issued | Q(author_lab=self.lab) if self.is_participant else issued)

    def evaluations(self) -> QuerySet[EvaluationRecord]:
        """The evaluations that this person may see. The first is what the pages call the results."""
        evaluations = self.comparison.evaluations.all()
        if self.is_pilot:
            return evaluations
        issued = evaluations.filter(pk__in=self.reports().values("evaluation"))
        if self.is_member and self.comparison.status == Status.FINAL:
            # The drafts of a dropped amendment are newer, but the final report stands.
            stands = Exists(Publication.objects.filter(report__evaluation=OuterRef("pk")))
            return issued.order_by(stands.desc(), "-input_version", "-pk")
        return issued

    def jobs(self) -> QuerySet[Job]:
        """The jobs that this person may follow. `job_status` says how much of each is shown."""
        jobs = Job.objects.filter(scope=self.comparison.scope)
        if self.is_pilot:
            return jobs
        if not self.is_member:
            return jobs.none()
        mine = Q(requested_by=self.user) | Q(pk__in=self.submissions().values("job"))
        return jobs.filter(mine | Q(lab=self.lab) if self.is_participant else mine)

    def events(self) -> QuerySet[Event]:
        events = Event.objects.filter(scope=self.comparison.scope).order_by("-number")
        if self.is_pilot:
            return events
        if self.is_participant:
            shared = Q(audience__in=[Audience.MEMBERS, Audience.PARTICIPANTS])
            if self.has_departed:
                # The others' objections and proposals may quote a later draft.
                shared &= self._before_withdrawal("at") | Q(kind__in=["stage", "withdrawal", "member"])
            # The line of a submission has the file's checksum and its sender's reason.
            retracted = Retraction.objects.filter(
                Contains(OuterRef("text"), F("submission__sha256")),
                submission__comparison=self.comparison,
                submission__lab=self.lab,
                created_at__gte=OuterRef("at"),
            )
            return events.filter(shared | Q(~Exists(retracted), audience=Audience.LAB, lab=self.lab))
        return events.filter(audience=Audience.MEMBERS) if self.is_reviewer else events.none()
