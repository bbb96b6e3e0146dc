"""A comparison folder: `comparison.toml`, `worksheets/`, and optionally its record and prose.

The same files make up the portal's export and an archive, so they are handled as a mapping of relative
paths to bytes.
"""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

import tomli_w
from pydantic import ValidationError

from .engine import Progress, evaluate
from .problems import InputError, Problem
from .protocol import Protocol, protocol_from_toml, protocol_to_toml
from .protocol.toml import load_toml, problems_of
from .record import ComparisonFolder, Record
from .results import Evaluation
from .worksheet import Worksheet, WorksheetFile
from .worksheets.read import read_worksheet

PROTOCOL, RECORD, ANSWERS = "comparison.toml", "record.toml", "answers.toml"
WORKSHEETS, IMAGES = "worksheets", "images"


def load_folder(path: str | os.PathLike[str]) -> ComparisonFolder:
    """A comparison folder's `protocol`, and its worksheets' `files` by step, or InputError.

    >>> load_folder("examples/ccm-p-k15").protocol.pilot
    'METAS'
    """
    root = Path(path)
    paths = [
        root / PROTOCOL,
        root / RECORD,
        root / ANSWERS,
        *root.glob(f"{WORKSHEETS}/*"),
        *root.glob(f"{IMAGES}/*"),
    ]
    return folder_from_files({p.relative_to(root).as_posix(): p.read_bytes() for p in paths if p.is_file()})


def folder_from_files(files: Mapping[str, bytes]) -> ComparisonFolder:
    if PROTOCOL not in files:
        raise InputError(Problem("no-protocol", f"a comparison folder needs a {PROTOCOL}, and this has none"))
    protocol = protocol_from_toml(files[PROTOCOL])
    try:
        record = Record.model_validate(load_toml(files.get(RECORD, b""), RECORD))
    except ValidationError as error:
        raise InputError(problems_of(error, RECORD)) from None
    return ComparisonFolder(protocol, _worksheet_files(protocol, files), record, _inside(IMAGES, files))


def folder_to_files(folder: ComparisonFolder) -> dict[str, bytes]:
    files = {PROTOCOL: protocol_to_toml(folder.protocol).encode()}
    for step, file in sorted(folder.files.items()):
        files[f"{WORKSHEETS}/{stored_name(step, file.name)}"] = file.content
    if answers := {
        str(step): dict(file.options) for step, file in sorted(folder.files.items()) if file.options
    }:
        files[ANSWERS] = tomli_w.dumps(answers).encode()
    if record := folder.record.model_dump(exclude_defaults=True):
        files[RECORD] = tomli_w.dumps(record, multiline_strings=True).encode()
    return files | {f"{IMAGES}/{name}": content for name, content in sorted(folder.images.items())}


def stored_name(step: int, name: str) -> str:
    """A worksheet's name in a folder: it starts with its step's number, and every file system takes it."""
    name = re.sub(r"[^\w.\-]+", "-", name).strip("-.")[-100:] or "worksheet"
    return name if _step_of(name) == step else f"{step:02d}-{name}"


def read_worksheets(folder: ComparisonFolder, *, progress: Progress | None = None) -> list[Worksheet]:
    """Every awaited step's worksheet, in the protocol's units. InputError holds the problems of all at once.

    >>> [worksheet.step for worksheet in read_worksheets(load_folder("examples/coomet-m-p-k15"))]
    [1, 2, 3]
    """
    worksheets: list[Worksheet] = []
    problems: list[Problem] = []
    steps = folder.protocol.awaited_steps
    for index, step in enumerate(steps):
        if step.number in folder.files:
            if progress:
                progress(index / len(steps), f"Reading worksheet {index + 1} of {len(steps)}")
            try:
                worksheets.append(read_worksheet(folder.protocol, step.number, folder.files[step.number]))
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(problems)
    return worksheets


def evaluate_folder(folder: ComparisonFolder, *, progress: Progress | None = None) -> Evaluation:
    return evaluate(folder.protocol, read_worksheets(folder), progress=progress)


def _worksheet_files(protocol: Protocol, files: Mapping[str, bytes]) -> dict[int, WorksheetFile]:
    steps = {step.number for step in protocol.steps}
    answers = _answers(files.get(ANSWERS, b""), steps)
    found: dict[int, WorksheetFile] = {}
    problems = []
    for name, content in _inside(WORKSHEETS, files).items():
        step = _step_of(name)
        if step is None or step not in steps:
            message = (
                "a worksheet's name must start with the number of a step in the protocol, as in 02-lne.csv"
            )
            problems.append(Problem("unknown-step", message, file=name))
        elif step in found:
            message = f"step {step} already has the worksheet {found[step].name}; keep one"
            problems.append(Problem("two-worksheets", message, file=name))
        else:
            found[step] = WorksheetFile(name, content, answers.get(step, {}))
    if problems:
        raise InputError(problems)
    return found


def _answers(content: bytes, steps: set[int]) -> dict[int, dict[str, str]]:
    answers: dict[int, dict[str, str]] = {}
    for name, options in load_toml(content, ANSWERS).items():
        step = _step_of(name) if name.isdecimal() else None
        if step is None or step not in steps or step in answers or not isinstance(options, dict):
            message = f"{name}: answers go in one table for each step of the protocol, as in [2]"
            raise InputError(Problem("answers", message, file=ANSWERS))
        answers[step] = {key: str(value) for key, value in options.items()}
    return answers


def _step_of(name: str) -> int | None:
    match = re.match(r"([0-9]{1,5})(?![0-9])", name)
    return int(match[1]) if match else None


def _inside(directory: str, files: Mapping[str, bytes]) -> dict[str, bytes]:
    paths = {PurePosixPath(name): content for name, content in sorted(files.items())}
    return {
        path.name: content
        for path, content in paths.items()
        if str(path.parent) == directory and not is_litter(path.name)
    }


def is_litter(name: str) -> bool:
    """What Office and file managers leave beside the files that people open."""
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini")
