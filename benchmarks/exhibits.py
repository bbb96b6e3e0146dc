"""Processor time of the tables and figures, at two sizes, beside writing the same deviations with `format`.

Run as `python -m benchmarks.exhibits`. The data are simulated.
"""

from __future__ import annotations

import gc
import random
import time
from collections.abc import Callable
from functools import partial

from analysis import exhibits
from analysis.folder import evaluate_folder
from analysis.results import Evaluation
from analysis.worksheet import WorksheetFile
from analysis.worksheets import folder_from_table

SIZES = ((22, 16), (220, 16), (20, 200), (20, 2000))  # laboratories and points
CASES: dict[str, Callable[[Evaluation], object]] = {
    "baseline: format every d and U(d)": lambda e: [
        (f"{lab.d:.3f}", f"{lab.U_d:.3f}") for point in e.points for lab in point.labs
    ],
    "deviations, laboratories by points": exhibits.unilateral_tables,
    "results, laboratories by points": exhibits.result_tables,
    "reference values": exhibits.reference_table,
    "summary graph": exhibits.summary_figures,
    "mean deviations": exhibits.agreement_table,
    "a graph for each laboratory": exhibits.curve_figures,
    "one laboratory's table": lambda e: exhibits.lab_table(e, "L1"),
    "one laboratory's graph": lambda e: exhibits.lab_figures(e, "L1"),
    "one point's graph and table": lambda e: (
        exhibits.equivalence_figure(e, e.points[0]),
        exhibits.unilateral_table(e, e.points[0]),
    ),
    "a block of 20 by 20 pairs": lambda e: exhibits.pairwise_matrix(
        e, e.points[0], rows=[f"L{i}" for i in range(20)], columns=[f"L{i}" for i in range(20)]
    ),
    "uncertainties against the point": exhibits.uncertainty_figures,
}


def simulated(labs: int, points: int) -> Evaluation:
    draw = random.Random(1)
    rows = (f"L{i},{400 + p},{draw.gauss(10, 0.01):.5f},0.01" for p in range(points) for i in range(labs))
    file = WorksheetFile("results.csv", "\n".join(("lab,point,value,u", *rows)).encode())
    return evaluate_folder(folder_from_table(file))


def milliseconds(work: Callable[[], object]) -> float:
    """The least of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return 1000 * min(times)


def main() -> None:
    evaluations = [simulated(*size) for size in SIZES]
    gc.freeze()
    print(f"{'ms, for laboratories × points':36}" + "".join(f"{f'{n} × {p}':>12}" for n, p in SIZES))
    for name, case in CASES.items():
        print(f"{name:36}" + "".join(f"{milliseconds(partial(case, e)):12.1f}" for e in evaluations))


if __name__ == "__main__":
    main()
