"""Where the site serves each file of the manual."""

import re

from django.urls import reverse


def url_of(target: str) -> str:
    """The address of a file in docs/, perhaps with an anchor, as in "guides/pilot.md#draft-a"."""
    file, mark, anchor = target.partition("#")
    path = re.sub(r"(^|/)(index|README)\.md$", r"\1", file)
    return reverse("manual") + re.sub(r"\.md$", "/", path) + mark + anchor
