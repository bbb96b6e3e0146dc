from __future__ import annotations

from collections.abc import Callable

from django.contrib import messages
from django.forms import BaseForm, Form, model_to_dict
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_safe

from ....core.downloads import download
from ....core.forms import form_methods
from ...models import Movement, Role, Status
from ...models.comparison import UNDER_WAY
from ...rules.access import MEMBERS, Access
from ...rules.route import leg_of
from ...rules.schedule import labs_without_people, schedule, sets_out_from, whereabouts
from ...rules.standing import open_draft
from ...services import circulation as services
from ...services.protocols import rerouting
from ...services.protocols.amending import OPEN
from ...services.protocols.participating import add_participation
from ..base import comparison_view, form_page, page, refusals_on
from ..protocols.forms import AmendmentForm
from . import forms
from .calendar import calendar_of
from .timeline import timeline


@require_safe
@comparison_view(*MEMBERS)
def circulation(request: HttpRequest, access: Access) -> HttpResponse:
    comparison = access.comparison
    states = schedule(access)
    running = comparison.status in (Status.PLANNED, Status.MEASURING)
    incidents = comparison.incidents_in_force
    told = dict(access.told(incidents).values_list("pk", "description"))
    return page(
        request,
        access,
        "circulation/circulation.html",
        "circulation",
        timeline=timeline(states, timezone.localdate() if running else None),
        whereabouts=whereabouts(states),
        late=[(state.step, late) for state in states for late in state.late],
        incidents=[(incident, told.get(incident.pk)) for incident in incidents.defer("description")],
        own_incidents=set(access.own_incidents().values_list("pk", flat=True)),
        travels=access.protocol.design.travels,
        has_devices=bool(access.protocol.devices) and access.protocol.design.travels,
        is_open=comparison.status in OPEN,
    )


@form_methods
@comparison_view(*MEMBERS)
def stay(request: HttpRequest, access: Access, step: int) -> HttpResponse:
    comparison = access.comparison
    state = next((state for state in schedule(access) if state.step.number == step), None)
    if state is None:
        raise Http404
    if request.method == "POST":
        access.require(Role.PILOT, Role.PARTICIPANT)
    kind = (
        Movement.Kind.DEPARTURE
        if state.arrival or sets_out_from(access.protocol, state.step)
        else Movement.Kind.ARRIVAL
    )
    form = forms.MovementForm(request.POST or None, request.FILES or None, initial={"kind": kind})
    if form.is_valid():
        with refusals_on(form):
            files = form.cleaned_data.pop("attachments")
            movement = services.report_movement(access, step, files=files, **form.cleaned_data)
            messages.success(request, f"Recorded the {movement}.")
            return redirect("stay", comparison.slug, step)
    movements = comparison.movements.filter(step=step).order_by("pk")
    told = dict(access.told(movements).values_list("pk", "remarks"))
    files = list(access.attachments().filter(movement__step=step).order_by("pk"))
    reports = [
        (movement, told.get(movement.pk), [file for file in files if file.movement_id == movement.pk])
        for movement in movements.defer("remarks").select_related("author")
    ]
    return page(
        request,
        access,
        "circulation/stay.html",
        "circulation",
        state=state,
        step=state.step,
        leg=leg_of(access, state),
        devices=access.protocol.devices_at(state.step),
        reports=reports,
        form=form,
        may_report=access.acts_for(state.step.lab) and comparison.status in UNDER_WAY,
        may_give_up=access.is_pilot and state.is_awaited and not state.reported and comparison.status in OPEN,
    )


@require_safe
@comparison_view(*MEMBERS)
def calendar(request: HttpRequest, access: Access) -> HttpResponse:
    return download(f"{access.comparison.slug}.ics", calendar_of(access))


@form_methods
@comparison_view(Role.PILOT, Role.PARTICIPANT)
def incident(request: HttpRequest, access: Access) -> HttpResponse:
    form = forms.IncidentForm(access, request.POST or None)
    return _act(
        request,
        access,
        form,
        lambda: services.record_incident(access, **form.cleaned_data),
        "Record an incident",
        "Anything that may bear on the results: a fault, a shock, a delay at customs.",
    )


@form_methods
@comparison_view(Role.PILOT, Role.PARTICIPANT)
def correct_incident(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    earlier = get_object_or_404(access.own_incidents(), pk=pk)
    form = forms.IncidentForm(access, request.POST or None, initial=model_to_dict(earlier))
    return _act(
        request,
        access,
        form,
        lambda: services.record_incident(access, corrects=earlier, **form.cleaned_data),
        "Correct an incident",
        "The next Draft A prints this in place of the earlier text. The history notes the correction.",
    )


@form_methods
@comparison_view(Role.PILOT, Role.PARTICIPANT)
def retract_incident(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    earlier = get_object_or_404(access.own_incidents(), pk=pk)
    return _act(
        request,
        access,
        Form(request.POST if request.method == "POST" else None),
        lambda: services.retract_incident(access, earlier),
        "Retract an incident",
        f"The next Draft A leaves out “{earlier.description}”. The history notes the retraction.",
        button="Retract",
    )


@form_methods
@comparison_view(Role.PILOT)
def give_up(request: HttpRequest, access: Access, step: int) -> HttpResponse:
    form = AmendmentForm(access.comparison, request.POST if request.method == "POST" else None)
    return _act(
        request,
        access,
        form,
        lambda: rerouting.give_up_on(access, step, **_with_reason(form)),
        f"Go on without the results of step {step}",
        "The step stays in the chronology, marked as having no results, and its reminders stop.",
    )


@form_methods
@comparison_view(Role.PILOT)
def postpone(request: HttpRequest, access: Access) -> HttpResponse:
    form = forms.PostponeForm(access, request.POST or None)
    return _act(
        request,
        access,
        form,
        lambda: rerouting.postpone(access, **_with_reason(form)),
        "Postpone steps",
        "The chosen step and the later ones of its package move by the same number of days.",
    )


@form_methods
@comparison_view(Role.PILOT)
def replace_device(request: HttpRequest, access: Access) -> HttpResponse:
    form = forms.ReplacementForm(access, request.POST or None)
    return _act(
        request,
        access,
        form,
        lambda: rerouting.replace_device(access, **_with_reason(form)),
        "Replace an artefact",
        "Earlier steps keep the artefact that they measured. Its results can be dropped on the review desk.",
    )


@form_methods
@comparison_view(Role.PILOT)
def back_up(request: HttpRequest, access: Access) -> HttpResponse:
    form = forms.BackUpForm(access, request.POST or None)
    return _act(
        request,
        access,
        form,
        lambda: rerouting.send_back_up(access, **_with_reason(form)),
        "Send a back-up package",
        "Its artefacts take over from the chosen step on. Begin with a step at the pilot, "
        "which ties them in.",
    )


@form_methods
@comparison_view(Role.PILOT)
def participation(request: HttpRequest, access: Access) -> HttpResponse:
    comparison = access.comparison
    if not comparison.protocol.design.is_ongoing:
        raise Http404
    form = forms.ParticipationForm(access, request.POST or None)
    if form.is_valid():
        with refusals_on(form):
            data = form.cleaned_data
            number = add_participation(access, data["lab"] or data["newcomer"], data["day"])
            lab = comparison.protocol.step(number).lab
            messages.success(request, f"The worksheet of {lab} is awaited as step {number}.")
            if lab in labs_without_people(comparison):
                messages.info(request, f"{lab} has nobody here yet. Invite its contact person.")
                return redirect(reverse("people", args=[comparison.slug], query={"lab": lab}))
            return redirect("worksheets", comparison.slug)
    lead = (
        "The new result stays between its laboratory and you until you issue a Draft A with it. It counts "
        "and is shown in the place of that laboratory’s earlier ones, unless you decide otherwise on the "
        "review desk. The issued versions stay."
    )
    if draft := open_draft(comparison):
        lead += f" {draft} is still open, and could no longer be approved: you may want to finish it first."
    return form_page(request, access, "worksheets", form, "Add a participation", lead=lead, button="Add")


def _with_reason(form: BaseForm) -> dict:
    return {"reason": ""} | form.cleaned_data


def _act(
    request: HttpRequest,
    access: Access,
    form: BaseForm,
    act: Callable[[], object],
    heading: str,
    lead: str,
    button: str = "",
) -> HttpResponse:
    if form.is_valid():
        with refusals_on(form):
            act()
            messages.success(request, "Saved.")
            return redirect("circulation", access.comparison.slug)
    return form_page(request, access, "circulation", form, heading, lead=lead, button=button)
