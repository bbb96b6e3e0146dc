"""What the full calculation would give, where the protocol keeps a published simplification."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence

import numpy as np

from ..comparing import compare
from ..pairs import Pairs
from ..reduction import reduce_worksheets
from ..results import Evaluation, Notice, PointEvaluation
from ..wording import listed
from ..worksheet import Worksheet

_NAMED = 6
MOST_PAIRS = 50_000  # beyond this, a second evaluation would take seconds


def simplification_notices(evaluation: Evaluation, worksheets: Sequence[Worksheet]) -> Iterator[Notice]:
    """What the simplifications change.

    One notice, which is a warning if a verdict depends on the simplifications.
    """
    protocol = evaluation.protocol
    if not (simplifications := protocol.simplifications):
        return
    settings = {key: value for one in simplifications for key, value in one.in_full.items()}
    sentences = " ".join(one.sentence for one in simplifications)
    if sum(len(point.pairs) for point in evaluation.points) > MOST_PAIRS:
        changes = listed(f"{key} = {json.dumps(value)}" for key, value in settings.items())
        message = (
            f"{sentences} The comparison is too large for the full calculation to be made beside it. "
            f"To see its effect, evaluate with {changes}."
        )
        yield Notice("simplification", message, "note")
        return
    full = protocol.with_settings(settings)
    points, _ = compare(full, reduce_worksheets(full, worksheets).lab_results)
    ratios: list[float] = []
    turned: dict[str, None] = {}
    for point, other in zip(evaluation.points, points, strict=True):
        simplified, in_full = _deviations(point), _deviations(other)
        for name in (name for name in simplified if name in in_full):
            ratios.append(in_full[name][0] / simplified[name][0])
            turned |= {name: None} if (simplified[name][1] <= 1) != (in_full[name][1] <= 1) else {}
    if not ratios:
        return
    low, high = (f"{ratio:.2f}" for ratio in (min(ratios), max(ratios)))
    effect = "leave the uncertainties of the deviations and pairs as they are"
    if {low, high} != {"1.00"}:
        effect = (
            "multiply the uncertainties of the deviations and pairs by "
            f"{' to '.join(dict.fromkeys((low, high)))}"
        )
    names = sorted(turned, key=lambda name: " and " in name)
    some = "; ".join(names[:_NAMED]) + (f"; and {len(names) - _NAMED} more" if names[_NAMED:] else "")
    verdicts = f"It would change the verdict on {some}." if names else "It would change no verdict."
    message = f"{sentences} The full calculation would {effect}. {verdicts}"
    yield Notice("simplification", message, "warning" if names else "note")


def _deviations(point: PointEvaluation) -> dict[str, tuple[float, float]]:
    """U and |En| of each result, and of each pair as "A and B"."""
    found = {lab.label: (lab.U_d, abs(lab.En)) for lab in point.labs if lab.U_d and lab.En is not None}
    for lab in point.link.labs if point.link else ():
        found[f"{lab.lab} in the link"] = lab.U_d or 0.0, abs(lab.En or 0.0)
    pairs = Pairs.of(point.pairs)
    for pair in pairs[np.isfinite(pairs.En)]:
        found[f"{pair.lab} and {pair.other}"] = pair.U_d or 0.0, abs(pair.En or 0.0)
    return {name: figures for name, figures in found.items() if figures[0]}
