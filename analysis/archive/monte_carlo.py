"""Comparing simulated figures that may have come from other random streams.

numpy does not promise to keep its streams. Each figure's Monte Carlo error is therefore measured: the
comparison is evaluated again with other seeds. A figure that no seed moves has no such error, whatever the
method, and must agree as any other does.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from statistics import fmean, stdev
from typing import Any

from .differences import Difference, differences, is_number

RUNS = 25
# The chance that an honest archive fails, if its figures scatter normally.
FALSE_ALARM = 1e-3


def beyond_monte_carlo_error(
    found: list[Difference], fresh: dict[str, Any], with_seed: Callable[[int], dict[str, Any]]
) -> list[Difference]:
    """Those of the differences from `fresh` that another random stream does not explain.

    `with_seed(i)` gives the results document for the i-th other seed. A stored figure x passes if it lies in
    the prediction interval of the n = `RUNS` values, |x − mean| ≤ t s √(1 + 1/n). Student's t has n − 1
    degrees of freedom, and its tails hold `FALSE_ALARM` divided by the number of simulated figures.
    """
    from scipy.special import stdtrit

    values: dict[tuple, list[Any]] = {(d.place, d.key): [] for d in found if d.key}
    for run in range(1, RUNS):
        for moved in differences(fresh, with_seed(run)):
            values.get((moved.place, moved.key), []).append(moved.new)
        if not any(values.values()):
            return found
    t = -float(stdtrit(RUNS - 1, FALSE_ALARM / 2 / sum(map(bool, values.values()))))
    return [d for d in found if not _is_among(d, values.get((d.place, d.key), []), t)]


def _is_among(difference: Difference, moved: list[Any], t: float) -> bool:
    runs = [*moved, *[difference.new] * (RUNS - len(moved))]
    if not all(map(is_number, (difference.old, *runs))):
        return any(type(value) is type(difference.old) and value == difference.old for value in moved)
    # A move smaller than the noise went unseen.
    mean, half_width = fmean(runs), t * (stdev(runs) + difference.noise) * math.sqrt(1 + 1 / RUNS)
    return bool(mean - half_width <= difference.old <= mean + half_width)
