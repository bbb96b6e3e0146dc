"""Keeping issued figures that a later release computes otherwise."""

from __future__ import annotations

from ....core.errors import Refused
from ....core.models import Job
from ...models import Keeping, Role
from ...rules import standing
from ...rules.access import Access
from ...rules.upgrades import concerned_version, differing_recomputation
from ..changes import disclose, locked, log, notify, require_status, required
from .comments import audience_of
from .issuing import advance


def keep_old_figures(access: Access, reason: str) -> Job | None:
    """Let the open draft or the final report stand. Returns the job of the next version, if one follows."""
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *standing.UNBLINDED, action="keep the figures of a report")
        recomputation, version = differing_recomputation(access), concerned_version(access)
        if not (version and recomputation and recomputation.is_unsettled):
            raise Refused("No change of figures awaits your choice.")
        keeping = Keeping.objects.create(
            recomputation=recomputation, author=access.user, reason=required(reason)
        )
        news = (
            f"The figures of {version} were computed by release {version.evaluation.engine_version} "
            "of KC Portal. "
            f"Release {recomputation.engine_version} {recomputation.outcome}."
        )
        text = " ".join(
            [
                news,
                *(f"Known correction: {each}" for each in recomputation.corrections),
                f"The pilot kept the old figures. Reason: {keeping.reason}",
            ]
        )
        disclose(access, "kept-figures", text)
        log(access, "upgrade", text, audience_of(version))
        notify(
            comparison,
            f"the figures of {version} are kept",
            f"An upgrade has changed figures of {version}. The pilot keeps the old ones: see the history.",
            roles=[Role.PILOT, Role.PARTICIPANT] if version.kind == standing.Kind.DRAFT_A else Role.values,
        )
        return advance(access)
