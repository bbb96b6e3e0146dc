"""Processor time of every page that shows an evaluation, and the peak memory of the process that serves them.

It runs on SQLite. One process stores the evaluations, and a fresh one serves each case. Needs Linux.
"""

from __future__ import annotations

import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import django

CASES = {
    "real": "EURAMET.M.P-K8",
    "large": "220 laboratories, 16 points",
    "sweep": "20 laboratories, 2,000 points",
}
BASELINE = "people/"
PAGES = (
    BASELINE,
    "",
    "protocol/",
    "circulation/",
    "worksheets/",
    "checks/",
    "results/",
    "results/points/",
    "results/points/0/",
    "results/points/0/pairs/",
    "results/points/0/labs/1/",
    "results/points/0/stability/",
    "results/points/0/youden/",
    "results/labs/1/",
    "results/reported/",
    "results/chronology/",
    "results/uncertainties/",
    "desk/",
    "desk/warnings/",
    "desk/weights/",
    "desk/diagnostics/",
    "desk/capabilities/",
    "desk/what-if/",
    "desk/what-if/?method=median&part=point",
)


def store(case: str) -> None:
    from django.core.management import call_command

    from analysis import Protocol, load_folder
    from analysis.record import ComparisonFolder
    from analysis.worksheets import WorksheetFile
    from benchmarks.reduction import simulated_rotors
    from kcportal.comparisons.services.folders import create_comparison
    from tests.portal.cast import make_user, run_jobs

    if case == "real":
        folder = load_folder(Path(__file__).parents[1] / "examples" / "euramet-m-p-k8")
    elif case == "large":
        protocol, sheets = simulated_rotors(220, {"model": "loops"})
        files = {s.step: WorksheetFile("rotors.csv", s.rows.to_csv(index=False).encode()) for s in sheets}
        folder = ComparisonFolder(protocol, files)
    else:
        names, points, draw = [f"Lab {n}" for n in range(1, 21)], range(1, 2001), random.Random(1)
        fields = {"name": "Sweep", "simulated": True, "pilot": names[0], "series": [{"points": list(points)}]}
        fields["labs"] = [{"name": name} for name in names]
        fields["steps"] = [{"number": number, "lab": name} for number, name in enumerate(names, 1)]
        tables = ("".join(f"{point},{draw.gauss(point, 0.01)},0.01\n" for point in points) for _ in names)
        files = {
            n: WorksheetFile("sweep.csv", f"point,value,u\n{t}".encode()) for n, t in enumerate(tables, 1)
        }
        folder = ComparisonFolder(Protocol.model_validate(fields), files)
    call_command("migrate", verbosity=0)
    access = create_comparison(make_user("pilot", may_pilot=True), case, folder)
    run_jobs()
    assert access.evaluations().exists()


def serve(case: str) -> None:
    """Prints milliseconds by page: the middle of three first views, with the modules loaded."""
    from django.test import Client

    from kcportal.accounts.models import User
    from kcportal.comparisons.models.evaluation import _outline
    from kcportal.comparisons.pages.results.loading import _exhibits
    from kcportal.comparisons.services.digests import _digest_of

    client, figures = Client(HTTP_HOST="localhost"), {}
    client.force_login(User.objects.get())
    for page in PAGES:
        times = []
        for _ in range(4):
            for cached in _outline, _exhibits, _digest_of:
                cached.cache_clear()
            start = time.process_time()
            assert client.get(f"/comparisons/{case}/{page}").status_code == 200, page
            times.append(time.process_time() - start)
        figures[f"`{page or 'overview'}`{' (baseline)' * (page == BASELINE)} / ms"] = (
            1000 * sorted(times[1:])[1]
        )
    peak = re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[0]
    print(json.dumps(figures | {"Peak memory / MB": int(peak) / 1024}))


def measure(case: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        own = {"DJANGO_SETTINGS_MODULE": "kcportal.settings", "KCPORTAL_DATA_DIR": folder}
        services = ("DATABASE_URL", "REDIS_URL", "KCPORTAL_PRODUCTION")
        env = {name: value for name, value in os.environ.items() if name not in services} | own
        for stage in "store", "serve":
            printed = subprocess.check_output(
                [sys.executable, "-m", "benchmarks.pages", stage, case], env=env
            )
    return json.loads(printed.splitlines()[-1])


def main(arguments: list[str]) -> None:
    """The arguments name cases; by default all."""
    if arguments[:1] in (["store"], ["serve"]):
        django.setup()
        return {"store": store, "serve": serve}[arguments[0]](arguments[1])
    columns = {CASES[case]: measure(case) for case in arguments or CASES}
    print(f"| | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for name in next(iter(columns.values())):
        print(f"| {name} | {' | '.join(f'{figures[name]:,.0f}' for figures in columns.values())} |")
    return None


if __name__ == "__main__":
    main(sys.argv[1:])
