from __future__ import annotations

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST, require_safe

from analysis.protocol import Step
from analysis.worksheets import Preview, without_advice

from ....core.downloads import download
from ....core.errors import Refused
from ....core.forms import form_methods
from ...models import Submission, Upload
from ...models.comparison import STARTED
from ...rules.access import PARTIES, Access
from ...rules.doubts import doubts_about
from ...rules.schedule import schedule
from ...services.drafts.agreements import speaks_for
from ...services.worksheets import submitting, uploads
from ...services.worksheets.previews import KEPT, Source, earlier_answers, last_reading
from ..base import comparison_view, page, refusals_on
from .forms import AnswersForm, SubmitForm, UploadForm
from .sheet_form import SheetForm

TAB = "worksheets"


@require_safe
@comparison_view(*PARTIES)
def worksheets(request: HttpRequest, access: Access) -> HttpResponse:
    states = [state for state in schedule(access) if access.acts_for(state.step.lab)]
    shown = Paginator(states, 100).get_page(request.GET.get("page"))
    revisions: dict[int, list[Submission]] = {}
    for submission in _revisions(access, [state.step.number for state in shown]):
        revisions.setdefault(submission.step, []).append(submission)
    rows = [
        {
            "state": state,
            "revisions": revisions.get(state.step.number, []),
            "late": any(late.what == "results" for late in state.late),
        }
        for state in shown
    ]
    counts = {
        "awaited": sum(s.is_awaited for s in states),
        "received": sum(s.is_awaited and bool(s.reported) for s in states),
    }
    return page(
        request,
        access,
        "worksheets/list.html",
        TAB,
        rows=rows,
        page=shown,
        is_open=access.comparison.status in STARTED,
        **counts,
    )


def _revisions(access: Access, steps: list[int]) -> list[Submission]:
    """The step's revisions, newest first."""
    found = (
        access.submissions().filter(step__in=steps).select_related("author").prefetch_related("confirmations")
    )
    return list(found.order_by("-revision"))


@form_methods
@comparison_view(*PARTIES)
def step(request: HttpRequest, access: Access, number: int) -> HttpResponse:
    from analysis.worksheets import template_layout

    found = submitting.own_step(access, number)
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        with refusals_on(form):
            return redirect(uploads.start_upload(access, number, *form.name_and_content()))
    return page(
        request,
        access,
        "worksheets/step.html",
        TAB,
        form=form,
        state=next(state for state in schedule(access) if state.step.number == number),
        layout=template_layout(access.comparison.open_protocol, number),
        revisions=_revisions(access, [number]),
        retractions=access.retractions().filter(submission__step=number).order_by("-pk"),
        pending=access.uploads().filter(step=number, submission=None).defer("content").first(),
        **_step_context(access, found),
    )


def _step_context(access: Access, step: Step) -> dict[str, Any]:
    try:
        submitting.require_open(access, step)
        closed = ""
    except Refused as refusal:
        closed = str(refusal)
    return {"step": step, "closed": closed, "on_behalf": speaks_for(access) != step.lab}


@require_safe
@comparison_view(*PARTIES)
def template(request: HttpRequest, access: Access, number: int) -> HttpResponse:
    file = submitting.template_for(access, number, request.GET.get("format", "xlsx"))
    return download(file.name, file.content)


@form_methods
@comparison_view(*PARTIES)
def upload(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    pending = get_object_or_404(access.uploads().select_related("job"), pk=pk)
    if pending.submission_id:
        return redirect("submission", access.comparison.slug, pending.submission_id)
    found = submitting.own_step(access, pending.step)
    action = request.POST.get("action")
    if action == "discard":
        uploads.discard(access, pending)
        return redirect("step", access.comparison.slug, found.number)
    if action in ("forget", "read"):
        uploads.set_answers(access, pending, pending.options if action == "read" else {})
        return redirect(pending)
    source = Source.of(access.comparison, pending)
    preview = source.at_hand()
    latest = submitting.latest_submission(access, found.number)
    is_same = latest is not None and (latest.sha256, latest.options) == (source.file.sha256, pending.options)
    answers = AnswersForm(preview.problems if preview else (), request.POST if action == "answer" else None)
    doubts = doubts_about(access, found, source.file, preview.problems) if preview and not is_same else []
    form = SubmitForm(
        request.POST if action == "submit" else None,
        is_revision=bool(latest) and not is_same,
        to_confirm=f"I have checked that it holds the results of {found.lab} for step {found.number}"
        if doubts
        else "",
    )
    if answers.is_valid():
        uploads.set_answers(access, pending, pending.options | answers.cleaned_data)
        return redirect(pending)
    sheet_form, earlier = None, None
    if preview and preview.sheets:
        sheet_form = SheetForm(preview, pending.options, request.POST if action == "change" else None)
        if sheet_form.is_valid():
            uploads.set_answers(access, pending, sheet_form.cleaned_data)
            return redirect(pending)
    if preview and not pending.options:
        earlier = earlier_answers(access, pending, preview)
        if earlier and action == "reuse":
            uploads.set_answers(access, pending, earlier[1])
            return redirect(pending)
    if preview and form.is_valid():
        with refusals_on(form):
            sent = uploads.submit_upload(access, pending, **form.cleaned_data)
            return redirect("submission", access.comparison.slug, sent.pk)
    return page(
        request,
        access,
        "worksheets/upload.html",
        TAB,
        upload=pending,
        answers=answers,
        sheet_form=sheet_form,
        earlier=earlier and {"submission": earlier[0], "options": sorted(earlier[1].items())},
        form=form,
        seen=source.key,
        latest=latest,
        is_same=is_same,
        doubts=doubts,
        kept_days=KEPT.days,
        **_step_context(access, found),
        **_shown(access, pending, preview),
    )


def _shown(access: Access, record: Upload | Submission, preview: Preview | None) -> dict[str, Any]:
    from analysis.exhibits import step_figures, step_table

    if preview is None:
        return {}
    shown: dict[str, Any] = {
        "preview": preview,
        "options": sorted(record.options.items()),
        "errors": [without_advice(problem) for problem in preview.errors],
        "warnings": [problem for problem in preview.problems if problem.severity == "warning"],
        "notes": [problem for problem in preview.problems if problem.severity == "note"],
    }
    if preview.quantity:
        results = (access.comparison.open_protocol, preview.results)
        shown |= {"results": step_table(*results), "figures": step_figures(*results)}
    return shown


@require_safe
@comparison_view(*PARTIES)
def receipt(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    sent = get_object_or_404(
        access.submissions().select_related("author", "job").prefetch_related("confirmations__author"), pk=pk
    )
    reading = last_reading(access, sent)
    is_listed = any(
        step.number == sent.step and step.lab == sent.lab for step in access.comparison.protocol.steps
    )
    latest = access.submissions().filter(step=sent.step).order_by("revision").last()
    return page(
        request,
        access,
        "worksheets/receipt.html",
        TAB,
        submission=sent,
        later=latest if latest != sent else None,
        is_listed=is_listed,
        reading=reading,
        may_confirm=speaks_for(access) == sent.lab and access.comparison.status in STARTED,
        **_shown(access, sent, submitting.preview_of(access, sent) if is_listed else None),
    )


@require_POST
@comparison_view(*PARTIES)
def confirm(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    submitting.confirm(access, get_object_or_404(access.submissions(), pk=pk))
    messages.success(request, "Thank you. Your confirmation is on the record.")
    return redirect("submission", access.comparison.slug, pk)


@require_POST
@comparison_view(*PARTIES)
def read_again(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    uploads.read_again(access, get_object_or_404(access.submissions(), pk=pk))
    return redirect("submission", access.comparison.slug, pk)


@require_safe
@comparison_view(*PARTIES)
def download_submission(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    file = submitting.fetch(access, get_object_or_404(access.submissions(), pk=pk))
    return download(file.name, file.content)
