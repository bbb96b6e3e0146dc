from __future__ import annotations

from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from analysis import InputError
from analysis.record import ComparisonFolder
from analysis.report import PROTOCOL_TEXT

from ....core.downloads import download
from ....core.forms import form_methods
from ....core.models import Job
from ...models import Prose, Role, WorkingCopy
from ...rules.access import PARTIES, Access
from ...rules.record import record_of
from ...services.writing import texts as services
from ...services.writing import working_copy
from ..base import comparison_view, page, refusals_on
from .forms import SectionForm
from .preview import preview_of

_VERSIONS_SHOWN = 20


@require_safe
@comparison_view(*PARTIES)
def index(request: HttpRequest, access: Access) -> HttpResponse:
    texts = services.latest_texts(access)
    rows = [(s, services.editor_url(access, s.key), texts.get(s.key)) for s in services.sections_of(access)]
    context: dict[str, object] = {
        "pilot_rows": [row for row in rows if not row[0].lab and not row[0].key.startswith(PROTOCOL_TEXT)],
        "protocol_rows": [row for row in rows if row[0].key.startswith(PROTOCOL_TEXT)],
        "lab_rows": [row for row in rows if row[0].lab],
    }
    if access.is_pilot:
        from analysis.report import missing_glyphs

        comparison = access.comparison
        job = access.jobs().filter(kind=working_copy.KIND).order_by("pk").last()
        context |= {
            "fonts": missing_glyphs(ComparisonFolder(comparison.protocol, {}, record_of(comparison))),
            "job": job if job and job.state != Job.State.DONE else None,
            "copy": WorkingCopy.objects.defer("content").filter(comparison=comparison).first(),
        }
    return page(request, access, "writing/index.html", "writing", **context)


@form_methods
@comparison_view(*PARTIES)
def edit(request: HttpRequest, access: Access) -> HttpResponse:
    key = request.GET.get("section")
    if key is None:
        return redirect("writing", access.comparison.slug)
    section = services.section_of(access, key)
    versions = access.prose().filter(section=key).select_related("author").order_by("-pk")
    theirs = None
    if request.method == "POST":
        posted = request.POST.copy()
        form = SectionForm(posted, request.FILES)
        text = posted.get("text", "")
        if form.is_valid():
            with refusals_on(form):
                if image := form.cleaned_data["image"]:
                    stored = services.add_image(access, key, image.name, _content(image))
                    text = posted["text"] = f"{text.rstrip()}\n\n![Caption]({stored.name})\n".lstrip()
                    messages.info(
                        request, "The image is at the end of your text. Write its caption, and save."
                    )
                elif "save" in posted:
                    try:
                        services.save_text(access, key, text, based_on=form.cleaned_data["based_on"])
                    except services.EditedMeanwhile as conflict:
                        theirs = conflict.latest
                        posted["based_on"] = str(theirs.pk)
                        raise
                    messages.success(request, f"“{section.title}” is saved.")
                    return redirect(services.editor_url(access, key))
    else:
        latest: Prose | None = versions.first()
        text = latest.text if latest else ""
        form = SectionForm(initial={"text": text, "based_on": latest and latest.pk})
    return page(
        request,
        access,
        "writing/edit.html",
        "writing",
        section=section,
        form=form,
        theirs=theirs,
        preview=preview_of(access, section, text),
        versions=versions[:_VERSIONS_SHOWN],
        is_open=access.comparison.status in services.OPEN,
    )


def _content(upload: UploadedFile) -> bytes:
    """The uploaded bytes, read only to one byte past the limit."""
    from analysis.report import MAX_BYTES

    return upload.read(MAX_BYTES + 1)


@require_POST
@comparison_view(*PARTIES)
def preview(request: HttpRequest, access: Access) -> HttpResponse:
    section = services.section_of(access, request.POST.get("section", ""))
    shown = preview_of(access, section, request.POST.get("text", ""))
    return render(request, "writing/preview.html", {"preview": shown})


@require_safe
@comparison_view(*PARTIES)
def image(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    from analysis.report import read_picture

    stored = get_object_or_404(access.images(), pk=pk)
    try:
        # An imported image is stored as it came, so only a fresh encoding is safe to show.
        picture = read_picture(stored.name, bytes(stored.content))
    except InputError:
        raise Http404 from None
    return HttpResponse(
        picture.content, content_type="image/png" if picture.format == "png" else "image/jpeg"
    )


@require_POST
@comparison_view(Role.PILOT)
def build_copy(request: HttpRequest, access: Access) -> HttpResponse:
    working_copy.request_working_copy(access)
    return redirect("writing", access.comparison.slug)


@require_safe
@comparison_view(Role.PILOT)
def copy_file(request: HttpRequest, access: Access) -> HttpResponse:
    content = working_copy.fetch_working_copy(access)
    if content is None:
        raise Http404
    return download(f"{access.comparison.slug}-working-copy.pdf", content)
