from __future__ import annotations

import re

from django.http import HttpResponse
from django.utils.http import content_disposition_header

_TYPES = {
    "csv": "text/csv",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "ics": "text/calendar",
    "json": "application/json",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


def download(name: str, content: bytes | memoryview) -> HttpResponse:
    """A reply that the browser saves as a file and never renders, whatever a user put in it."""
    name = safe_name(name)
    content_type = _TYPES.get(name.rpartition(".")[2].lower(), "application/octet-stream")
    response = HttpResponse(bytes(content), content_type=content_type)
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    response["Content-Security-Policy"] = "default-src 'none'; sandbox"
    return response


def safe_name(name: str) -> str:
    """The name without paths or characters that a file system refuses, in at most 200 characters."""
    return re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]+', "-", name).strip(". ")[-200:] or "file"
