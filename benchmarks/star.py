"""Processor time and memory of a simulated star: 30 laboratories with 3 lamps each, at 50 wavelengths.

    python -m benchmarks.star

Each participant measures its lamps before and after the pilot. The baseline solves the same fit with dense
matrices in NumPy, and gives only the effects. Exits 1 if the evaluation takes over 1 s or 250 MB.
"""

from __future__ import annotations

import os
import resource
import sys
from functools import partial

# Idle threads of the linear algebra would count as processor time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from analysis import Protocol, evaluate, read_worksheets
from analysis.record import ComparisonFolder
from analysis.worksheet import WorksheetFile
from benchmarks.reduction import cpu_seconds

LABS, LAMPS, WAVELENGTHS = 30, 3, range(300, 800, 10)
SECONDS, MEGABYTES = 1, 250


def star() -> ComparisonFolder:
    rng, names = np.random.default_rng(1), [f"Lab {number}" for number in range(1, LABS + 1)]
    owners = {f"{name} lamp {lamp}": name for name in names for lamp in range(1, LAMPS + 1)}
    protocol = Protocol.model_validate(
        {
            "name": "Simulated",
            "pilot": "Pilot",
            "level": "devices",
            "measurands": [{"unit": "W", "points": list(WAVELENGTHS), "point_unit": "nm"}],
            "labs": [{"name": name} for name in ("Pilot", *names)],
            "devices": [{"name": lamp, "owner": owner} for lamp, owner in owners.items()],
            "steps": [{"number": n, "lab": lab} for n, lab in enumerate([*names, "Pilot", *names], 1)],
            "design": {"model": "star", "instability": 0.001},
            "reference": {"cutoff": "ccpr"},
        }
    )
    true = {lamp: rng.uniform(80, 120) for lamp in owners}
    common = {lab.name: rng.uniform(0.002, 0.006) for lab in protocol.labs}
    bias = {lab: rng.normal(0, u) for lab, u in common.items()}
    files = {}
    for step in protocol.steps:
        rows, u = ["point,device,value,u,u_standard"], common[step.lab]
        for point in WAVELENGTHS:
            for lamp in protocol.devices_at(step):
                value = true[lamp.name] * (1 + bias[step.lab] + rng.normal(0, 0.001))
                rows.append(f"{point},{lamp.name},{value:.4f},{1.1 * u * value:.4f},{u * value:.4f}")
        files[step.number] = WorksheetFile("lamps.csv", "\n".join(rows).encode())
    return ComparisonFolder(protocol, files)


def dense() -> None:
    lamp = np.tile(np.arange(LABS * LAMPS), 3)
    lab = np.where(np.arange(len(lamp)) < LABS * LAMPS, LABS, lamp // LAMPS)
    design = np.hstack([np.eye(LABS * LAMPS)[lamp], np.eye(LABS + 1)[lab, :LABS]])
    for _ in WAVELENGTHS:
        weighted = np.linalg.solve((lab[:, None] == lab) + np.eye(len(lab)), design)
        np.linalg.inv(design.T @ weighted) @ weighted.T @ np.ones(len(lab))


def main() -> int:
    folder = star()
    sheets = read_worksheets(folder)
    seconds = cpu_seconds(partial(evaluate, folder.protocol, sheets), 3)
    # Linux counts in kilobytes, and macOS in bytes.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    reading, rows = (
        cpu_seconds(partial(read_worksheets, folder), 3),
        sum(len(sheet.numbers) for sheet in sheets),
    )
    print("| Rows | Reading / s | Evaluation / s | Dense NumPy / s | Whole process / MB |")
    print("|--:|--:|--:|--:|--:|")
    print(f"| {rows:,} | {reading:.2f} | {seconds:.2f} | {cpu_seconds(dense, 3):.2f} | {peak:.0f} |")
    return 0 if seconds <= SECONDS and peak <= MEGABYTES else 1


if __name__ == "__main__":
    sys.exit(main())
