"""The protocol as `comparison.toml`, and as the plain data that the database holds."""

from __future__ import annotations

import tomllib
from typing import Any

import tomli_w
from pydantic import ValidationError

from ..problems import InputError, Problem
from .base import problems_of
from .model import Protocol
from .translation import FORMAT, as_written


def parse_protocol(data: dict[str, Any], file: str | None = None) -> Protocol:
    version = data.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        message = f"format {version} is newer than this version of KC Portal reads ({FORMAT}); upgrade it"
        raise InputError(Problem("newer-format", message, file=file))
    try:
        return Protocol.model_validate(data)
    except ValidationError as error:
        raise InputError(dict.fromkeys(as_written(p, data) for p in problems_of(error, file))) from None


def load_toml(content: bytes, file: str) -> dict[str, Any]:
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return tomllib.loads(content.decode(encoding))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(Problem("encoding", f"line {line} is not UTF-8; save it so", file=file)) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(Problem("toml", f"not valid TOML: {error}", file=file)) from None


def protocol_from_toml(content: bytes, file: str = "comparison.toml") -> Protocol:
    return parse_protocol(load_toml(content, file), file)


def protocol_to_toml(protocol: Protocol) -> str:
    """The protocol as `comparison.toml`.

    Every setting is written out, so that a later change to a preset cannot change this comparison.
    """
    return tomli_w.dumps(protocol.model_dump(exclude_none=True))
