"""The one page behind every editor."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from pydantic import ValidationError

from analysis.protocol import Protocol

from ....core.forms import form_methods
from ...models import Role
from ...rules.access import Access
from ...rules.protocols.describe import title_of
from ...rules.protocols.merging import EditConflict
from ...rules.protocols.relevance import idle_settings
from ...services.changes import require_status
from ...services.protocols.amending import OPEN, change_protocol, protocol_at
from ..base import comparison_view, page, refusals_on
from .editors import Editor, LabEditor, editor_for
from .fields import sentence
from .forms import SaveForm
from .link_editor import LinkEditor
from .names import names_in
from .part_form import PartForm, posted_draft, rearrange

_SAVING = ("save", "save-and-add")


@form_methods
@comparison_view(Role.PILOT)
def edit_part(request: HttpRequest, access: Access, part: str) -> HttpResponse:
    return _edit(request, access, lambda base: editor_for(base, part, request.GET.get("model", "")))


@form_methods
@comparison_view(Role.PILOT)
def edit_lab(request: HttpRequest, access: Access) -> HttpResponse:
    return _edit(request, access, lambda base: LabEditor(base, request.GET.get("name", "")))


@form_methods
@comparison_view(Role.PILOT)
def edit_link(request: HttpRequest, access: Access) -> HttpResponse:
    return _edit(request, access, lambda base: LinkEditor(base, request.GET.get("index", "")))


def _edit(request: HttpRequest, access: Access, make_editor: Callable[[Protocol], Editor]) -> HttpResponse:
    comparison = access.comparison
    require_status(comparison, *OPEN, action="change the protocol")
    posted = request.method == "POST"
    action = request.POST.get("action", "save") if posted else ""
    # An edit applies to the version that its page showed; the service joins it with what came since.
    save = SaveForm(comparison, request.POST.copy() if posted else None)
    save.full_clean()
    based_on = save.cleaned_data.get("based_on", 0) if posted else comparison.protocol_version
    editor = make_editor(protocol_at(comparison, based_on))
    draft = posted_draft(editor.model, request.POST, editor.only) if posted else editor.draft()
    saving = action in _SAVING
    editor.rearrange(draft, "save" if saving else action)
    focus = rearrange(editor.model, draft, action)
    hidden = frozenset() if "all" in request.GET else idle_settings(editor.base)
    names = names_in(editor.base)
    form = PartForm(editor.model, draft, names, only=editor.only, hidden=hidden, checked=saving, focus=focus)
    models = {editor.model, *(rows.blank.model for rows in form.lists)}
    if saving:
        extra = editor.extra_form(request.POST, request.FILES)
        is_valid = all(one.is_valid() for one in (form, extra, save) if one is not None)
        if is_valid and _saved(request, access, save, lambda: editor.applied(form, extra)):
            for warning in editor.warnings:
                messages.warning(request, warning)
            return redirect(request.path) if action == "save-and-add" else _back(access, editor)
    else:
        extra = editor.extra_form()
        if action != "remove":
            typed: dict[str, Any] = request.POST.dict()
            save = SaveForm(comparison, initial=typed | {"based_on": based_on})
            for name, field in extra.fields.items() if extra else ():
                field.initial = typed.get(name)
        elif save.is_valid() and _saved(request, access, save, editor.removed):
            return _back(access, editor)
    return page(
        request,
        access,
        "protocols/edit.html",
        "protocol",
        editor=editor,
        form=form,
        extra=extra,
        save=save,
        left_out=sorted(title_of(name, m.model_fields[name]) for m, name in hidden if m in models),
        refused=saving or action == "remove",
    )


def _saved(request: HttpRequest, access: Access, save: SaveForm, edited: Callable[[], Protocol]) -> bool:
    with refusals_on(save):
        try:
            changed = change_protocol(access, edited(), **save.cleaned_data)
        except ValidationError as error:
            save.add_error(None, [sentence(item) for item in error.errors()])
        except EditConflict as conflict:
            save.data["overrule"] = conflict.version  # type: ignore[index]
            raise
        else:
            version = access.comparison.protocol_version
            messages.success(request, f"Saved as version {version}." if changed else "Nothing had changed.")
            return True
    return False


def _back(access: Access, editor: Editor) -> HttpResponse:
    return redirect(f"{reverse('protocol', args=[access.comparison.slug])}#{editor.key}")
