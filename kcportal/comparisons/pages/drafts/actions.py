"""The forms and buttons that move the report on."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from ....core.forms import ReasonForm, form_methods
from ...models import Role
from ...rules import standing
from ...rules.access import MEMBERS, PARTIES, Access
from ...services.changes import require_status
from ...services.drafts import agreements, stages
from ...services.drafts.comments import add_comment
from ...services.waiting.cautions import cautions
from ...services.waiting.unresolved import issue_acknowledged, unresolved
from ..base import comparison_view, page, refusals_on
from .forms import CommentForm, DeadlineForm, IssueForm, ProposalForm, ReplyForm


def _reports(access: Access) -> str:
    return reverse("reports", args=[access.comparison.slug])


def act_on_form(
    request: HttpRequest,
    access: Access,
    form: Form,
    act: Callable[..., object],
    *,
    back: str = "",
    template: str = "comparisons/form.html",
    **context: Any,
) -> HttpResponse:
    """Call `act` with the form's fields and go back, or show the form as typed, with its errors."""
    back = back or _reports(access)
    if form.is_valid():
        with refusals_on(form):
            act(**form.cleaned_data)
            return redirect(back)
    return page(request, access, template, "reports", form=form, cancel=back, **context)


@require_POST
@comparison_view(Role.PILOT)
def complete(request: HttpRequest, access: Access) -> HttpResponse:
    stages.complete_measurements(access)
    return redirect(_reports(access))


@form_methods
@comparison_view(Role.PILOT)
def reopen(request: HttpRequest, access: Access) -> HttpResponse:
    return act_on_form(
        request,
        access,
        ReasonForm(request.POST or None),
        lambda reason: stages.reopen_measurements(access, reason),
        heading="Reopen the measurements",
        lead="For a late joiner or another step. Every member can read the reason, so put no result in it.",
        button="Reopen",
    )


@form_methods
@comparison_view(Role.PILOT)
def abandon(request: HttpRequest, access: Access) -> HttpResponse:
    return act_on_form(
        request,
        access,
        ReasonForm(request.POST or None),
        lambda reason: stages.abandon(access, reason),
        heading="Abandon the comparison",
        lead="This cannot be undone. Nothing is deleted and nothing becomes public. "
        "Every member can read the reason, so put no result in it.",
        button="Abandon for good",
    )


@form_methods
@comparison_view(Role.PILOT)
def drop_amendment(request: HttpRequest, access: Access) -> HttpResponse:
    return act_on_form(
        request,
        access,
        ReasonForm(request.POST or None),
        lambda reason: stages.drop_amendment(access, reason),
        heading="Drop the amendment",
        lead="The final report stands, and the drafts are closed. Any worksheet, decision or text that was "
        "changed stays so, and would enter a later amendment. "
        "Every member can read the reason, so put no result in it.",
        button="Drop it",
    )


@form_methods
@comparison_view(Role.PILOT)
def issue(request: HttpRequest, access: Access) -> HttpResponse:
    comparison = access.comparison
    require_status(comparison, *standing.DRAFTING, action="issue a Draft A")
    evaluation, last = access.evaluations().first(), standing.last_version(comparison)
    final = access.reports().filter(kind=standing.Kind.FINAL).first()
    initial = {
        "deadline": stages.default_deadline(comparison),
        "note": last.note if last and final and last != final else "",
    }
    obstacles = standing.obstacles_to_draft_a(comparison, evaluation)
    is_stale = not (evaluation and evaluation.is_current)
    label = f"Draft A.{access.reports().filter(kind=standing.Kind.DRAFT_A).count() + 1}"
    items = unresolved(evaluation) if evaluation and not obstacles else []
    form = IssueForm(request.POST or None, initial=initial, amending=final is not None, unresolved=items)
    return act_on_form(
        request,
        access,
        form,
        lambda evaluation, deadline, note, **_: issue_acknowledged(
            access, form.unresolved, evaluation=evaluation, deadline=deadline, note=note
        ),
        template="drafts/issue.html",
        label=label,
        last=last,
        final=final,
        evaluation=evaluation,
        obstacles=obstacles,
        cautions=cautions(access, evaluation) if evaluation and not obstacles else [],
        is_stale=is_stale,
        evaluating=access.jobs().filter(kind="evaluate").order_by("-pk").first() if is_stale else None,
    )


@require_POST
@comparison_view(Role.PILOT)
def issue_approved(request: HttpRequest, access: Access) -> HttpResponse:
    stages.issue_approved(access)
    return redirect(_reports(access))


@require_POST
@comparison_view(Role.PILOT)
def build_files(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    version = get_object_or_404(access.reports(), pk=pk)
    stages.build_files(access, version)
    return redirect(version)


@form_methods
@comparison_view(Role.PILOT)
def extend(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    version = get_object_or_404(access.reports(), pk=pk)
    return act_on_form(
        request,
        access,
        DeadlineForm(request.POST or None, initial={"deadline": version.deadline}),
        lambda deadline: stages.extend_deadline(access, version, deadline),
        back=version.get_absolute_url(),
        heading=f"Extend the deadline of {version}",
        lead="The participants are told, and the answers given so far stand.",
        button="Extend",
    )


@require_POST
@comparison_view(*MEMBERS)
def approve(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    version = get_object_or_404(access.reports(), pk=pk)
    stages.approve(access, version)
    messages.success(request, f"Your approval of {version} is on the record.")
    return redirect(version)


@form_methods
@comparison_view(*MEMBERS)
def object_to(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    version = get_object_or_404(access.reports(), pk=pk)
    return act_on_form(
        request,
        access,
        ReasonForm(request.POST or None),
        lambda reason: stages.object_to(access, version, reason),
        back=version.get_absolute_url(),
        heading=f"Object to {version}",
        lead="It holds the draft until you approve, a new version is issued, or a reviewer rules on it. "
        "A reviewer may therefore read your reason, and the public report may print it as your dissent.",
        button="Object",
    )


@require_POST
@comparison_view(Role.PILOT)
def go_past(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    version = get_object_or_404(access.reports(), pk=pk)
    stages.go_past(access, version, request.POST.get("lab", ""))
    return redirect(version)


@form_methods
@comparison_view(*MEMBERS)
def comment(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    version = get_object_or_404(access.reports(), pk=pk)
    return act_on_form(
        request,
        access,
        CommentForm(request.POST or None, version=version),
        lambda **fields: add_comment(access, version, **fields),
        back=f"{version.get_absolute_url()}#comments",
        heading=f"Comment on {version}",
        button="Send the comment",
    )


@form_methods
@comparison_view(*MEMBERS)
def reply(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    first = get_object_or_404(access.comments(), pk=pk)
    return act_on_form(
        request,
        access,
        ReplyForm(request.POST or None),
        lambda text: add_comment(access, first.version, text, reply_to=first),
        back=f"{first.version.get_absolute_url()}#comment-{first.pk}",
        heading=f"Reply to a comment on {first.version}",
        lead=f"“{first.text}”",
        button="Send the reply",
    )


@form_methods
@comparison_view(*PARTIES)
def propose(request: HttpRequest, access: Access) -> HttpResponse:
    require_status(access.comparison, *standing.UNBLINDED, action="propose a change")
    form = ProposalForm(request.POST or None, access=access)

    def act(change: str, reason: str) -> None:
        chosen = form.possible[change]
        agreements.propose_change(access, chosen.kind, lab=chosen.lab, step=chosen.step, reason=reason)

    return act_on_form(
        request,
        access,
        form,
        act,
        heading="Propose a change",
        lead="Everyone has seen everyone's results, so a revision or a withdrawal needs the agreement of "
        "every participant. A new Draft A follows the change.",
        button="Ask the participants",
    )


@require_POST
@comparison_view(*PARTIES)
def agree(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    agreements.agree(access, get_object_or_404(access.proposals(), pk=pk))
    return redirect(_reports(access))


@form_methods
@comparison_view(*PARTIES)
def decline(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    proposal = get_object_or_404(access.proposals(), pk=pk)
    return act_on_form(
        request,
        access,
        ReasonForm(request.POST or None),
        lambda reason: agreements.decline(access, proposal, reason),
        heading=f"Decline {proposal}",
        lead="One refusal ends the proposal. The participants can read your reason.",
        button="Decline",
    )


@require_POST
@comparison_view(Role.PILOT)
def go_past_proposal(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    agreements.go_past(access, get_object_or_404(access.proposals(), pk=pk), request.POST.get("lab", ""))
    return redirect(_reports(access))


@require_POST
@comparison_view(*PARTIES)
def take_back(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    agreements.take_back(access, get_object_or_404(access.proposals(), pk=pk))
    return redirect(_reports(access))
