"""A section as the report will print it."""

from __future__ import annotations

from dataclasses import dataclass

from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe

from analysis.report import ProseSection

from ...rules.access import Access
from ...services.writing.texts import MAX_CHARACTERS


@dataclass(frozen=True)
class Preview:
    html: SafeString
    problems: tuple[str, ...]


def preview_of(access: Access, section: ProseSection, text: str) -> Preview:
    # Here, so that a web process starts without the typesetter and the image library.
    from analysis.render import html_of_prose
    from analysis.report import missing_in, parse_section

    text = text[:MAX_CHARACTERS]
    images = {image.name: image for image in access.images() if image.name in text}
    prose = parse_section(section.key, text, {name: bytes(image.content) for name, image in images.items()})
    slug = access.comparison.slug
    html = html_of_prose(prose.blocks, lambda name: reverse("writing-image", args=[slug, images[name].pk]))
    return Preview(mark_safe(html), (*prose.problems, *missing_in(text)))
