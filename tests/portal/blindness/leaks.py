"""Finding a number in a reply, however it was rounded or packed."""

import html
import io
import re
import zipfile

_NUMBER = re.compile(r"(?<![\w.])(?<!\d:)(\d+)\.(\d+)(?:[eE]([-+]?\d+))?")
# Fewer digits than these would turn up by chance.
_DIGITS = 5


def text_of(content):
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return "\n".join(f"{name}\n{text_of(archive.read(name))}" for name in archive.namelist())
    # Thin spaces group the digits of long numbers.
    return re.sub(r"(?<=\d)[\u2009\u202f\xa0](?=\d)", "", html.unescape(content.decode(errors="replace")))


def found_in(text, secrets):
    """Those of the secrets, words or numbers, that the text gives away."""
    found = {secret for secret in secrets if isinstance(secret, str) and secret in text}
    numbers = [secret for secret in secrets if not isinstance(secret, str)]
    for whole, fraction, exponent in set(_NUMBER.findall(text)) if numbers else ():
        if (
            len((whole + fraction).strip("0")) >= _DIGITS
            and len(exponent) < 4
            and abs(int(exponent or 0)) < 99
        ):
            shown = float(f"{whole}.{fraction}e{exponent or 0}")
            half = max(0.51 * 10.0 ** (int(exponent or 0) - len(fraction)), 1e-12 * shown)
            found |= {number for number in numbers if abs(abs(number) - shown) <= half}
    return found
