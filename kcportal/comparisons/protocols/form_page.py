from __future__ import annotations

from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from ..access import Access
from ..pages import page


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
