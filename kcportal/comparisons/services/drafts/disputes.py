"""An objection's way out: replies, the pilot's referral to a reviewer, and that reviewer's ruling."""

from __future__ import annotations

from ....core.errors import Refused
from ....core.models import Job
from ...models import Comment, Dispute, DraftAnswer, Role, Ruling
from ...rules import standing
from ...rules.access import MEMBERS, Access
from ..changes import disclose, locked, log, notify, required
from .comments import audience_of, require_current, require_open
from .issuing import advance


def reply_to_objection(access: Access, objection: DraftAnswer, text: str) -> Comment:
    """Add a comment that is shown beside the objection, and tell the other side."""
    with locked(access, *MEMBERS) as comparison:
        version = require_open(access, objection.version)
        if not (text := text.strip()):
            raise Refused("The reply is empty.")
        last = objection.replies.last()
        if last and (last.author, last.text) == (access.user, text):
            return last
        reply = Comment.objects.create(
            version=version,
            objection=objection,
            author=access.user,
            role=access.role,
            lab=access.lab,
            text=text,
        )
        news = f"a reply to an objection to {version}"
        log(access, "comment", f"Wrote {news}.", audience_of(version))
        roles = ({Role.PILOT} if objection.lab else {Role.PILOT, Role.REVIEWER}) - {access.role}
        lab = objection.lab if objection.lab != access.lab else ""
        notify(
            comparison,
            news,
            f"{access.user} wrote {news}.",
            roles=roles,
            lab=lab,
            path=version.get_absolute_url(),
        )
        return reply


def refer(access: Access, objection: DraftAnswer, statement: str) -> Dispute:
    """Ask the reviewers to rule on an objection. They read it and the pilot's `statement`, but no Draft A."""
    with locked(access, Role.PILOT) as comparison:
        version = require_current(access, objection.version)
        if referred := Dispute.objects.filter(objection=objection).first():
            return referred
        if objection not in standing.open_objections(version):
            raise Refused("This objection no longer stands.")
        reviewers = comparison.memberships.filter(role=Role.REVIEWER, user__is_active=True)
        if not reviewers.exclude(user=objection.author).exists():
            raise Refused("No reviewer could rule on it. Invite one who is not its author under People.")
        dispute = Dispute.objects.create(
            objection=objection, author=access.user, statement=required(statement)
        )
        text = f"The pilot referred {dispute} to the reviewers."
        log(access, "dispute", text, audience_of(version))
        path = dispute.get_absolute_url()
        notify(comparison, "a ruling is asked for", text, roles=[Role.REVIEWER], lab=objection.lab, path=path)
        return dispute


def awaiting_ruling(access: Access) -> list[Dispute]:
    """The disputes that await a ruling, of those that this person may see."""
    draft = standing.open_draft(access.comparison)
    disputes = draft and list(access.disputes().filter(objection__version=draft, ruling=None))
    if not draft or not disputes or standing.is_overtaken(draft):
        return []
    standing_now = {objection.pk for objection in standing.open_objections(draft)}
    return [dispute for dispute in disputes if dispute.objection_id in standing_now]


def may_rule(access: Access, dispute: Dispute) -> bool:
    return access.is_reviewer and dispute.objection.author != access.user


def rule(access: Access, dispute: Dispute, *, upheld: bool, reason: str) -> Job | None:
    """Decide a dispute. Returns the job that builds the next version, if only this objection held it up."""
    with locked(access, Role.REVIEWER) as comparison:
        if dispute not in awaiting_ruling(access):
            raise Refused("This dispute no longer awaits a ruling.")
        if not may_rule(access, dispute):
            raise Refused("Another reviewer must rule on your own objection.")
        objection, reason = dispute.objection, required(reason)
        Ruling.objects.create(dispute=dispute, author=access.user, upheld=upheld, reason=reason)
        if not upheld:
            text = (
                f"{objection.party} objected to {objection.version}, and dissents. Reason: {objection.reason}"
            )
            disclose(access, "dissent", text, lab=objection.lab, author=objection.author)
        outcome = "upheld it, which called for a new version" if upheld else "ruled that the report goes on"
        news = f"The pilot referred {dispute} to a reviewer, who {outcome}."
        disclose(access, "ruling", f"{news} Reason: {reason}", lab=objection.lab)
        log(access, "dispute", f"{news} Reason: {reason}", audience_of(objection.version))
        roles = [Role.PILOT] if objection.lab else [Role.PILOT, Role.REVIEWER]
        notify(comparison, "a ruling", news, roles=roles, lab=objection.lab, path=dispute.get_absolute_url())
        return advance(access)
