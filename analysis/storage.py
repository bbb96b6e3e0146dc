"""Results as JSON bytes and back, without loss."""

from __future__ import annotations

from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

T = TypeVar("T")


@cache
def _adapter(kind: Any) -> TypeAdapter:
    return TypeAdapter(kind)


def dump(kind: Any, value: object) -> bytes:
    return _adapter(kind).dump_json(value)


def load(kind: type[T], content: bytes | str) -> T:
    return _adapter(kind).validate_json(content)  # type: ignore[arg-type]
