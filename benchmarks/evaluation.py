"""Processor time of the command `evaluate` on a small table, and of large evaluations, on simulated data.

    python -m benchmarks.evaluation

The command stands beside `python -c "import numpy"`. A large evaluation stands beside one a tenth its size,
and beside the bare arithmetic of its weighted means and pairs in NumPy. Exits 1 if a target is missed.
"""

from __future__ import annotations

import os
import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

# Idle threads of the linear algebra would count as processor time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from analysis import Protocol, evaluate, read_worksheets, storage
from analysis.record import ComparisonFolder
from analysis.results import Evaluation
from analysis.worksheet import WorksheetFile
from benchmarks.estimators import peak_megabytes
from benchmarks.reduction import cpu_seconds, simulated_rotors

ROOT = Path(__file__).resolve().parent.parent


def process_seconds(commands: dict[str, list[str]], cache: str) -> dict[str, float]:
    """The best of ten runs of each, in turns. Python keeps its compiled files, as it does by default."""
    environment = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
    best = dict.fromkeys(commands, float("inf"))
    for _ in range(10):
        for name, arguments in commands.items():
            before = resource.getrusage(resource.RUSAGE_CHILDREN)
            subprocess.run(
                [sys.executable, *arguments], env=environment, cwd=ROOT, capture_output=True, check=True
            )
            after = resource.getrusage(resource.RUSAGE_CHILDREN)
            best[name] = min(best[name], after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return best


def command() -> bool:
    rng = np.random.default_rng(1)
    rows = [f"Lab {i},{rng.normal(100, 1.5):.3f},{rng.uniform(0.5, 2):.3f}\n" for i in range(19)]
    with tempfile.TemporaryDirectory() as folder:
        (table := Path(folder, "simulated.csv")).write_text("".join(["lab,value,u\n", *rows]))
        run = ["manage.py", "evaluate", str(table)]
        commands = {
            "`import numpy`": ["-c", "import numpy"],
            "19 results, as text": run,
            "As JSON": [*run, "--format", "json"],
        }
        times = process_seconds(commands, folder)
    baseline = next(iter(times.values()))
    print("| Process | Time / s | Over `import numpy` |\n|---|--:|--:|")
    for name, seconds in times.items():
        print(f"| {name} | {seconds:.3f} | {seconds / baseline:.1f} |")
    return max(times.values()) <= 4 * baseline


def rotors(labs: int) -> ComparisonFolder:
    protocol, sheets = simulated_rotors(labs, {"model": "loops"})
    files = {
        sheet.step: WorksheetFile("rotors.csv", sheet.rows.to_csv(index=False).encode()) for sheet in sheets
    }
    return ComparisonFolder(protocol, files)


def sweep(points: int, labs: int = 20) -> ComparisonFolder:
    """A responsivity at each of many wavelengths."""
    rng, wavelengths, names = np.random.default_rng(1), range(300, 300 + points), range(1, labs + 1)
    protocol = Protocol.model_validate(
        {
            "name": "Simulated",
            "measurands": [{"unit": "A/W", "points": list(wavelengths), "point_unit": "nm"}],
            "labs": [{"name": f"Lab {number}"} for number in names],
            "steps": [{"number": number, "lab": f"Lab {number}"} for number in names],
        }
    )
    files = {}
    for number in names:
        u = rng.uniform(2e-4, 8e-4, points)
        rows = (
            f"{at},{x:.7f},{sd:.7f}\n" for at, x, sd in zip(wavelengths, rng.normal(0.5, u), u, strict=True)
        )
        files[number] = WorksheetFile("sweep.csv", "".join(["point,value,u\n", *rows]).encode())
    return ComparisonFolder(protocol, files)


def bare(points: int, labs: int) -> None:
    x, u = np.random.default_rng(1).uniform(1, 2, (2, points, labs))
    first, second = np.triu_indices(labs, 1)
    variance = 1 / (u**-2).sum(axis=1, keepdims=True)
    mean = (x / u**2).sum(axis=1, keepdims=True) * variance
    for d, U in (
        (x - mean, np.sqrt(u**2 - variance)),
        (x[:, first] - x[:, second], np.hypot(u[:, first], u[:, second])),
    ):
        np.array([d, U, d / mean, U / mean, d / U])


def large() -> bool:
    print(
        "\n| Comparison | Pairs | Reading / s | Evaluation / s | Target / s | Storing / s | Bare NumPy / s | "
        "Memory / MB |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    )
    cases = [
        ("22 laboratories, raw readings at 16 points", rotors(22), None),
        ("220 laboratories", rotors(220), 1),
        ("200 points by 20 laboratories", sweep(200), None),
        ("2,000 points", sweep(2000), 3),
    ]
    met = True
    for name, folder, target in cases:
        work = partial(evaluate, folder.protocol, read_worksheets(folder))
        seconds, reading, evaluation = (
            cpu_seconds(work, 3),
            cpu_seconds(partial(read_worksheets, folder), 2),
            work(),
        )
        met &= target is None or seconds <= target
        cells = (
            name,
            f"{sum(len(point.pairs) for point in evaluation.points):,}",
            f"{reading:.2f}",
            f"{seconds:.2f}",
            str(target or ""),
            f"{cpu_seconds(partial(storage.dump, Evaluation, evaluation), 2):.2f}",
            f"{cpu_seconds(partial(bare, len(evaluation.points), len(folder.protocol.labs)), 3):.4f}",
            f"{peak_megabytes(work):.0f}",
        )
        print(f"| {' | '.join(cells)} |", flush=True)
    return met


if __name__ == "__main__":
    sys.exit(0 if all([command(), large()]) else 1)
