"""The chi-squared distribution for whole degrees of freedom, without the import time of scipy."""

from __future__ import annotations

import math
from functools import lru_cache
from statistics import NormalDist


def chi2_tail(dof: int, chi2: float) -> float:
    """The probability that chance exceeds this chi-squared.

    With h = χ²/2 it is the sum of hᵃ e⁻ʰ / Γ(a + 1) for a = dof/2 − 1, dof/2 − 2, … down to 0 or ½, and
    erfc(√h) besides if dof is odd (Abramowitz and Stegun, 26.4.4 and 26.4.5).

    >>> round(chi2_tail(7, 14.067), 5)
    0.05
    """
    h = chi2 / 2
    if not 0 < h < math.inf:
        return float(h <= 0)
    log_h, odd = math.log(h), dof % 2
    powers = (whole + odd / 2 for whole in range(dof // 2))
    terms = (math.exp(a * log_h - h - math.lgamma(a + 1)) for a in powers)
    return min(math.fsum(terms) + odd * math.erfc(math.sqrt(h)), 1.0)


@lru_cache(maxsize=2048)
def chi2_limit(dof: int, tail: float) -> float:
    """The chi-squared that chance exceeds with the probability `tail`, which is at most one half.

    >>> round(chi2_limit(2, 0.01), 3)
    9.21
    """
    # Newton's method on the tail's logarithm, from the approximation of Wilson and Hilferty.
    spread = 2 / (9 * dof)
    limit = dof * (1 - spread - NormalDist().inv_cdf(tail) * math.sqrt(spread)) ** 3
    for _ in range(50):
        p, h = chi2_tail(dof, limit), limit / 2
        density = math.exp((dof / 2 - 1) * math.log(h) - h - math.lgamma(dof / 2)) / 2
        step = math.log(p / tail) * p / density
        limit += step
        if abs(step) < 1e-9 * limit:
            break
    return limit
