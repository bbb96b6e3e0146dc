"""Builds `.venv` for `start` and `test`, with the standard library alone."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def build(requirements: str) -> None:
    """Install the pinned requirements, unless this very file has been installed before."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"KC Portal needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    stamp = VENV / f"{requirements}.sha256"
    digest = hashlib.sha256((ROOT / requirements).read_bytes()).hexdigest()
    if Path(PYTHON).exists() and stamp.exists() and stamp.read_text() == digest:
        return
    print(f"Installing {requirements} into {VENV}. This is done once.", flush=True)
    if not _succeeds(PYTHON, "-m", "pip", "--version", quiet=True):
        stamp.unlink(missing_ok=True)
        if not _succeeds(sys.executable, "-m", "venv", "--clear", str(VENV)):
            sys.exit("Python could not make .venv. On Debian and Ubuntu, install python3-venv first.")
    if not _install(str(ROOT / requirements)):
        sys.exit(f"{requirements} could not be installed; the cause is above.")
    stamp.write_text(digest)


def run(*arguments: str) -> None:
    """Hand over to the environment's Python, so that signals and the exit status are its own."""
    sys.stdout.flush()
    if os.name != "nt":
        os.execv(PYTHON, [PYTHON, *arguments])
    try:
        sys.exit(subprocess.call([PYTHON, *arguments]))
    except KeyboardInterrupt:
        sys.exit(130)


def _install(requirements: str) -> bool:
    # uv takes seconds where pip takes minutes, but it ignores pip's settings for mirrors and proxies.
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    uv = [found] if (found := shutil.which("uv")) else _succeeds(*pip, "uv") and [PYTHON, "-m", "uv"]
    options = ["--quiet", "--compile-bytecode", "--python", PYTHON]
    if uv and _succeeds(*uv, "pip", "install", *options, "-r", requirements):
        return True
    return _succeeds(*pip, "-r", requirements)


def _succeeds(*command: str, quiet: bool = False) -> bool:
    try:
        return subprocess.run(command, capture_output=quiet).returncode == 0
    except OSError:
        return False
