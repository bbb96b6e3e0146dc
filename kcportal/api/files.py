"""Stored files, as a list shows them and as a download."""

from __future__ import annotations

from collections.abc import Callable

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse
from rest_framework import serializers

from ..comparisons.models.base import StoredFile
from ..core.downloads import download
from .base import Resource, not_modified, tagged

A_FILE = {(200, "*/*"): OpenApiResponse(OpenApiTypes.BINARY, "The file, as an attachment.")}


class FileSerializer(serializers.Serializer):
    name = serializers.CharField()
    size = serializers.IntegerField(help_text="In bytes.")
    sha256 = serializers.CharField()


def send_file(view: Resource, file: StoredFile, fetch: Callable[[], tuple[str, bytes]]) -> HttpResponse:
    """A download, or 304 if the caller has it. `fetch` gives its name and bytes, and logs the download."""
    etag = f'"{file.sha256}"'
    if view.is_unchanged(etag):
        return not_modified(etag)
    return tagged(download(*fetch()), etag)
