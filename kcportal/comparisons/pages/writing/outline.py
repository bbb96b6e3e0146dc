"""The report's editor: its outline beside a preview. And the technical protocol as a document."""

from __future__ import annotations

from typing import TYPE_CHECKING

from django.contrib import messages
from django.forms import Form
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.safestring import mark_safe
from django.views.decorators.http import require_safe

from analysis.record import ComparisonFolder
from analysis.report import ADDED, SECTION_TITLES, Edition

from ....core.downloads import download
from ....core.forms import form_methods
from ...models import Role
from ...rules.access import MEMBERS, Access
from ...rules.record import record_of
from ...services.writing import editing, texts
from ...services.writing.technical_protocol import technical_protocol
from ..base import comparison_view, page, refusals_on
from .outline_forms import AuthorsForm, ChoicesForm, NewSectionForm, ReferenceForm

if TYPE_CHECKING:
    from analysis.report import Report


@form_methods
@comparison_view(Role.PILOT)
def outline(request: HttpRequest, access: Access) -> HttpResponse:
    # Here, so that a web process starts without the typesetter.
    from analysis.render import html_of_document

    folder, report = _draft(access)
    opened = request.POST.get("form") or request.GET.get("open", "")

    def posted(name: str) -> object:
        return request.POST if request.method == "POST" and opened == name else None

    entries = [entry for entry in report.arrangement.outline if entry.is_offered]
    titles = {e.section.key: e.section.title for e in entries[1:] if e.section.key in SECTION_TITLES}
    authors = "\n".join("; ".join((a.name, *a.affiliations)) for a in folder.record.editing.authors)
    sections = {entry.section.key: ChoicesForm(entry, posted(entry.section.key)) for entry in entries}
    others: dict[str, Form] = {
        "authors": AuthorsForm(posted("authors"), initial={"authors": authors}),  # type: ignore[arg-type]
        "new_section": NewSectionForm(titles, posted("new_section")),
        "new_reference": ReferenceForm(posted("new_reference")),  # type: ignore[arg-type]
    }
    if request.method == "POST":
        if (form := {**sections, **others}.get(opened)) is None:
            raise Http404
        with refusals_on(form):
            if form.is_valid():
                return _save(request, access, opened, form)
    written = {section.key for section in texts.sections_of(access)}
    images = {image.name: image.pk for image in access.images()}
    preview = html_of_document(
        report.document,
        {entry.number: _anchor(entry.section.key) for entry in entries if entry.number},
        lambda name: reverse("writing-image", args=[access.comparison.slug, images[name]]),
    )
    return page(
        request,
        access,
        "writing/outline.html",
        "outline",
        sections=[
            (key, form, key in written and texts.editor_url(access, key)) for key, form in sections.items()
        ],
        opened=opened,
        preview=mark_safe(preview),
        added_prefix=ADDED,
        **others,
    )


def _draft(access: Access) -> tuple[ComparisonFolder, Report]:
    """Today's text and choices with the latest results, or with none yet."""
    from analysis import evaluate
    from analysis.report import write_report

    stored, record = access.evaluations().first(), record_of(access.comparison)
    evaluation = stored.load(pairs=True, details=True) if stored else evaluate(access.protocol, [])
    prose = "\n".join(record.prose.values())
    images = {image.name: bytes(image.content) for image in access.images() if image.name in prose}
    folder = ComparisonFolder(evaluation.protocol, {}, record, images)
    return folder, write_report(folder, evaluation, Edition())


def _save(request: HttpRequest, access: Access, key: str, form: Form) -> HttpResponse:
    data = form.cleaned_data
    if isinstance(form, NewSectionForm):
        messages.success(request, "The section is added. It is printed once it has a text.")
        return redirect(texts.editor_url(access, editing.add_section(access, data["title"], data["after"])))
    if isinstance(form, ReferenceForm):
        editing.add_reference(access, data["reference"])
        key = "references"
    elif not isinstance(form, ChoicesForm):
        editing.set_authors(access, data["authors"])
    elif "remove" in request.POST and key.startswith(ADDED):
        editing.remove_section(access, key)
    else:
        editing.choose(access, key, form.section_choice(), form.exhibit_choices())
    messages.success(request, "Saved. The preview shows the change.")
    return redirect(f"{reverse('outline', args=[access.comparison.slug])}?{urlencode({'open': key})}")


def _anchor(key: str) -> str:
    return f"preview-{key}"


@require_safe
@comparison_view(*MEMBERS)
def protocol_document(request: HttpRequest, access: Access, kind: str) -> HttpResponse:
    return download(f"{access.comparison.slug}-technical-protocol.{kind}", technical_protocol(access, kind))
