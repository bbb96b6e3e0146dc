"""The technical protocol as a file. The pilot gets the same one as every other member."""

from __future__ import annotations

from django.utils import timezone

from analysis.report import PROTOCOL_TEXT

from ...rules.access import MEMBERS, Access


def technical_protocol(access: Access, kind: str) -> bytes:
    """The technical protocol as a file. `kind` is "pdf" or "docx"."""
    # Here, so that a web process starts without the typesetter.
    from analysis.report import Terms, protocol_file

    access.require(*MEMBERS)
    comparison = access.comparison
    saved = list(comparison.prose.filter(section__startswith=PROTOCOL_TEXT).order_by("pk"))
    prose = {text.section: text.text for text in saved}
    named = "\n".join(prose.values())
    # The pilot's own images only: a laboratory's may show a result.
    images = {i.name: bytes(i.content) for i in comparison.images.filter(lab="") if i.name in named}
    changed = max(each.created_at for each in (*saved, comparison.protocol_versions.latest("pk")))
    terms = Terms(
        comparison.protocol_version,
        timezone.localdate(changed),
        comparison.results_due_days,
        comparison.comment_days,
    )
    return protocol_file(comparison.open_protocol, prose, images, terms, kind)
