"""Coverage intervals of mixtures of Gaussian distributions, without simulation."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np

from .model import Array

_NODES = 48


def half_width(weights: Array, variances: Array, probability: float, means: Array | None = None) -> Array:
    """For each row of components, the U for which ±U holds this probability. Each row's weights sum to 1."""
    from scipy.special import ndtr  # slow to import

    sd = np.sqrt(np.maximum(variances, 1e-200))
    k = NormalDist().inv_cdf((1 + probability) / 2)
    shift = None if means is None else np.abs(means) / sd
    reach = np.log(sd * (k if shift is None else k + shift))
    low, high = np.log(k * sd.min(axis=-1)), reach.max(axis=-1)
    log_U = (weights * reach).sum(axis=-1)
    for _ in range(60):
        z = np.exp(log_U)[:, None] / sd
        sides = (z,) if shift is None else (z - shift, z + shift)
        outside = sum((weights * ndtr(-side)).sum(axis=-1) for side in sides) * 2 / len(sides)
        density = sum((weights * z * np.exp(-(side**2) / 2)).sum(axis=-1) for side in sides) * 2 / len(sides)
        short = outside > 1 - probability
        low, high = np.where(short, log_U, low), np.where(short, high, log_U)
        # Newton's step on the logarithms, where a tail is nearly straight; else bisection.
        with np.errstate(all="ignore"):
            step = np.log(outside / (1 - probability)) * outside * math.sqrt(2 * math.pi) / density
        trial = log_U + step
        log_U = np.where((trial >= low - 1e-9) & (trial <= high + 1e-9), trial, (low + high) / 2)
        # The error left after a step is about its square.
        if np.all((np.abs(step) < 1e-3) | (high - low < 1e-10)):
            break
    return np.exp(log_U)


def widened_half_width(weights: Array, extra: Array, variances: Array, probability: float) -> Array:
    """For each variance, U of a centred Gaussian once one of the `extra` variances is added to it.

    U is a smooth function of that one number, so thousands of pairs are read from a table of it.
    """
    typical = float(np.sort(extra)[len(extra) // 2])
    floor = max(1e-4 * typical, 1e-200)
    position = np.log(variances + floor)
    if len(variances) <= _NODES or np.ptp(position) < 1e-6:
        distinct, index = np.unique(variances, return_inverse=True)
        return half_width(weights, distinct[:, None] + extra, probability)[index]
    nodes = np.linspace(position.min(), position.max(), max(_NODES, int(12 * np.ptp(position))))
    table = np.maximum(np.exp(nodes) - floor, 0)
    ratio = half_width(weights, table[:, None] + extra, probability) / np.sqrt(table + floor + typical)
    return np.interp(position, nodes, ratio) * np.sqrt(variances + floor + typical)


def gauss_rule(values: Array, weights: Array, size: int) -> tuple[Array, Array]:
    """A few values and weights with the same first 2·size − 1 moments, along the last axis (Golub-Welsch)."""
    mean = (weights * values).sum(axis=-1, keepdims=True)
    centred = values - mean
    jacobi = np.zeros((*centred.shape[:-1], size, size))
    previous, current, beta = np.zeros(1), np.sqrt(weights), np.zeros(1)
    for k in range(size):
        alpha = (centred * current**2).sum(axis=-1, keepdims=True)
        jacobi[..., k, k] = alpha[..., 0]
        following = (centred - alpha) * current - beta * previous
        beta = np.linalg.norm(following, axis=-1, keepdims=True)
        beta = np.where(beta > 1e-9, beta, 0)
        if k + 1 < size:
            jacobi[..., k + 1, k] = beta[..., 0]
        previous, current = current, following / np.where(beta > 0, beta, np.inf)
    nodes, vectors = np.linalg.eigh(jacobi)
    return nodes + mean, vectors[..., 0, :] ** 2
