"""The jobs that recompute earlier releases' evaluations, and tell the pilot what differs."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from django.urls import reverse

from analysis import InputError, __version__, results_document
from analysis.exhibits import point_name
from analysis.protocol import Protocol

from ...core.jobs import Attempt, handler
from ...core.models import Job
from ..models import EvaluationRecord, Recomputation, Role
from ..rules.access import Access
from ..rules.inputs import inputs_of
from ..rules.upgrades import to_recompute
from ..services.changes import locked, log, notify
from ..services.drafts.issuing import advance
from ..services.evaluations import queue_evaluation, queue_recomputation

if TYPE_CHECKING:
    from analysis.archive import Difference

MOST_FIGURES = 3000
_NAMES = {
    "value": "Value",
    "u": "Standard uncertainty",
    "d": "Deviation d",
    "U_d": "U(d)",
    "d_rel": "Relative deviation",
    "U_d_rel": "Relative U(d)",
    "chi2": "χ²",
    "dof": "Degrees of freedom",
    "tau": "Dark uncertainty τ",
    "passed": "Consistent",
    "En": "En",
    "p": "p",
    "": "Listed",
}


@handler("find-upgrades", "Looking for evaluations of an earlier release", priority=-1, every=600)
def find_upgrades(attempt: Attempt) -> None:
    under_way = Job.objects.filter(kind="recompute", finished_at=None)
    with attempt.finishing():
        waiting = {arguments["evaluation"] for arguments in under_way.values_list("arguments", flat=True)}
        for evaluation in to_recompute().select_related("comparison").iterator():
            if evaluation.pk not in waiting:
                queue_recomputation(evaluation)


@handler("recompute", "Recomputing after an upgrade", time_limit=1800, priority=-1)
def recompute_evaluation(attempt: Attempt) -> None:
    pending = to_recompute().filter(pk=attempt.arguments["evaluation"])
    evaluation = EvaluationRecord.objects.get(pk=attempt.arguments["evaluation"])
    recomputation = _recomputed(evaluation) if pending.exists() else None
    portal = Access.of_portal(evaluation.comparison)
    with attempt.finishing(), locked(portal, Role.PILOT) as comparison:
        if recomputation and not evaluation.recomputations.filter(engine_version=__version__).exists():
            recomputation.save()
            _announce(portal, recomputation)
            queue_evaluation(comparison)
        if (
            attempt.arguments["then_advance"]
            and evaluation.recomputations.filter(engine_version=__version__).exists()
        ):
            advance(portal)


def _recomputed(evaluation: EvaluationRecord) -> Recomputation:
    from analysis.archive import possible_corrections, recompute, sort_out

    recomputation = Recomputation(evaluation=evaluation, engine_version=__version__, count=0)
    folder = inputs_of(evaluation.protocol, evaluation.submissions.all())
    corrections = possible_corrections(folder, evaluation.engine_version)
    stored = results_document(evaluation.load(pairs=True).points)
    try:
        again = recompute(folder, stored, evaluation.engine_version, evaluation.libraries)
    except InputError as error:
        recomputation.refusal = str(error)
    else:
        corrections, _ = sort_out(again, corrections, folder.protocol)
        recomputation.count = len(again.differences)
        ordered = sorted(
            again.differences, key=lambda each: (not _turns_a_verdict(each), "pairs" in each.path)
        )
        recomputation.figures = [
            _row(each, again.points.get(each.place[0]), folder.protocol) for each in ordered[:MOST_FIGURES]
        ]
    recomputation.corrections = [each.sentence for each in corrections]
    return recomputation


def _turns_a_verdict(difference: Difference) -> bool:
    key, old, new = difference.key, difference.old, difference.new
    return key == "passed" or (key == "En" and None not in (old, new) and (abs(old) <= 1) != (abs(new) <= 1))


def _row(difference: Difference, point: dict[str, Any] | None, protocol: Protocol) -> dict[str, str]:
    key, old, new = difference.key, difference.old, difference.new
    place, unit = difference.place, ""
    if point:
        place = (point_name(protocol, point["series"], point["point"]), *place[1:])
        # A link's figures are on the parent comparison's scale.
        if key in ("value", "u", "d", "U_d", "tau") and "link" not in difference.path:
            unit = point.get("unit") or protocol.measurand_of(point["series"]).unit
    return {
        "place": ", ".join(place),
        "unit": unit,
        "name": _NAMES.get(key) or key.replace("_", " ").capitalize(),
        "old": _shown(old, new),
        "new": _shown(new, old),
        "note": "Verdict changes" if _turns_a_verdict(difference) else "",
    }


def _shown(value: Any, other: Any) -> str:
    """A number as text: four digits, or as many as it takes to show two of its difference from the other."""
    if value is None or isinstance(value, bool | dict | list):
        return "–" if value is None else "no" if value is False else "yes"
    if not isinstance(value, float):
        return str(value)
    digits = 4
    if isinstance(other, float) and value and value != other:
        digits = max(
            digits, 2 + math.floor(math.log10(abs(value))) - math.floor(math.log10(abs(value - other)))
        )
    return f"{value:#.{min(digits, 17)}g}".rstrip(".").replace("-", "−")


def _announce(portal: Access, recomputation: Recomputation) -> None:
    comparison, evaluation = portal.comparison, recomputation.evaluation
    news = f"Release {__version__} has recomputed an evaluation of release {evaluation.engine_version}"
    log(
        portal,
        "upgrade",
        f"{news}: {'its figures differ' if recomputation.differs else 'its figures stand'}.",
    )
    if recomputation.differs:
        text = f"The portal has been upgraded. {news}, and its figures differ. See old beside new:"
        notify(
            comparison,
            "an upgrade has changed figures",
            text,
            roles=[Role.PILOT],
            path=reverse("upgrade", args=[comparison.slug]),
        )
