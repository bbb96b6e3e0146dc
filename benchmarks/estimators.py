"""Processor time of the reference-value methods, on simulated results and on EURAMET.M.P-K8.

    python -m benchmarks.estimators

Beside each target stand a plain loop that does the same job and the bare cost of its random numbers.
Exits 1 if a target is missed.
"""

from __future__ import annotations

import math
import os
import random
import statistics
import sys
import tracemalloc
from bisect import bisect_left
from collections.abc import Callable
from functools import partial
from itertools import accumulate, combinations
from pathlib import Path

# Idle threads of the linear algebra would count as processor time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.special import chdtri

from analysis import Protocol, evaluate, load_folder, read_worksheets
from analysis.estimators import consensus_methods, evaluate_point
from analysis.results import LabResult
from analysis.review import side_by_side
from analysis.uncertainty import Budget, Component
from benchmarks.reduction import cpu_seconds

REPLICATES = 10_000
Work = Callable[[], object]


def simulated(n: int, *, tau: float = 0.7, outliers: int = 0, dof: bool = False) -> list[LabResult]:
    rng = np.random.default_rng(1)
    u = rng.uniform(0.5, 2, n)
    x = rng.normal(100, np.hypot(u, tau))
    x[:outliers] += rng.choice([-1, 1], outliers) * rng.uniform(8, 20, outliers) * u[:outliers]
    nu = rng.integers(4, 60, n).tolist() if dof else [None] * n
    return [
        LabResult(
            f"L{i}", None, None, x[i].item(), Budget((Component("u", u[i].item(), True, "standard"),)), nu[i]
        )
        for i in range(n)
    ]


def ours(results: list[LabResult], method: str, *, pairs: bool = True, **settings: object) -> Work:
    labs = [{"name": result.lab} for result in results]
    protocol = Protocol.model_validate(
        {"name": "Simulated", "labs": labs, "reference": {"method": method, **settings}}
    )
    return partial(evaluate_point, protocol, None, None, results, pairs=pairs)


def weighted(x: list[float], variances: list[float]) -> tuple[float, float, float]:
    """The mean, its variance and chi-squared."""
    total = sum(1 / v for v in variances)
    mean = sum(value / v for value, v in zip(x, variances, strict=True)) / total
    return mean, 1 / total, sum((value - mean) ** 2 / v for value, v in zip(x, variances, strict=True))


def half_widths(draws: list[list[float]], references: list[float]) -> list[float]:
    """Of every laboratory against the reference value, and of every pair."""
    columns = [*zip(*draws, strict=True), references]
    rank = int(0.95 * len(draws))
    return [sorted(abs(a - b) for a, b in zip(*pair, strict=True))[rank] for pair in combinations(columns, 2)]


def loop_bootstrap(results: list[LabResult]) -> list[float]:
    rng, x, variances = random.Random(1), [r.value for r in results], [r.u**2 for r in results]
    s1, s2, s3 = (sum(v**-power for v in variances) for power in (1, 2, 3))
    c, dof, q = s1 - s2 / s1, len(x) - 1, weighted(x, variances)[2]
    t = (q - dof) / c
    spread = 2 * dof + 4 * c * t + 2 * (s2 - 2 * s3 / s1 + (s2 / s1) ** 2) * t**2
    draws, references = [], []
    for _ in range(REPLICATES):
        dark = max(rng.gammavariate(q**2 / spread, spread / q) - dof, 0) / c
        draws.append([rng.gauss(0, math.sqrt(dark + v)) for v in variances])
        refitted = max(weighted(draws[-1], variances)[2] - dof, 0) / c
        references.append(weighted(draws[-1], [v + refitted for v in variances])[0])
    return half_widths(draws, references)


def loop_chain(results: list[LabResult], *, pairs: bool = True) -> list[float]:
    """Metropolis steps in ln τ, with μ drawn given τ. As many steps as replicates, and none thinned."""
    rng, x, variances = random.Random(1), [r.value for r in results], [r.u**2 for r in results]
    tau, density, mean, variance = 1.0, -math.inf, 0.0, 0.0
    draws, references = [], []
    for _ in range(REPLICATES):
        trial = tau * math.exp(rng.gauss(0, 1))
        widened = [v + trial**2 for v in variances]
        m, s, q = weighted(x, widened)
        proposed = (math.log(s) - sum(map(math.log, widened)) - q) / 2 + math.log(trial / (1 + trial**2))
        if -rng.expovariate(1) < proposed - density:
            tau, density, mean, variance = trial, proposed, m, s
        references.append(rng.gauss(mean, math.sqrt(variance)))
        draws.append([rng.gauss(mean, math.sqrt(tau**2 + v)) for v in variances[: None if pairs else 1]])
    return half_widths(draws, references)


def loop_leave_one_out(results: list[LabResult]) -> list[list[float]]:
    return [loop_chain(results[:i] + results[i + 1 :], pairs=False) for i in range(len(results))]


def loop_subset(results: list[LabResult]) -> tuple[tuple[float, float], ...]:
    table = [(r.value, r.u**2) for r in results]
    for size in range(len(table), 1, -1):
        q, best = min(
            (weighted(*zip(*subset, strict=True))[2], subset) for subset in combinations(table, size)
        )
        if q < chdtri(size - 1, 0.05):
            return best
    return ()


def loop_algorithm_a(results: list[LabResult]) -> tuple[float, float]:
    x = [r.value for r in results]
    m = statistics.median(x)
    s, before = 1.4826 * statistics.median(abs(value - m) for value in x), 0.0
    while abs(s - before) > 1e-12 * s:
        clipped = [min(max(value, m - 1.5 * s), m + 1.5 * s) for value in x]
        m, s, before = statistics.fmean(clipped), 1.1334 * statistics.stdev(clipped), s
    return m, s


def loop_weighted_median(results: list[LabResult]) -> list[float]:
    rng, table = random.Random(1), [(r.value, r.u) for r in results]
    draws, references = [], []
    for _ in range(REPLICATES):
        drawn = sorted(rng.choices(table, k=len(table)))
        running = list(accumulate(u**-2 for _, u in drawn))
        references.append(drawn[bisect_left(running, running[-1] / 2)][0])
        draws.append([rng.gauss(0, u) for _, u in table])
    return half_widths(draws, references)


def peak_megabytes(work: Work) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def targets() -> bool:
    plain, with_dof, rng = simulated(19), simulated(19, dof=True), np.random.default_rng(1)
    thirty, joined = simulated(30, dof=True), [{"lab": "L0", "other": "L1", "r": 0.5}]
    subset = simulated(25, tau=0, outliers=8)
    dropped = sum(not lab.included for lab in ours(subset, "largest-consistent-subset")()[0].labs)
    folder = load_folder(Path(__file__).parent.parent / "examples" / "euramet-m-p-k8")
    worksheets = read_worksheets(folder)
    lab_results = evaluate(folder.protocol, worksheets).lab_results

    def numbers(dof: bool = False) -> object:
        chi2 = dof and rng.chisquare(20, (19, REPLICATES))
        return rng.standard_normal((2 * 19, REPLICATES)), rng.gamma(5, 1, REPLICATES), chi2

    bayes, left_out = "hierarchical-bayes", {"leave_one_out": True}
    cases: list[tuple[str, Work, float, Work | None, Work | None]] = [
        (
            "DerSimonian-Laird, 19 laboratories, 10 000 replicates",
            ours(plain, "dersimonian-laird"),
            0.1,
            partial(loop_bootstrap, plain),
            numbers,
        ),
        (
            "The same with degrees of freedom",
            ours(with_dof, "dersimonian-laird"),
            0.1,
            None,
            partial(numbers, True),
        ),
        ("Hierarchical Bayes, 19 laboratories", ours(plain, bayes), 0.05, partial(loop_chain, plain), None),
        ("The same with degrees of freedom", ours(with_dof, bayes), 0.05, None, None),
        (
            "Hierarchical Bayes, leave-one-out",
            ours(plain, bayes, **left_out),
            0.5,
            partial(loop_leave_one_out, plain),
            None,
        ),
        ("The same with degrees of freedom", ours(with_dof, bayes, **left_out), 0.5, None, None),
        (
            f"Subset of 25, dropping {dropped}",
            ours(subset, "largest-consistent-subset"),
            0.01,
            partial(loop_subset, subset),
            None,
        ),
        ("Subset of 200", ours(simulated(200, outliers=60), "largest-consistent-subset"), 1, None, None),
        (
            "Algorithm A, 30 laboratories",
            ours(thirty, "algorithm-a"),
            1,
            partial(loop_algorithm_a, thirty),
            None,
        ),
        (
            "Weighted median, 30 laboratories",
            ours(thirty, "weighted-median"),
            1,
            partial(loop_weighted_median, thirty),
            None,
        ),
        ("Skew-Student, 30 laboratories", ours(thirty, "skew-student"), 3, None, None),
        ("The same, with one correlation", ours(thirty, "skew-student", correlations=joined), 3, None, None),
        (
            "Laplace effects, with that correlation",
            ours(thirty, "laplace-bayes", correlations=joined),
            3,
            None,
            None,
        ),
        (
            "EURAMET.M.P-K8 by weighted mean, with links",
            partial(evaluate, folder.protocol, worksheets),
            0.05,
            None,
            None,
        ),
        (
            "EURAMET.M.P-K8 by all fifteen methods",
            partial(side_by_side, folder.protocol, lab_results),
            10,
            None,
            None,
        ),
    ]
    print(
        "| Case | Time / s | Target / s | Met | Plain loop / s | Random numbers / s |\n"
        "|---|--:|--:|---|--:|--:|"
    )
    met = []
    for name, work, target, loop, draws in cases:
        taken = cpu_seconds(work, 25 if target <= 0.1 else 3)
        met.append(taken <= target)
        others = (
            f"{cpu_seconds(loop, 1):.3g}" if loop else "",
            f"{cpu_seconds(draws, 9):.4f}" if draws else "",
        )
        cells = name, f"{taken:.4f}", str(target), "yes" if met[-1] else "NO", *others
        print(f"| {' | '.join(cells)} |", flush=True)
    return all(met)


def growth() -> None:
    print(
        "\n| One point | 55 laboratories / s | 220 / s | 220 with pairs / s | 220, memory / MB |\n"
        "|---|--:|--:|--:|--:|"
    )
    few, many = simulated(55), simulated(220)
    for method in consensus_methods():
        works = ours(few, method, pairs=False), ours(many, method, pairs=False), ours(many, method)
        times = " | ".join(f"{cpu_seconds(work, 2):.3f}" for work in works)
        print(f"| {method} | {times} | {peak_megabytes(works[1]):.1f} |", flush=True)


if __name__ == "__main__":
    all_met = targets()
    growth()
    sys.exit(0 if all_met else 1)
