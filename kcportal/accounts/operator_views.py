from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.paginator import Page, Paginator
from django.db.models import Count, Q, QuerySet
from django.forms import BaseForm
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from ..core import events, mail
from ..core.errors import Refused
from ..core.forms import form_methods
from ..core.models import Event
from . import erasing, operating
from .forms import EraseForm, InstituteForm, InviteForm, PersonForm
from .models import Institute, User

View = Callable[..., HttpResponse]


def operator_view(view: View) -> View:
    @wraps(view)
    @login_required
    def checked(request: HttpRequest, **kwargs: Any) -> HttpResponse:
        if not getattr(request.user, "is_operator", False):
            raise Http404
        return view(request, request.user, **kwargs)

    return checked


@require_safe
@operator_view
def people(request: HttpRequest, operator: User) -> HttpResponse:
    found = User.objects.filter(erased_at=None).select_related("institute").order_by("email")
    if text := request.GET.get("q", "").replace("\0", "").strip():
        found = found.filter(
            Q(email__icontains=text) | Q(name__icontains=text) | Q(institute__acronym__icontains=text)
        )
    shown = _page(request, found)
    bounced = mail.bounces(user.email for user in shown)
    context = {"part": "people", "page": shown, "q": text, "bounced": bounced}
    return render(request, "accounts/people.html", context)


@form_methods
@operator_view
def invite_person(request: HttpRequest, operator: User) -> HttpResponse:
    form = InviteForm(request.POST or None)
    if form.is_valid():
        try:
            user = operating.invite_to_site(operator, **form.cleaned_data)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, f"An invitation is on its way to {user.email}.")
            return redirect("operator-people")
    return _form_page(request, "people", "Invite a person", form, "Send the invitation")


@form_methods
@operator_view
def person(request: HttpRequest, operator: User, user_id: int) -> HttpResponse:
    user = get_object_or_404(User, pk=user_id, erased_at=None)
    form = PersonForm(request.POST if request.method == "POST" else None, instance=user)
    if form.is_valid():
        fields = dict(form.cleaned_data)
        reset_totp = fields.pop("reset_totp")
        try:
            operating.change_person(operator, user_id, fields, reset_totp=reset_totp)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, f"The account of {user.email} is saved.")
            return redirect("operator-people")
    return _form_page(request, "people", user.signature, form, erasable=user if user != operator else None)


@form_methods
@operator_view
def erase(request: HttpRequest, operator: User, user_id: int) -> HttpResponse:
    user = get_object_or_404(User, pk=user_id, erased_at=None)
    form = EraseForm(user, request.POST or None)
    if form.is_valid():
        try:
            erased = erasing.erase(operator, user_id)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, f"The account is erased. The records now say “{erased.name}”.")
            return redirect("operator-people")
    context = {"part": "people", "person": user, "label": erasing.label_of(user), "form": form}
    return render(request, "accounts/erase.html", context)


@require_safe
@operator_view
def institutes(request: HttpRequest, operator: User) -> HttpResponse:
    listed = Institute.objects.annotate(headcount=Count("people")).order_by(*Institute._meta.ordering or ())
    return render(request, "accounts/institutes.html", {"part": "institutes", "page": _page(request, listed)})


@form_methods
@operator_view
def institute(request: HttpRequest, operator: User, institute_id: int | None = None) -> HttpResponse:
    existing = None if institute_id is None else get_object_or_404(Institute, pk=institute_id)
    heading = existing.acronym if existing else "Add an institute"
    form = InstituteForm(request.POST or None, instance=existing)
    if form.is_valid():
        operating.save_institute(operator, form.instance)
        messages.success(request, f"{form.instance} is saved.")
        return redirect("operator-institutes")
    return _form_page(request, "institutes", heading, form)


@require_safe
@operator_view
def site_log(request: HttpRequest, operator: User) -> HttpResponse:
    log = Event.objects.filter(scope=events.SITE).order_by("-number")
    return render(request, "accounts/log.html", {"part": "log", "page": _page(request, log)})


def _page(request: HttpRequest, records: QuerySet) -> Page:
    return Paginator(records, 100).get_page(request.GET.get("page"))


def _form_page(
    request: HttpRequest, part: str, heading: str, form: BaseForm, button: str = "Save", **more: Any
) -> HttpResponse:
    context = {"part": part, "heading": heading, "form": form, "button": button, **more}
    return render(request, "accounts/operator_form.html", context)
