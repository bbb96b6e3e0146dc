"""How the reduction's CPU time grows with laboratories and rows, and the time for one real comparison."""

from __future__ import annotations

import time
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.engine import evaluate
from analysis.folder import load_folder, read_worksheets
from analysis.protocol import Protocol
from analysis.reduction import reduce_worksheets
from analysis.worksheet import Worksheet

POINTS = np.geomspace(1e-3, 1, 16).round(6)


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def simulated_rotors(labs: int, stability: dict[str, str]) -> tuple[Protocol, list[Worksheet]]:
    """Two rotors at 16 points with four readings each, back at the pilot after every ten laboratories."""
    names = [f"Lab {number}" for number in range(1, labs)]
    route = [name for start in range(0, len(names), 10) for name in ("Pilot", *names[start : start + 10])]
    steps = [{"number": number, "lab": lab} for number, lab in enumerate([*route, "Pilot"], 1)]
    protocol = Protocol.model_validate(
        {
            "name": "Simulated",
            "preset": "ccm-p-k15",
            "pilot": "Pilot",
            "series": [{"points": POINTS.tolist()}],
            "labs": [{"name": name} for name in ("Pilot", *names)],
            "steps": steps,
            "stability": stability,
        }
    )
    random, p, worksheets = np.random.default_rng(1), np.repeat(POINTS, 8), []
    for step in protocol.steps:
        sigma = random.normal(1, 1e-3, len(p))
        cells = {"date": date(2020, 1, 1) + timedelta(7 * step.number), "run": 1, "T": 289.0, "u_T": 0.1}
        cells |= {"point": p, "p": p, "u_p": p / 1000, "device": ["SRG1", "SRG2"] * (len(p) // 2)}
        cells |= {"DCR": 2e-7 + sigma * p / 2543.8, "RD": 2e-7, "u_RD": 1e-10}
        worksheets.append(Worksheet(step.number, pd.DataFrame(cells)))
    return protocol, worksheets


def main() -> None:
    print("| Case | Rows | CPU time (ms) | For each row (µs) |\n|---|--:|--:|--:|")

    def report(case: str, stage: Callable, protocol: Protocol, sheets: list[Worksheet], repeats: int) -> None:
        rows = sum(len(sheet.rows) for sheet in sheets)
        seconds = cpu_seconds(partial(stage, protocol, sheets), repeats)
        print(f"| {case} | {rows:,} | {seconds * 1e3:,.0f} | {seconds / rows * 1e6:.0f} |")

    folder = load_folder(Path(__file__).parents[1] / "examples" / "euramet-m-p-k8")
    real = folder.protocol, read_worksheets(folder)
    report("EURAMET.M.P-K8, reduction", reduce_worksheets, *real, 20)
    report("EURAMET.M.P-K8, whole evaluation with pairs and links", evaluate, *real, 20)
    for model in "loops", "linear":
        for labs in 22, 220:
            case = f"Simulated rotors, {model}, {labs} laboratories at 16 points, reduction"
            report(case, reduce_worksheets, *simulated_rotors(labs, {"model": model}), 2)


if __name__ == "__main__":
    main()
