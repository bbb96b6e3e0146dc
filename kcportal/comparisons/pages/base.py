"""What the pages of a comparison share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.forms import BaseForm
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from analysis import InputError

from ...core.errors import Refused
from ..rules.access import Access, access_to

View = Callable[..., HttpResponse]


def comparison_view(*roles: str) -> Callable[[View], View]:
    """Turn the URL's slug into an `Access` in one of these roles: `view(request, access, …)`.

    A refusal that the view does not show itself becomes a message on the overview.
    """

    def decorate(view: View) -> View:
        @wraps(view)
        def checked(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponse:
            try:
                access = access_to(request.user, slug)
                access.require(*roles)
            except Http404:
                # A link in a mail must lead through sign-in. Unknown slugs do too, so this tells nothing.
                if request.user.is_authenticated:
                    raise
                return redirect_to_login(request.get_full_path())
            try:
                return view(request, access, **kwargs)
            except Refused as refusal:
                messages.error(request, str(refusal))
                return redirect(access.comparison)

        return checked

    return decorate


def page(request: HttpRequest, access: Access, template: str, tab: str, **context: Any) -> HttpResponse:
    return render(
        request, template, {"access": access, "comparison": access.comparison, "tab": tab, **context}
    )


@contextmanager
def refusals_on(form: BaseForm) -> Iterator[None]:
    """Show a service's refusal on the form, which keeps what the user typed."""
    try:
        yield
    except Refused as refusal:
        form.add_error(None, str(refusal))
    except InputError as error:
        for problem in error.problems:
            form.add_error(None, str(problem))


def form_page(
    request: HttpRequest,
    access: Access,
    tab: str,
    form: BaseForm,
    heading: str,
    *,
    lead: str = "",
    button: str = "",
) -> HttpResponse:
    """A page with one form, which Cancel leaves for its tab."""
    words = {"heading": heading, "lead": lead, "button": button}
    cancel = reverse(tab, args=[access.comparison.slug])
    return page(request, access, "comparisons/form.html", tab, form=form, cancel=cancel, **words)
