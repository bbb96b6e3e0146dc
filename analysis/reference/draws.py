"""Seeded random draws, one row for each result, and what is read from them."""

from __future__ import annotations

import math

import numpy as np

from .model import Array, Deviations, Sample

# How many numbers are sorted at once, which bounds the memory that pairs take.
_BLOCK = 500_000


def generator(seed: int, *stream: int) -> np.random.Generator:
    """Each stream is independent of what the others have drawn."""
    return np.random.default_rng([seed, *stream])


def measurement_errors(sample: Sample, seed: int, count: int) -> Array:
    """Gaussian, with the stated covariance. An excluded result changes no draw of an included one."""
    order = np.argsort(~sample.included, kind="stable")
    z = generator(seed, 0).standard_normal((len(order), count))
    if sample.correlation is not None:
        # The small ridge admits r = ±1.
        matrix = sample.correlation[np.ix_(order, order)] + 1e-9 * np.eye(len(order))
        z = np.linalg.cholesky(matrix) @ z
    return z[np.argsort(order)] * sample.u[:, None]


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


def simulated_deviations(d: Array, errors: Array, probability: float) -> Deviations:
    """U is the half-width that holds this fraction of each row of errors, which are centred on zero.

    Its Monte Carlo error is half the distance between the draws one binomial standard deviation either side.
    """
    count = errors.shape[1]
    rank, spread = _rank(count, probability), math.ceil(math.sqrt(count * probability * (1 - probability)))
    low = rank - spread
    top = np.sort(np.partition(np.abs(errors), low, axis=1)[:, low:], axis=1)
    high = min(2 * spread, top.shape[1] - 1)
    return Deviations(d, top[:, spread], error=(top[:, high] - top[:, 0]) * spread / high)


def difference_half_widths(errors: Array, first: Array, second: Array, probability: float) -> Array:
    count = errors.shape[1]
    rank, step = _rank(count, probability), max(_BLOCK // count, 1)
    widths = np.empty(len(first))
    for start in range(0, len(first), step):
        block = slice(start, start + step)
        differences = np.abs(errors[first[block]] - errors[second[block]])
        differences.partition(rank, axis=1)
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
