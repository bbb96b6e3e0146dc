from __future__ import annotations

from typing import cast

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from ...accounts.models import User
from ...core.downloads import download
from ...core.forms import form_methods
from ..models import Role
from ..rules.access import Access
from ..services.exchange import export_comparison, import_comparison
from .base import comparison_view, refusals_on

MAX_UPLOAD_MB = 100


class ImportForm(forms.Form):
    file = forms.FileField(
        label="Archive or zipped folder",
        help_text=f"A zip of up to {MAX_UPLOAD_MB} MB that holds comparison.toml, and any worksheets.",
        widget=forms.FileInput(attrs={"accept": ".zip"}),
    )
    slug = forms.SlugField(
        label="Address",
        max_length=80,
        required=False,
        help_text="The comparison's part of its web address. Leave it empty to have it made from the name.",
    )

    def clean_file(self) -> bytes:
        file: UploadedFile = self.cleaned_data["file"]
        if (file.size or 0) > MAX_UPLOAD_MB * 2**20:
            raise forms.ValidationError(f"The file is larger than the limit of {MAX_UPLOAD_MB} MB.")
        return bytes(file.read())


@login_required
@form_methods
def import_page(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    if not user.may_pilot:
        raise PermissionDenied
    form = ImportForm(request.POST, request.FILES) if request.method == "POST" else ImportForm()
    if form.is_valid():
        with refusals_on(form):
            access, warning = import_comparison(user, form.cleaned_data["file"], form.cleaned_data["slug"])
            messages.success(request, f"{access.comparison.name} is imported, and you are its pilot.")
            if warning:
                messages.warning(request, warning)
            return redirect(access.comparison)
    return render(request, "exchange/import.html", {"form": form})


@require_safe
@comparison_view(Role.PILOT)
def export(request: HttpRequest, access: Access) -> HttpResponse:
    return download(f"{access.comparison.slug}.zip", export_comparison(access))
