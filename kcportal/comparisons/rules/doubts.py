"""Signs that a worksheet is about to go to the wrong step."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from analysis import Problem
from analysis.protocol import Protocol, Step
from analysis.worksheets import WorksheetFile

from ...core.errors import Refused
from ..models.publication import searchable
from .access import Access

# The reader's codes for a file whose cells name another laboratory or step.
_CODES = ("other-lab", "other-step")
_STEP_IN_NAME = re.compile(r" step ?(\d{1,5}) |^ (\d{1,3}) (?=[^\W\d])")


class DoubtfulError(Refused):
    """The worksheet may belong to another step, and its sender has not confirmed that it belongs here."""

    def __init__(self, doubts: list[Problem]) -> None:
        super().__init__(" ".join(f"{doubt.message[0].upper()}{doubt.message[1:]}." for doubt in doubts))
        self.doubts = doubts


def doubts_about(
    access: Access, step: Step, file: WorksheetFile, problems: Iterable[Problem]
) -> list[Problem]:
    """Warnings that this file is another step's, with those among the reader's `problems` that say so.

    It is compared only with files that this person may open, so a warning tells nothing of another's.
    """
    read = [problem for problem in problems if problem.code in _CODES]
    named = [p for p in _in_its_name(access.protocol, step, file.name) if p[0] not in {r.code for r in read}]
    twins = access.submissions().filter(sha256=file.sha256).exclude(step=step.number).order_by("step")
    equal = [
        ("same-file", f"this very file is the worksheet of {lab} for step {number}")
        for number, lab in twins.values_list("step", "lab").distinct()
    ]
    if access.retractions().filter(submission__step=step.number, submission__sha256=file.sha256).exists():
        equal.append(("same-file", "this very file has been retracted from this step before"))
    return [*(Problem(code, message, "warning") for code, message in (*equal, *named)), *read]


def _in_its_name(protocol: Protocol, step: Step, name: str) -> Iterator[tuple[str, str]]:
    words = _words(name.rpartition(".")[0] or name).replace(_words(protocol.name), " ")
    for found in _STEP_IN_NAME.finditer(words):
        number = int(found[1] or found[2])
        if number != step.number and any(other.number == number for other in protocol.steps):
            yield "other-step", f"the file's name points to step {number}, and this is step {step.number}"
            break
    named = []
    # The longest first, so that "NMIJ" is not also found in "NMIJ-AIST".
    for lab in sorted((lab.name for lab in protocol.labs), key=len, reverse=True):
        pattern = f" {' ?'.join(_words(lab).split())}(?![^\\W\\d])"
        if _words(lab).strip() and re.search(pattern if lab[-1].isalpha() else f"{pattern}(?!\\d)", words):
            named.append(lab)
            words = re.sub(pattern, " ", words)
    if named and step.lab not in named:
        yield "other-lab", f"the file is named after {named[0]}, and this step is by {step.lab}"


def _words(text: str) -> str:
    """The text in small letters without accents, with one space before and after each word."""
    return " " + "".join(f"{word} " for word in re.findall(r"[^\W_]+", searchable(text)))
