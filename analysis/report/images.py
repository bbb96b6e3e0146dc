"""The images that the prose shows."""

from __future__ import annotations

import io
from typing import Literal

from PIL import Image, ImageOps

from ..problems import InputError, Problem
from ..render.table_layout import PORTRAIT_WIDTH
from ..render.tree import Picture

MAX_BYTES = 10_000_000
MAX_PIXELS = 40_000_000
_LONGEST_SIDE = 2000  # pixels: 300 to the inch across the page
_TALLEST = 340.0  # points
_POINTS_PER_PIXEL = 72 / 120


def read_picture(name: str, content: bytes) -> Picture:
    """The image upright, no larger than print needs, and free of its metadata, such as where it was taken."""
    if len(content) > MAX_BYTES:
        raise _refusal(name, f"an image may have {MAX_BYTES // 1_000_000} MB at most")
    try:
        opened = Image.open(io.BytesIO(content), formats=("PNG", "JPEG"))
        pixels, image = opened.width * opened.height, None
        if pixels <= MAX_PIXELS:
            opened.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
            image = _on_white(ImageOps.exif_transpose(opened))
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise _refusal(name, "this is not a readable PNG or JPEG image") from None
    if image is None:
        raise _refusal(name, f"an image may have {MAX_PIXELS // 1_000_000} million pixels at most")
    kind: Literal["png", "jpg"] = "png" if opened.format == "PNG" else "jpg"
    out = io.BytesIO()
    image.save(out, "PNG" if kind == "png" else "JPEG", quality=92)
    scale = min(_POINTS_PER_PIXEL, PORTRAIT_WIDTH / image.width, _TALLEST / image.height)
    return Picture(name, out.getvalue(), kind, image.width * scale, image.height * scale)


def _on_white(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):  # 16-bit grey, which a plain conversion would clip to white
        image = image.convert("I").point(lambda level: level / 256)
    layer = image.convert("RGBA")
    sheet = Image.new("RGB", image.size, "white")
    sheet.paste(layer, mask=layer)
    return sheet


def _refusal(name: str, message: str) -> InputError:
    return InputError(Problem("image", message, file=name))
