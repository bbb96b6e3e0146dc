"""Recomputing an archive, and telling a known correction or another random stream from tampering."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field

from .. import export
from ..corrections import Correction
from ..problems import InputError, Problem
from ..version import libraries
from .arithmetic import contradictions
from .contents import RESULTS, Archive, read_json
from .differences import Difference
from .explaining import STAGES, possible_corrections, sort_out, stage_of
from .recomputing import recompute


@dataclass
class Verdict:
    """All three are sentences. An archive fails if it has any `differences`."""

    differences: list[str]
    notes: list[str] = field(default_factory=list)  # on how it was compared
    corrected: list[str] = field(default_factory=list)  # the figures that a known correction explains
    corrections: list[str] = field(default_factory=list)


def verify(archive: Archive) -> list[str]:
    """Each difference from the archive's checksums and results, as a sentence. An empty list is a pass.

    Figures that a later release has corrected are no such difference: they raise a `UserWarning`, which names
    the correction and what could not be checked.

    >>> from analysis import evaluate_folder, load_folder, open_archive
    >>> from analysis.archive import make_archive
    >>> folder = load_folder("examples/apmp-m-p-k7-1")
    >>> verify(open_archive(make_archive(folder, evaluate_folder(folder), {}, public=False)))
    []
    """
    verdict = examine(archive)
    if verdict.corrected:
        warnings.warn(" ".join([*verdict.corrections, *verdict.notes]), stacklevel=2)
    return verdict.differences


def examine(archive: Archive) -> Verdict:
    """All that `verify` finds. Raises `InputError` if there is nothing to verify."""
    if not archive.sealed:
        raise InputError(Problem("no-archive", "the zip has no checksums, so it is not an archive"))
    verdict, release = Verdict(archive.altered()), archive.engine_version
    try:
        if RESULTS not in archive.contents:
            raise InputError(Problem("no-results", "the archive holds no results to compare with"))
        stored = read_json(archive.contents[RESULTS], RESULTS, export.FORMAT)
        corrections = possible_corrections(archive.folder, release)
        verdict.corrections = _named(corrections)
        again = recompute(archive.folder, stored, release, archive.libraries)
    except InputError as error:
        if not (verdict.differences or verdict.corrections):
            raise
        if verdict.corrections:
            verdict.notes.append(
                f"No result was checked, as this release refuses inputs that {release} took."
            )
        verdict.differences += [f"not recomputed: {problem}" for problem in error.problems]
        return verdict
    if again.simulated or (archive.libraries and archive.libraries != libraries()):
        verdict.notes.append(_on_streams(archive, again.simulated))
    corrections, corrected = sort_out(again, corrections, archive.folder.protocol)
    verdict.corrections = _named(corrections)
    known = set(map(id, corrected))
    verdict.differences += [str(each) for each in again.differences if id(each) not in known]
    verdict.corrected = [str(each) for each in corrected]
    if corrected:
        verdict.notes.append(_on_corrected(corrected, release))
    if again.simulated or verdict.corrected:
        verdict.differences += contradictions(stored, again.document, archive.folder.protocol, release)
    return verdict


def _named(corrections: list[Correction]) -> list[str]:
    return [f"Known correction that can apply, “{each.name}”: {each.sentence}" for each in corrections]


def _on_streams(archive: Archive, count: int) -> str:
    then, now = (", ".join(map(" ".join, each.items())) for each in (archive.libraries, libraries()))
    return (
        f"The archive was computed with {then or 'unrecorded libraries'}, and this is {now}. Random streams "
        "can differ between versions, so simulated figures were compared within their Monte Carlo error: "
        + (f"{count} agree only that closely." if count else "none needed that allowance.")
    )


def _on_corrected(corrected: list[Difference], release: str) -> str:
    stages = set(map(stage_of, corrected))
    return (
        f"Not checked in full: {len(corrected)} figures differ where these corrections can move them, in "
        f"{'; '.join(words for stage, words in STAGES.items() if stage in stages)}. They were checked only "
        "against the archive's other figures, so an edit that keeps them all consistent would not show. "
        f"To rule that out, verify it with release {release}, or compare its SHA-256 with the portal's."
    )
