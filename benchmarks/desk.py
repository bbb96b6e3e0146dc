"""CPU time of the results pages and the review desk, on a real comparison and on one ten times its size."""

from __future__ import annotations

import os
import random
import tempfile
import time
from pathlib import Path
from statistics import median

import django

from analysis.folder import load_folder
from analysis.protocol import Protocol
from analysis.record import ComparisonFolder
from analysis.worksheet import WorksheetFile

PAGES = {
    "What if: a laboratory unticked, the point shown": "desk/what-if/?exclude={lab}&part=point",
    "The same, all points": "desk/what-if/?exclude={lab}&part=all",
    "What if: a step unticked, the point shown": "desk/what-if/?step=2&part=point",
    "What if: hierarchical Bayes, the point shown": "desk/what-if/?method=hierarchical-bayes&part=point",
    "Summary": "results/",
    "One point": "results/points/0/",
    "All points": "results/points/",
    "Pairs at one point": "results/points/0/pairs/",
    "One result, traced to its rows": "results/points/0/labs/1/",
    "Overview of the desk": "desk/",
    "Diagnostics": "desk/diagnostics/",
}


def simulated(labs: int) -> ComparisonFolder:
    names, points = ["Pilot", *(f"Lab {n}" for n in range(2, labs + 1))], range(10, 170, 10)
    protocol = {
        "name": "Simulated",
        "simulated": True,
        "pilot": "Pilot",
        "series": [{"points": list(points)}],
        "labs": [{"name": name} for name in names],
        "steps": [{"number": number, "lab": name} for number, name in enumerate(names, 1)],
    }
    draw, files = random.Random(1), {}
    for number in range(1, labs + 1):
        u = draw.uniform(0.005, 0.02)
        rows = "".join(f"{point},{draw.gauss(point, u)},{u}\n" for point in points)
        files[number] = WorksheetFile("results.csv", f"point,value,u\n{rows}".encode())
    return ComparisonFolder(Protocol.model_validate(protocol), files)


def measure() -> None:
    from django.core.management import call_command
    from django.test import Client

    from kcportal.accounts.invitations import create_account
    from kcportal.comparisons.services.folders import create_comparison
    from kcportal.core.worker import claim_next, execute

    call_command("migrate", verbosity=0)
    pilot = create_account("pilot@example.org", os.urandom(12).hex(), name="Pilot", may_pilot=True)
    create_comparison(pilot, "real", load_folder(Path(__file__).parents[1] / "examples" / "euramet-m-p-k8"))
    create_comparison(pilot, "large", simulated(220))
    while attempt := claim_next():
        execute(attempt)
    client = Client(HTTP_HOST="localhost")
    client.force_login(pilot)

    def milliseconds(path: str) -> str:
        times = []
        for _ in range(6):
            start = time.process_time()
            assert client.get(path).status_code == 200, path
            times.append(time.process_time() - start)
        # The first request loads modules and reads the worksheets.
        return f"{1000 * median(times[1:]):.0f}"

    print("| Request | EURAMET.M.P-K8 (CPU ms) | 220 laboratories, 16 points (CPU ms) |\n|---|--:|--:|")
    for name, path in {"Baseline: the list of people": "people/", **PAGES}.items():
        real = milliseconds(f"/comparisons/real/{path.format(lab='LNE')}")
        large = milliseconds(f"/comparisons/large/{path.format(lab='Lab+2')}")
        print(f"| {name} | {real} | {large} |")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in "DATABASE_URL", "REDIS_URL", "KCPORTAL_PRODUCTION":
            os.environ.pop(name, None)
        os.environ |= {"DJANGO_SETTINGS_MODULE": "kcportal.settings", "KCPORTAL_DATA_DIR": folder}
        django.setup()
        measure()


if __name__ == "__main__":
    main()
