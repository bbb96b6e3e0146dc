"""Reading a zip from anywhere. Nothing is written to disk, and nothing unpacks beyond the limits."""

from __future__ import annotations

import hashlib
import io
import re
import stat
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass

from ..folder import PROTOCOL, is_litter
from ..problems import InputError, Problem

MB = 2**20
MAX_MEMBERS = 5000
MAX_INPUT, MAX_INPUTS = 20 * MB, 200 * MB
# The largest comparison that a protocol allows has some 110 MB of results.
MAX_OUTPUT, MAX_TOTAL = 200 * MB, 600 * MB
_UTF8_NAME, _ENCRYPTED = 0x800, 0x1


@dataclass(frozen=True, slots=True)
class Unpacked:
    digests: dict[str, str]  # of every member
    contents: dict[str, bytes]  # of those that were asked for


def unpack(content: bytes, is_output: Callable[[str], bool], keep: Callable[[str], bool]) -> Unpacked:
    """Paths count from the directory that holds the protocol. Outputs may be larger than inputs."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = _members(archive)
            _require_small(members, is_output)
            unpacked = Unpacked({}, {})
            for path, member in members.items():
                digest, chunks = hashlib.sha256(), []
                # zipfile gives no more than the stated size, and then fails the CRC of a member that lied.
                with archive.open(member) as stream:
                    while chunk := stream.read(MB):
                        digest.update(chunk)
                        chunks += [chunk] if keep(path) else []
                unpacked.digests[path] = digest.hexdigest()
                if keep(path):
                    unpacked.contents[path] = b"".join(chunks)
            return unpacked
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OverflowError, ValueError):
        raise InputError(Problem("damaged", "the file is not a zip, or it is damaged")) from None


def _members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    if len(archive.infolist()) > MAX_MEMBERS:
        raise InputError(Problem("too-large", f"the zip has more than the limit of {MAX_MEMBERS} files"))
    members: dict[str, zipfile.ZipInfo] = {}
    for member in archive.infolist():
        path = _path_of(member)
        if member.flag_bits & _ENCRYPTED:
            raise _refusal("encrypted", "it is encrypted; pack the folder without a password", path)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise _refusal("compression", "it is packed by an unusual method; use the common deflate", path)
        if path.endswith("/") or path.startswith("__MACOSX/") or is_litter(path.rpartition("/")[2]):
            continue
        if members.setdefault(path, member) is not member:
            raise _refusal("listed-twice", "the zip holds two files of this name", path)
    roots = [path.removesuffix(PROTOCOL) for path in members if path.rpartition("/")[2] == PROTOCOL]
    if "" in roots or not roots:
        return members
    if len(roots) > 1:
        raise InputError(Problem("two-protocols", f"the zip holds {len(roots)} comparisons; pack only one"))
    return {
        path.removeprefix(roots[0]): member for path, member in members.items() if path.startswith(roots[0])
    }


def _path_of(member: zipfile.ZipInfo) -> str:
    path = member.orig_filename
    if not member.flag_bits & _UTF8_NAME:
        # Many packers write UTF-8 and do not say so.
        path = path.encode("cp437").decode(errors="replace")
    path = path.replace("\\", "/").removeprefix("./")
    if re.search(r"^/|^[A-Za-z]:|(^|/)\.\.(/|$)|[\x00-\x1f\x7f]", path):
        raise _refusal("unsafe-path", "this path escapes the archive's folder", repr(path)[1:-1])
    if stat.S_ISLNK(member.external_attr >> 16):
        raise _refusal("unsafe-path", "it is a link, which could escape the archive's folder", path)
    return path


def _require_small(members: dict[str, zipfile.ZipInfo], is_output: Callable[[str], bool]) -> None:
    for path, member in members.items():
        limit = MAX_OUTPUT if is_output(path) else MAX_INPUT
        if member.file_size > limit:
            size = f"{member.file_size / MB:,.1f} MB"
            message = f"it is too large: it unpacks to {size}, and the limit is {limit // MB} MB"
            raise _refusal("too-large", message, path)
    inputs = sum(member.file_size for path, member in members.items() if not is_output(path))
    if inputs > MAX_INPUTS or sum(member.file_size for member in members.values()) > MAX_TOTAL:
        message = (
            f"the zip is too large unpacked: the limit is {MAX_INPUTS // MB} MB, "
            f"or {MAX_TOTAL // MB} MB with the results and the report"
        )
        raise InputError(Problem("too-large", message))


def _refusal(code: str, message: str, path: str) -> InputError:
    return InputError(Problem(code, message, file=path))
