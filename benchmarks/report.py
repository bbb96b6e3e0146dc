"""From the last upload to an issued Draft A with all its files, in a fresh process with its own database.

Each case has a baseline that stops at the evaluation. `--large` adds 220 laboratories and a sweep.
"""

from __future__ import annotations

import logging
import os
import random
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib import import_module
from itertools import product
from multiprocessing import get_context
from pathlib import Path

from analysis.protocol import Protocol
from analysis.record import ComparisonFolder
from analysis.worksheet import WorksheetFile

EURAMET = Path(__file__).parents[1] / "examples" / "euramet-m-p-k8"


def simulated(labs: int, count: int = 16) -> ComparisonFolder:
    points = range(10, 10 * count + 1, 10)
    names, draw = [f"Lab {number}" for number in range(1, labs + 1)], random.Random(1)
    protocol = Protocol.model_validate(
        {
            "name": "SIM.LARGE",
            "simulated": True,
            "pilot": names[0],
            "series": [{"points": list(points)}],
            "labs": [{"name": name} for name in names],
            "steps": [{"number": number, "lab": name} for number, name in enumerate(names, 1)],
        }
    )
    sheets = ("".join(f"{point},{draw.gauss(100, 0.01)},0.01\n" for point in points) for _ in names)
    files = {
        n: WorksheetFile("results.csv", f"point,value,u\n{rows}".encode()) for n, rows in enumerate(sheets, 1)
    }
    return ComparisonFolder(protocol, files)


def measure(size: tuple[int, int] | None, issue: bool, data: str) -> str:
    for name in "DATABASE_URL", "REDIS_URL", "EMAIL_URL":
        os.environ.pop(name, None)
    os.environ.update(KCPORTAL_DATA_DIR=data, DJANGO_SETTINGS_MODULE="kcportal.settings")
    import django
    from django.conf import settings
    from django.core.management import call_command

    django.setup()
    # Hashing the pilot's password takes 100 MB, which would hide the baseline's peak.
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    logging.disable(logging.INFO)
    call_command("migrate", verbosity=0)

    from analysis.folder import load_folder
    from kcportal.accounts.invitations import create_account
    from kcportal.comparisons.services.drafts.stages import complete_measurements, issue_draft
    from kcportal.comparisons.services.folders import create_comparison
    from kcportal.comparisons.services.worksheets.submitting import submit
    from kcportal.core.worker import claim_next, execute

    # A running site has loaded these before the upload comes.
    import_module("kcportal.urls")
    if issue:
        import_module("analysis.report.building")

    def work() -> None:
        while attempt := claim_next():
            execute(attempt)

    folder = simulated(*size) if size else load_folder(EURAMET)
    last = max(folder.files)
    earlier = {step: file for step, file in folder.files.items() if step != last}
    pilot = create_account("pilot@example.org", os.urandom(12).hex(), name="Pilot", may_pilot=True)
    access = create_comparison(pilot, "benchmark", replace(folder, files=earlier))
    work()

    wall, cpu = time.perf_counter(), time.process_time()
    submit(access, last, folder.files[last])
    work()
    if issue:
        complete_measurements(access)
        issue_draft(access)
        while not access.reports().exists() and (attempt := claim_next()):
            execute(attempt)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu

    files = access.report_files()
    if issue and not {"report.pdf", "report.docx", "results.xlsx"} <= {file.name for file in files}:
        raise RuntimeError(f"No draft was issued: {list(access.jobs().values_list('message', flat=True))}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return f"{wall:.1f} | {cpu:.1f} | {peak / 1e6:.0f} | {files.count()}"


def main() -> None:
    print("| From the last upload to | Time / s | CPU / s | Peak memory / MB | Files |")
    print("|---|--:|--:|--:|--:|")
    sizes: dict[str, tuple[int, int] | None] = {"EURAMET.M.P-K8": None}
    if "--large" in sys.argv:
        sizes |= {
            f"{labs} simulated laboratories at {points:,} points": (labs, points)
            for labs, points in ((220, 16), (20, 200), (20, 2000))
        }
    for (case, size), issue in product(sizes.items(), (False, True)):
        name = f"{case}: {'Draft A' if issue else 'evaluated (baseline)'}"
        with tempfile.TemporaryDirectory() as data, ProcessPoolExecutor(1, get_context("spawn")) as process:
            print(f"| {name} | {process.submit(measure, size, issue, data).result()} |", flush=True)


if __name__ == "__main__":
    main()
