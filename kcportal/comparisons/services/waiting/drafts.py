"""What the report waits for, from this person and from others."""

from __future__ import annotations

from django.urls import reverse

from ...models import Proposal, ReportVersion, Role, Status
from ...rules import standing
from ...rules.access import Access
from ...rules.participations import unissued_steps
from ...rules.standing import Kind
from ...rules.todo import Holdup, Todo
from ..drafts.agreements import deadline_of, speaks_for, yet_to_agree
from ..drafts.comments import unanswered_comments
from ..drafts.disputes import awaiting_ruling, may_rule
from ..drafts.stages import answers_as, own_answer


def waiting_for(access: Access) -> list[Todo]:
    comparison = access.comparison
    if comparison.status not in standing.UNBLINDED:
        return _before_draft_a(access) if access.is_pilot else []
    todos = [todo for proposal in _proposals(access) if (todo := _on_proposal(access, proposal))]
    draft = standing.open_draft(comparison)
    if access.is_pilot and (new := unissued_steps(comparison)):
        labs = ", ".join(dict.fromkeys(step.lab for step in new))
        review = Todo(f"Review the new results of {labs}, and issue a Draft A", _reports(access))
        return todos if standing.missing_steps(comparison) else [*todos, review]
    if access.is_pilot:
        return todos + (_for_the_pilot(access, draft) if draft else _after_the_final_report(access))
    if access.is_reviewer:
        disputes = [dispute for dispute in awaiting_ruling(access) if may_rule(access, dispute)]
        todos += [Todo(f"Rule on {dispute}", dispute.get_absolute_url()) for dispute in disputes]
    party = draft and answers_as(access, draft)
    if draft and party is not None and not standing.is_overtaken(draft):
        waiting = standing.outstanding(draft)
        if party in waiting and own_answer(access, draft) is None:
            text = f"Read {draft}, then comment on it or approve it"
            todos.append(Todo(text, draft.get_absolute_url(), draft.deadline))
    return todos


def holdups(access: Access) -> list[Holdup]:
    comparison = access.comparison
    if comparison.status not in standing.UNBLINDED:
        return []
    found = []
    for proposal in _proposals(access):
        waiting = yet_to_agree(proposal)
        text = f"Agreement to {proposal}" if waiting else f"The agreed {proposal.kind}"
        labs = [lab for lab in waiting or [proposal.lab] if lab not in ("", speaks_for(access))]
        due = deadline_of(proposal) if waiting else None
        found += [Holdup(text, _reports(access), due, who=lab) for lab in labs]
    draft = standing.open_draft(comparison)
    if draft and not standing.is_overtaken(draft):
        for lab, objection in standing.outstanding(draft).items():
            if objection and hasattr(objection, "dispute") and not objection.ruling:
                url = objection.dispute.get_absolute_url()
                found.append(
                    Holdup(f"Ruling on {objection.dispute}", url, who="Reviewer", can_be_chased=False)
                )
                continue
            text = f"Objects to {draft}" if objection else f"Approval of {draft}"
            url, silent = draft.get_absolute_url(), bool(lab) and not objection
            found.append(Holdup(text, url, draft.deadline, who=lab or "Reviewer", can_be_chased=silent))
    return found


def _before_draft_a(access: Access) -> list[Todo]:
    comparison = access.comparison
    if comparison.status == Status.COMPLETE:
        return [Todo("Review the results and issue Draft A", _reports(access))]
    if comparison.status == Status.MEASURING and not standing.missing_steps(comparison):
        return [Todo("Every worksheet is in: declare the measurements complete", _reports(access))]
    return []


def _for_the_pilot(access: Access, draft: ReportVersion) -> list[Todo]:
    url = draft.get_absolute_url()
    todos = []
    if count := unanswered_comments(draft).count():
        todos.append(Todo(f"Reply to {count} comment{'s' * (count > 1)} on {draft}", f"{url}#comments"))
    if standing.is_overtaken(draft):
        return [*todos, Todo(f"The inputs have changed since {draft}: issue a new Draft A", _reports(access))]
    waiting = standing.outstanding(draft)
    reviewers = access.comparison.memberships.filter(role=Role.REVIEWER, user__is_active=True)
    if "" in waiting and not reviewers.exists():
        todos.append(Todo(f"Invite a reviewer for {draft}", reverse("people", args=[access.comparison.slug])))
    objections = [answer for answer in waiting.values() if answer]
    if any(objection.ruling for objection in objections):
        todos.append(
            Todo(f"An objection to {draft} was upheld: mend the report, and issue a new Draft A", url)
        )
    elif any(not hasattr(objection, "dispute") for objection in objections):
        todos.append(Todo(f"Settle the objection to {draft}, or refer it to a reviewer", url))
    elif len(waiting) > len(objections) and draft.is_past_deadline:
        todos.append(Todo(f"The deadline of {draft} has passed: wait, or go on without the silent", url))
    elif not (waiting or standing.obstacles_to_next(draft) or standing.build_under_way(access.comparison)):
        successor = "Draft B" if draft.kind == Kind.DRAFT_A else "the final report"
        todos.append(Todo(f"{draft} is approved: issue {successor}", _reports(access)))
    return todos


def _after_the_final_report(access: Access) -> list[Todo]:
    final = access.reports().select_related("evaluation").first()
    if final and standing.is_overtaken(final):
        return [Todo("The inputs have changed: amend the final report", _reports(access))]
    return []


def _on_proposal(access: Access, proposal: Proposal) -> Todo | None:
    waiting = yet_to_agree(proposal)
    if speaks_for(access) in waiting:
        return Todo(f"Agree to {proposal}, or decline it", _reports(access), deadline_of(proposal))
    if not waiting and (url := where_to_make(access, proposal)):
        return Todo(f"Make the agreed change: {proposal}", url)
    return None


def where_to_make(access: Access, proposal: Proposal) -> str:
    """The page on which this person can make the change once it is agreed, if any."""
    slug = access.comparison.slug
    if not access.acts_for(proposal.lab):
        return ""
    if proposal.kind == Proposal.Kind.WITHDRAWAL:
        return reverse("withdraw", args=[slug], query={"lab": proposal.lab})
    return reverse("step", args=[slug, proposal.step]) if proposal.step else reverse("protocol", args=[slug])


def _proposals(access: Access) -> list[Proposal]:
    return list(access.proposals().filter(end=None).prefetch_related("answers"))


def _reports(access: Access) -> str:
    return reverse("reports", args=[access.comparison.slug])
