"""Write the manual's reference pages from the code: `python -m scripts.write_reference`."""

from __future__ import annotations

import dataclasses
import inspect
import json
import re
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel

import analysis
from analysis.protocol import ESTIMATORS, SECRET, STAGES, Protocol

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
_NOTE = "<!-- Written by scripts/write_reference.py. Change the code, and run it again. -->"


def settings_page() -> str:
    lines = [
        "# Settings",
        _NOTE,
        "Every key of [`comparison.toml`](../comparison-toml.md). `evaluate "
        "--set` takes the same keys, dotted. "
        "A key `series` names a measurand, and may be written `measurand`.",
        "## Top level",
        *_tables(Protocol, ""),
    ]
    for key, registry in STAGES.items():
        lines += [f"## `[{key}]`", f"`model` is one of these. The default is `{registry.default}`."]
        for name in registry.names():
            lines += [f"### `{name}`", *_paragraphs(registry[name]), *_tables(registry[name], key)]
    rows = (f"| `{name}` | {ESTIMATORS[name].explanation} |" for name in ESTIMATORS.names())
    lines += ["## Reference-value methods", "\n".join(["| `method` | |", "|---|---|", *rows])]
    return "\n\n".join(lines) + "\n"


def _tables(model: type[BaseModel], path: str) -> Iterator[str]:
    rows, nested = [], []
    for name, field in model.model_fields.items():
        kinds = list(_kinds(field.annotation))
        meaning = " ".join(filter(None, [field.title and f"{field.title}.", field.description]))
        meaning += " Secret until Draft A." * (field.json_schema_extra == SECRET)
        if name == "model" or (model is Protocol and name in STAGES):
            continue
        if part := next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), None):
            nested.append((f"{path}.{name}".strip("."), get_origin(field.annotation) is tuple, part, meaning))
            continue
        default = "required" if field.is_required() else _toml(field.default)
        choices = ", ".join(_toml(kind) for kind in kinds if isinstance(kind, str))
        rows.append(f"| `{name}` | {default} | {meaning}{f' Choices: {choices}.' * bool(choices)} |")
    if rows:
        yield "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows])
    for inner, is_list, part, meaning in nested:
        title = f"`[[{inner}]]`" if is_list else f"`[{inner}]`"
        yield f"{'##' if '.' not in inner else '####' if path in STAGES else '###'} {title}"
        yield from filter(None, [meaning.strip(), *_paragraphs(part)])
        yield from _tables(part, inner)


def _kinds(annotation: Any) -> Iterator[Any]:
    """The types and the fixed values that an annotation admits."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from arguments
    elif origin in (Annotated, Union, types.UnionType, tuple):
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _kinds(argument)
    else:
        yield annotation


def _toml(value: Any) -> str:
    return "" if value in (None, "", ()) else f"`{json.dumps(value, ensure_ascii=False)}`"


def _paragraphs(thing: Any) -> list[str]:
    text = inspect.cleandoc(thing.__doc__ or "")
    if text.startswith(f"{getattr(thing, '__name__', '')}("):  # what a dataclass with no docstring gets
        return []
    return [
        f"```pycon\n{part}\n```" if part.startswith(">>>") else part for part in text.split("\n\n") if part
    ]


def python_page() -> str:
    lines = [
        "# Python",
        _NOTE,
        "These names of the package `analysis` are public, and keep working in later releases. So do the "
        "attributes of what they return. The [notebook "
        "tutorial](../tutorials/notebook.md) shows them at work.",
    ]
    for name in sorted(analysis.__all__, key=str.casefold):
        if callable(thing := getattr(analysis, name)):
            lines += [f"## `{name}`", *_signature(thing), *_paragraphs(thing)]
            if thing is Protocol:
                lines += ["Its attributes are the [settings](settings.md). It also has:", _members(thing)]
    lines.append("## What an evaluation holds")
    for kind in _reached(analysis.Evaluation, {}):
        fields = ", ".join(f"`{field.name}`" for field in dataclasses.fields(kind))
        described = [] if kind is analysis.Evaluation else _paragraphs(kind)
        lines += [f"### `{kind.__name__}`", *described, f"Attributes: {fields}.", _members(kind)]
    return "\n\n".join(filter(None, lines)) + "\n"


def _signature(thing: Any) -> list[str]:
    text = (
        re.sub(r"(: |-> )'([^']*)'", r"\1\2", str(inspect.signature(thing)))
        if inspect.isfunction(thing)
        else ""
    )
    return [f"```text\n{thing.__name__}{text}\n```"] if text else []


def _members(kind: type) -> str:
    rows = []
    for name, member in vars(kind).items():
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
            arguments = (
                ""
                if isinstance(member, property)
                else f"({', '.join(list(inspect.signature(member).parameters)[1:])})"
            )
            rows.append(f"| `{name}{arguments}` | {' '.join((member.__doc__ or '').split())} |")
    return "\n".join(["| Member | Gives |", "|---|---|", *rows]) if rows else ""


def _reached(kind: Any, found: dict[type, None]) -> dict[type, None]:
    """The dataclasses that can be reached from this one."""
    if isinstance(kind, type) and dataclasses.is_dataclass(kind) and kind not in found:
        found[kind] = None
        for hint in get_type_hints(kind).values():
            _reached(hint, found)
    for inner in (*get_args(kind), *getattr(kind, "__orig_bases__", ())):
        _reached(inner, found)
    return found


PAGES = {"settings.md": settings_page, "python.md": python_page}

if __name__ == "__main__":
    for file, text in PAGES.items():
        (FOLDER / file).write_text(text(), encoding="utf-8", newline="\n")
