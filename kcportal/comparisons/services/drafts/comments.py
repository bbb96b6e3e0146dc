"""Comments on a draft, by section, and their replies."""

from __future__ import annotations

from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404

from ....core.errors import Refused
from ....core.models import Audience
from ...models import Comment, ReportVersion, Role
from ...rules.access import MEMBERS, Access
from ...rules.standing import UNBLINDED, Kind, is_overtaken, open_draft
from ..changes import locked, log, notify, require_status


def sections_of(version: ReportVersion) -> dict[str, str]:
    """The titles of the sections that take comments, by key, in the report's order."""
    from analysis.report import report_sections

    return {"": "The report as a whole", **report_sections(version.evaluation.protocol)}


def audience_of(version: ReportVersion) -> str:
    return Audience.PARTICIPANTS if version.kind == Kind.DRAFT_A else Audience.MEMBERS


def require_open(access: Access, version: ReportVersion) -> ReportVersion:
    """The same version as it stands under the lock, if it still takes comments and approvals."""
    if not access.reports().filter(pk=version.pk).exists():
        raise Http404
    draft = open_draft(access.comparison)
    if draft is None or draft.pk != version.pk:
        raise Refused(f"{version} is closed to comments and approvals.")
    return draft


def require_current(access: Access, version: ReportVersion) -> ReportVersion:
    """As `require_open`, for a version whose inputs have not changed since."""
    version = require_open(access, version)
    if is_overtaken(version):
        raise Refused(f"The inputs have changed since {version}. Wait for the next version.")
    return version


def unanswered_comments(version: ReportVersion) -> QuerySet[Comment]:
    """The comments that start a thread in which the pilot has not written."""
    replied = Exists(Comment.objects.filter(reply_to=OuterRef("pk"), role=Role.PILOT))
    return version.comments.filter(~replied, reply_to=None, objection=None).exclude(role=Role.PILOT)


def add_comment(
    access: Access, version: ReportVersion, text: str, *, section: str = "", reply_to: Comment | None = None
) -> Comment:
    with locked(access, *MEMBERS) as comparison:
        require_status(comparison, *UNBLINDED, action="comment")
        # The pilot's replies often follow the version that meets the comments.
        if reply_to is None or not access.comments().filter(pk=reply_to.pk, version=version).exists():
            version, reply_to = require_open(access, version), None
        if not text.strip():
            raise Refused("The comment is empty.")
        if reply_to:
            reply_to, section = reply_to.reply_to or reply_to, reply_to.section
        elif section not in sections_of(version):
            raise Refused(f"{version} has no such section.")
        fields = {"author": access.user, "section": section, "reply_to": reply_to, "text": text.strip()}
        last = version.comments.last()
        if last and all(getattr(last, name) == value for name, value in fields.items()):
            return last
        comment = Comment.objects.create(version=version, role=access.role, lab=access.lab, **fields)
        what = "reply to a comment" if reply_to else "comment"
        log(access, "comment", f"Wrote a {what} on {version}.", audience_of(version))
        asker = reply_to if reply_to and reply_to.author != access.user else None
        roles = {Role.PILOT} - {access.role}
        if asker and asker.role == Role.REVIEWER:
            roles.add(Role.REVIEWER)
        notify(
            comparison,
            f"a {what} on {version}",
            f"{access.user} wrote a {what} on {version}.",
            roles=roles,
            lab=asker.lab if asker else "",
            path=f"{version.get_absolute_url()}#comment-{comment.pk}",
        )
        return comment
