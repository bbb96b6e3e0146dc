"""The guided start. What was typed stays in the session, valid or not, until the comparison is created."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, cast

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from ....accounts.models import User
from ....core.downloads import download
from ....core.forms import form_methods
from ...rules.starting.plan import Plan
from ...services.protocols.starting import start_comparison
from ..base import refusals_on
from .check import CheckScreen
from .dates import DatesScreen
from .measured import MeasuredScreen
from .participants import ParticipantsScreen
from .pattern import PatternScreen
from .screen import Screen, Typed

SCREENS: dict[int, type[Screen]] = dict(
    enumerate((PatternScreen, MeasuredScreen, ParticipantsScreen, DatesScreen, CheckScreen), 1)
)
_KEY = "guided-start"


def for_pilots(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Call `view(request, user, …)` for someone who has the right to pilot."""

    @wraps(view)
    def checked(request: HttpRequest, **kwargs: Any) -> HttpResponse:
        user = cast(User, request.user)
        if not user.may_pilot:
            raise PermissionDenied
        return view(request, user, **kwargs)

    return form_methods(login_required(checked))


@for_pilots
def guided_start(request: HttpRequest, user: User, screen: int = 1) -> HttpResponse:
    if screen not in SCREENS:
        raise Http404
    action = request.POST.get("action", "next")
    if action == "afresh":
        request.session.pop(_KEY, None)
        return redirect("start")
    kept: dict[str, Typed] = request.session.get(_KEY, {})
    plan = Plan({}, "loops")
    for number in range(1, screen):
        earlier = SCREENS[number](user, plan, kept.get(str(number), {}), checked=True)
        if not earlier.is_valid():
            return redirect(reverse("start-screen", args=[number]) + "?check" * (str(number) in kept))
        plan = earlier.plan

    def showing(typed: Typed, *, checked: bool = False) -> Screen:
        return SCREENS[screen](user, plan, typed, checked=checked)

    typed = kept.get(str(screen), {})
    if request.method != "POST":
        return _page(request, screen, showing(typed, checked="check" in request.GET), kept)
    # Answers that another pattern asked for stay, in case the pilot returns to it.
    typed = typed | {name: request.POST.get(name, "") for name in showing(request.POST.dict()).fields}
    typed |= showing(typed).pressed(action)
    if "X-Timeline" in request.headers:
        return render(request, "starting/timeline.html", {"form": showing(typed), "action": action})
    kept = request.session[_KEY] = kept | {str(screen): _without_proposals(showing(typed))}
    if action in [f"go:{number}" for number in SCREENS]:
        return redirect("start-screen", action.removeprefix("go:"))
    form = showing(typed, checked=action == "next")
    if isinstance(form, CheckScreen):
        if response := _finish(request, form, action):
            return response
    elif form.is_valid():
        return redirect("start-screen", screen + 1)
    return _page(request, screen, form, kept, action)


def _without_proposals(form: Screen) -> Typed:
    """What was typed, less the unchanged proposals.

    A proposal that was left as it stood is not kept, so that it follows a change of earlier answers.
    """
    proposed = {name: str(field.initial or "") for name, field in form.fields.items()}
    return {name: text for name, text in form.typed.items() if text != proposed.get(name)}


def _finish(request: HttpRequest, form: CheckScreen, action: str) -> HttpResponse | None:
    if action == "worksheet":
        from analysis.worksheets import make_template

        template = make_template(form.protocol, form.step.number, "xlsx")
        return download(template.name, template.content)
    if not form.is_valid():
        return None
    with refusals_on(form):
        invite = form.cleaned_data.get("invite", False)
        comparison = start_comparison(
            form.user, form.plan.protocol(), invite=invite, others=form.others()
        ).comparison
        del request.session[_KEY]
        count = comparison.memberships.count() - 1
        sent = f" {count} invitations are on their way." if count > 1 else " One person is invited." * count
        messages.success(request, f"{comparison.name} is set up.{sent}")
        return redirect("protocol", comparison.slug)
    return None


def _page(
    request: HttpRequest, screen: int, form: Screen, kept: dict[str, Typed], action: str = ""
) -> HttpResponse:
    reached = max([screen, *map(int, kept)])
    context = {
        "form": form,
        "screen": screen,
        "screens": [(number, kind.title, number <= reached) for number, kind in SCREENS.items()],
        "action": action,
        "has_begun": bool(kept),
    }
    return render(request, form.template, context)
