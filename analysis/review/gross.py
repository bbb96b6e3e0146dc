"""Results that look like slips: a power of ten, a sign, another point's value, or an outlier that τ hides."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from statistics import median

from ..results import Evaluation, Notice, PointEvaluation

_LIMIT = 4.0  # standard uncertainties from the median of the others
_SCATTER = 1.4826  # makes the median absolute deviation a standard deviation
Middle = tuple[PointEvaluation, float, float]


def gross_errors(evaluation: Evaluation) -> Iterator[Notice]:
    """Notices of results that are far from all others.

    A gross error drags a mean along or swells τ, so each result is set against the median instead.
    """
    suspects = [
        p for p in evaluation.points if not (p.consistency and p.consistency.passed and _all_count(p))
    ]
    suspects = [p for p in suspects if len(p.artefacts) < 2 and not any(lab.assigned for lab in p.labs[:1])]
    middles: list[Middle] | None = None
    for point in suspects:
        labs = [(lab, lab.value) for lab in point.labs if lab.value is not None]
        if len(labs) < 2:
            continue
        centre, scatter = _middle([value for _, value in labs])
        usual = median(lab.u or 0 for lab, _ in labs)
        for place, (lab, value) in enumerate(labs):
            # With two results there is no majority, so each is set against the other.
            centre, scatter = (labs[1 - place][1], 0.0) if len(labs) == 2 else (centre, scatter)
            width = math.hypot(lab.u or 0, scatter if len(labs) == 2 else max(scatter, usual))
            if abs(value - centre) <= _LIMIT * width:
                continue
            if middles is None:
                own = ((p, [x.value for x in p.labs if x.value is not None]) for p in evaluation.points)
                middles = [(p, *_middle(values)) for p, values in own if len(values) > 2]
            slip = _slip(value, centre, max(scatter, min(usual, abs(centre) / 20))) or (
                len(labs) > 2 and _misplaced(point, value, lab.u or 0, middles)
            )
            tau = point.reference.tau if point.reference else None
            if slip:
                code, message = "gross-error", f"{lab.label}'s value {slip}; check it for a slip."
            elif (
                tau
                and lab.included
                and len(labs) > 3
                and tau > 2 * scatter
                and lab.En is not None
                and abs(lab.En) <= 1
            ):
                code = "masked-outlier"
                message = (
                    f"{lab.label}'s value is far from the others', and passes only because it makes τ large "
                    "itself. Check it, or evaluate without it."
                )
            else:
                continue
            yield Notice(code, message, "warning", point.series, point.point, lab.lab)


def _all_count(point: PointEvaluation) -> bool:
    return all(lab.included for lab in point.labs)


def _middle(values: Sequence[float]) -> tuple[float, float]:
    centre = median(values)
    return centre, _SCATTER * median(abs(value - centre) for value in values)


def _slip(value: float, centre: float, scatter: float) -> str:
    # Values that scatter around zero stand in any ratio by chance.
    if not value or abs(centre) <= 10 * scatter:
        return ""
    power = round(math.log10(abs(value / centre)))
    if abs(abs(value) / 10.0**power - abs(centre)) > max(_LIMIT * scatter, 0.03 * abs(centre)):
        return ""
    size = f"about {10 ** abs(power):_} times {'larger' if power > 0 else 'smaller'} than".replace("_", " ")
    if value * centre < 0:
        return f"has the opposite sign to the others'{f', and is {size} theirs' * bool(power)}"
    return f"is {size} the others', a power of ten" if power else ""


def _misplaced(point: PointEvaluation, value: float, u: float, middles: list[Middle]) -> str:
    own = next(centre for other, centre, _ in middles if other is point)
    for other, centre, scatter in middles:
        is_near = abs(value - centre) <= min(3 * math.hypot(u, scatter), abs(own - centre) / 10)
        if other is not point and other.unit == point.unit and is_near:
            where = [f"for {other.series}"] * (other.series != point.series)
            where += [f"at the point {other.point:g}"] if other.point is not None else []
            return f"agrees with the others' values {' '.join(where)}, and not with those here"
    return ""
