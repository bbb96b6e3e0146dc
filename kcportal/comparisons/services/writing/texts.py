"""Who writes which section, and how a text or an image is stored."""

from __future__ import annotations

import hashlib
from pathlib import PurePath

from django.db.models import Max
from django.http import Http404
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.text import slugify

from analysis.report import STANDARD, Editing, ProseSection, prose_sections

from ....core.errors import Refused
from ....core.models import Audience
from ...models import Prose, ProseImage, Status
from ...rules.access import PARTIES, Access
from ...rules.record import editing_of
from ...rules.todo import Todo
from ..changes import locked, log, require_status

# An amendment to a final report is prepared while the comparison is still final.
OPEN = [status for status in Status.values if status != Status.ABANDONED]
MAX_CHARACTERS = 50_000
_MOST_IMAGES = 40  # for each laboratory, and as many for the pilot's sections


class EditedMeanwhile(Refused):
    """Somebody saved the section after this person opened it."""

    def __init__(self, latest: Prose) -> None:
        self.latest = latest
        super().__init__(
            "Not saved yet: somebody else saved this section while you were writing. "
            "Take over what you want of their text, which is shown below yours, and save again."
        )


def sections_of(access: Access) -> list[ProseSection]:
    """The sections that this person writes: all for the pilot, and for a laboratory that on its standard."""
    sections = prose_sections(
        access.protocol, editing_of(access.comparison) if access.is_pilot else Editing()
    )
    return [s for s in sections if access.is_pilot or (s.lab and access.acts_for(s.lab))]


def section_of(access: Access, key: str) -> ProseSection:
    for section in sections_of(access):
        if section.key == key:
            return section
    raise Http404


def editor_url(access: Access, key: str) -> str:
    return f"{reverse('writing-section', args=[access.comparison.slug])}?{urlencode({'section': key})}"


def latest_texts(access: Access) -> dict[str, Prose]:
    newest = access.prose().values("section").annotate(newest=Max("pk")).values("newest")
    return {text.section: text for text in access.prose().filter(pk__in=newest).select_related("author")}


def save_text(access: Access, key: str, text: str, *, based_on: int | None) -> bool:
    """Store a text, and return whether it made a new version. `based_on` is the version that the writer
    started from.
    """
    text = text.replace("\r\n", "\n").strip()
    if len(text) > MAX_CHARACTERS:
        raise Refused(f"A section may have {MAX_CHARACTERS:,} characters, and this has {len(text):,}.")
    with locked(access, *PARTIES) as comparison:
        section = section_of(access, key)
        require_status(comparison, *OPEN, action="change the text")
        latest = access.prose().filter(section=key).order_by("pk").last()
        if text == (latest.text.strip() if latest else ""):
            return False
        if latest and latest.pk != based_on:
            raise EditedMeanwhile(latest)
        Prose.objects.create(comparison=comparison, author=access.user, section=key, text=text)
        _log(access, section, f"Edited the text “{section.title}”.")
        return True


def add_image(access: Access, key: str, name: str, content: bytes) -> ProseImage:
    """Store an image for a section. It belongs to the section's laboratory, if there is one."""
    from analysis.report import read_picture

    access.require(*PARTIES)
    section = section_of(access, key)
    picture, lab = read_picture(name, content), section.lab or ""
    # No two laboratories' names collide, so a name neither betrays nor replaces another's image.
    digest = hashlib.sha256(lab.encode() + picture.content).hexdigest()[:10]
    name = f"{slugify(PurePath(name).stem)[:40] or 'image'}-{digest}.{picture.format}"
    with locked(access, *PARTIES) as comparison:
        require_status(comparison, *OPEN, action="add an image")
        images = comparison.images.filter(lab=lab)
        if existing := images.filter(name=name).first():
            return existing
        if images.count() >= _MOST_IMAGES:
            raise Refused(f"The limit of {_MOST_IMAGES} images is reached.")
        _log(access, section, f"Added the image {name}.")
        return ProseImage.objects.create(
            comparison=comparison, author=access.user, lab=lab, name=name, content=picture.content
        )


def waiting_for(access: Access) -> list[Todo]:
    status = access.comparison.status
    if access.is_participant and status in (Status.MEASURING, Status.COMPLETE):
        wanted = {STANDARD + access.lab: "Describe your standard for the report"}
        if not any(lab.name == access.lab and not lab.withdrawn for lab in access.comparison.protocol.labs):
            return []
    elif access.is_pilot and status == Status.COMPLETE:
        wanted = {key: f"Write the report’s {key}" for key in ("introduction", "conclusions")}
    else:
        return []
    texts = dict(access.prose().filter(section__in=wanted).order_by("pk").values_list("section", "text"))
    return [
        Todo(text, editor_url(access, key), can_wait=True)
        for key, text in wanted.items()
        if not texts.get(key)
    ]


def _log(access: Access, section: ProseSection, text: str) -> None:
    log(access, "text", text, Audience.LAB if section.lab else Audience.PILOT, section.lab or "")
