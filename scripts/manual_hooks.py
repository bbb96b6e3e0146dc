"""MkDocs hooks. Equations become MathML, which a browser typesets with no script or font from elsewhere."""

import re
from html import unescape
from typing import Any

from latex2mathml.converter import convert

_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(html: str, **_: Any) -> str:
    return _EQUATION.sub(
        lambda m: convert(unescape(m[2]), display="block" if m[1] == "div" else "inline"), html
    )
