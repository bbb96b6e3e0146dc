"""What an archive holds: a comparison folder, with its results, its report and checksums beside it."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..aside import SetAside
from ..export import results_json_parts
from ..folder import folder_from_files, folder_to_files
from ..problems import InputError, Problem
from ..record import ComparisonFolder
from ..render.packing import packed_aside
from ..results import Evaluation
from ..version import __version__, libraries
from .unpacking import unpack

FORMAT = 1
MANIFEST, CHECKSUMS, RESULTS, REPORT = "archive.json", "SHA256SUMS", "results.json", "report/"


def make_archive(
    folder: ComparisonFolder,
    evaluation: Evaluation | None,
    files: Mapping[str, bytes],
    *,
    public: bool,
    computed_with: Mapping[str, str] | None = None,
) -> bytes:
    """The zip of a folder, its evaluation (with pairs and details) and its report's `files`.

    The files may include results.json, which is then not written again. A public archive has step results in
    place of the worksheets. `computed_with` gives the libraries of an evaluation that this process did not
    compute. The same input gives the same bytes.
    """
    return bytes(archive_aside(folder, evaluation, files, public=public, computed_with=computed_with))


def archive_aside(
    folder: ComparisonFolder,
    evaluation: Evaluation | None,
    files: Mapping[str, bytes | SetAside],
    *,
    public: bool,
    computed_with: Mapping[str, str] | None = None,
) -> SetAside:
    """As `make_archive`, with the large files left on disk."""
    if public:
        if evaluation is None:
            raise ValueError("a public archive is made from an evaluation")
        folder = _published(folder, evaluation)
    manifest = {
        "format": FORMAT,
        "comparison": folder.protocol.name,
        "public": public,
        "engine_version": evaluation.engine_version if evaluation else __version__,
        "libraries": dict(sorted((libraries() if computed_with is None else computed_with).items())),
    }
    stated = (json.dumps(manifest, ensure_ascii=False, indent=2) + "\n").encode()
    members = {path: SetAside([own]) for path, own in ({MANIFEST: stated} | folder_to_files(folder)).items()}
    report = {name: SetAside.of(files[name]) for name in sorted(files)}
    results = report.pop(RESULTS, None)
    if evaluation:
        members[RESULTS] = results or SetAside(results_json_parts(evaluation.points))
    members |= {REPORT + name: content for name, content in report.items()}
    sums = "".join(f"{content.sha256}  {path}\n" for path, content in members.items())
    members[CHECKSUMS] = SetAside([sums.encode()])
    return packed_aside((path, content.parts()) for path, content in members.items())


def _published(folder: ComparisonFolder, evaluation: Evaluation) -> ComparisonFolder:
    from ..reduction import step_results_folder

    steps = step_results_folder(folder, evaluation)
    # These are secret only until there is a report, which prints them.
    printed = {
        name: getattr(steps.protocol, name) for name in ("decisions", "design", "reference", "stability")
    }
    protocol = steps.protocol.without_secrets().without_contacts().changed(**printed)
    return replace(folder, protocol=protocol, files=steps.files)


@dataclass(frozen=True)
class Archive:
    """An opened zip. One that holds only a comparison folder is not `sealed`, and has no results."""

    contents: Mapping[str, bytes]  # all but the report
    digests: Mapping[str, str]
    public: bool = False
    engine_version: str = ""
    libraries: Mapping[str, str] = field(default_factory=dict)  # empty if release 1.0.0 computed it

    @property
    def sealed(self) -> bool:
        return MANIFEST in self.contents or CHECKSUMS in self.contents

    @cached_property
    def folder(self) -> ComparisonFolder:
        return folder_from_files(self.contents)

    def altered(self) -> list[str]:
        """How the files differ from their checksums, a sentence each."""
        if CHECKSUMS not in self.contents:
            return [f"{CHECKSUMS}: the list of checksums is missing"] if self.sealed else []
        listed, found = {}, []
        for number, line in enumerate(self.contents[CHECKSUMS].decode(errors="replace").splitlines(), 1):
            if match := re.fullmatch(r"([0-9a-f]{64}) [ *](.+)", line):
                listed[match[2]] = match[1]
            else:
                found.append(f"{CHECKSUMS}: line {number} is not a checksum")
        for path in sorted((listed.keys() | self.digests.keys()) - {CHECKSUMS}):
            if path not in self.digests:
                found.append(f"{path}: it has a checksum, but the file is missing")
            elif path not in listed:
                found.append(f"{path}: the file has no checksum, so it was added later")
            elif listed[path] != self.digests[path]:
                found.append(f"{path}: the file does not match its checksum")
        return found


def open_archive(content: bytes) -> Archive:
    """Open an archive or a zipped comparison folder. Raises `InputError` if it is unsafe or too new.

    >>> import io, zipfile
    >>> with zipfile.ZipFile(content := io.BytesIO(), "w") as zipped:
    ...     zipped.writestr("comparison.toml", 'name = "Example"')
    >>> open_archive(content.getvalue()).folder.protocol.name
    'Example'
    """
    unpacked = unpack(
        content,
        is_output=lambda path: path == RESULTS or path.startswith(REPORT),
        keep=lambda path: not path.startswith(REPORT),
    )
    archive = Archive(unpacked.contents, unpacked.digests)
    if MANIFEST not in archive.contents:
        return archive
    manifest = read_json(archive.contents[MANIFEST], MANIFEST, FORMAT)
    stated = manifest.get("libraries")
    return replace(
        archive,
        public=manifest.get("public") is True,
        engine_version=_printable(manifest.get("engine_version", "")),
        libraries={n: _printable(stated[n]) for n in libraries() if isinstance(stated, dict) and n in stated},
    )


def _printable(version: object) -> str:
    return re.sub(r"[^!-~]", "?", str(version)[:20])


def read_json(content: bytes, path: str, newest: int) -> dict:
    """A JSON object whose `format` this version reads."""
    try:
        data = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(Problem("damaged", "it is not valid JSON", file=path)) from None
    version = data.get("format") if isinstance(data, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(Problem("damaged", "it does not state its format", file=path))
    if version > newest:
        message = f"format {version} is newer than this version of KC Portal reads ({newest}); upgrade it"
        raise InputError(Problem("newer-format", message, file=path))
    return data
