"""Seeded random draws, one row for each result, and what is read from them."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from .model import Array, Deviations, Sample

# How many numbers are sorted at once, which keeps them in the processor's cache.
_BLOCK = 200_000


def generator(seed: int, *stream: int) -> np.random.Generator:
    """A seeded random generator. Each stream is independent of what the others have drawn."""
    return np.random.default_rng([seed, *stream])


def measurement_errors(sample: Sample, seed: int, count: int) -> Array:
    """Gaussian errors with the stated covariance. An excluded result changes no draw of an included one."""
    order = np.argsort(~sample.included, kind="stable")
    z = generator(seed, 0).standard_normal((len(order), count))
    if sample.correlation is not None:
        # The small ridge admits r = ±1.
        matrix = sample.correlation[np.ix_(order, order)] + 1e-9 * np.eye(len(order))
        z = np.linalg.cholesky(matrix) @ z
    z *= sample.u[order, None]
    return z if sample.included.all() else z[np.argsort(order)]


def student_scale(dof: float) -> float:
    """Student's t over this has unit variance. For ν ≤ 2, which has none, it is the Consensus Builder's
    robust measure of scale."""
    if math.isinf(dof):
        return 1.0
    if dof > 2:
        return math.sqrt(dof / (dof - 2))
    return 1.5 * (1 - 0.75 * (0.4668994 + 0.5331843 * (max(dof, 1) ** -0.75 - 1))) ** (-4 / 3)


def unit_student(rng: np.random.Generator, dof: float, count: int) -> Array:
    if math.isinf(dof):
        return rng.standard_normal(count)
    return rng.standard_t(max(dof, 1), count) / student_scale(dof)


def simulated_deviations(d: Array, errors: Iterable[Array], probability: float) -> Deviations:
    """The deviations with a simulated U.

    U is the half-width that holds this fraction of each result's errors, which are centred on zero.

    Its Monte Carlo error is half the distance between the draws one binomial standard deviation either side.
    """
    found = []
    for row in errors:
        spread = math.ceil(math.sqrt(len(row) * probability * (1 - probability)))
        low = _rank(len(row), probability) - spread
        top = np.sort(np.partition(np.abs(row), low)[low:])[: 2 * spread + 1]
        found.append((top[spread], (top[-1] - top[0]) * spread / (len(top) - 1)))
    U, error = np.array(found).T
    return Deviations(d, U, error=error)


def difference_half_widths(errors: Array, first: Array, second: Array, probability: float) -> Array:
    count = errors.shape[1]
    rank, step = _rank(count, probability), max(_BLOCK // count, 1)
    widths = np.empty(len(first))
    for start in range(0, len(first), step):
        block = slice(start, start + step)
        differences = errors[first[block]]
        differences -= errors[second[block]]
        # Floats without a sign sort as their bits do, and integers sort faster.
        np.abs(differences, out=differences).view(f"i{errors.itemsize}").partition(rank, axis=1)
        widths[block] = differences[:, rank]
    return widths


def summary(draws: Array, probability: float) -> tuple[float, float, tuple[float, float]]:
    """The standard deviation, its Monte Carlo error, and the central coverage interval."""
    squares = (draws - draws.mean()) ** 2
    sd = math.sqrt(squares.sum() / (len(draws) - 1))
    low, high = np.quantile(draws, [(1 - probability) / 2, (1 + probability) / 2]).tolist()
    return sd, float(squares.std()) / (2 * sd * math.sqrt(len(draws))), (low, high)


def _rank(count: int, probability: float) -> int:
    return min(round(count * probability), count - 1)
