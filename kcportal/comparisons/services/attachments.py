"""Files that come with the protocol or with a movement report. The portal never opens them."""

from __future__ import annotations

from django.db import transaction
from django.shortcuts import get_object_or_404

from ...core.downloads import safe_name
from ...core.errors import Refused
from ...core.models import Audience
from ..models import Attachment, Movement
from ..rules.access import Access
from .changes import log

MAX_MEGABYTES = 10
MAX_FILES = 5


def require_fitting(name: str, size: int) -> None:
    if size > MAX_MEGABYTES * 2**20:
        raise Refused(f"“{safe_name(name)}” is larger than the limit of {MAX_MEGABYTES} MB.")
    if not size:
        raise Refused(f"“{safe_name(name)}” is empty.")


def store_attachment(
    access: Access, name: str, content: bytes, movement: Movement | None = None
) -> Attachment:
    require_fitting(name, len(content))
    return Attachment.objects.create(
        comparison=access.comparison,
        author=access.user,
        name=safe_name(name),
        content=content,
        movement=movement,
    )


@transaction.atomic
def fetch_attachment(access: Access, pk: int) -> Attachment:
    attachment = get_object_or_404(access.attachments(), pk=pk)
    if movement := attachment.movement:
        text = f"Downloaded an attachment of the {movement}."
        log(
            access,
            "download",
            text,
            Audience.LAB if movement.author_lab else Audience.PILOT,
            movement.author_lab,
        )
    return attachment
