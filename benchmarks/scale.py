"""One comparison at its usual size and at ten times that: the worker's time and memory.

Needs DATABASE_URL (PostgreSQL) and redis-server. Memory is read from /proc, so it needs Linux.
"""

from __future__ import annotations

import json
import re
import tempfile
from pathlib import Path

from tests.portal.site import Site


def seed(labs: int) -> None:
    """Runs in the site's process: simulated rotors at 16 points, as CSV worksheets."""
    from analysis.record import ComparisonFolder
    from analysis.worksheet import WorksheetFile
    from benchmarks.reduction import simulated_rotors
    from kcportal.comparisons.services.folders import create_comparison
    from tests.portal.cast import make_user

    protocol, sheets = simulated_rotors(labs, {"model": "loops"})
    files = {s.step: WorksheetFile("rotors.csv", s.rows.to_csv(index=False).encode()) for s in sheets}
    pilot = make_user("pilot", may_pilot=True)
    create_comparison(pilot, "large", ComparisonFolder(protocol, files))
    print(json.dumps({"rows": sum(len(sheet.rows) for sheet in sheets)}))


def peak_megabytes(pid: int) -> float:
    """Of a process or its largest child."""
    pids = [pid, *Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
    return (
        max(int(re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{p}/status").read_text())[0]) for p in pids) / 1024
    )


def timed_job(site: Site, start: str) -> float:
    """From queueing to done, with a worker that is idle."""
    code = f"""
import time
from kcportal.comparisons.rules.access import access_to
from kcportal.comparisons.services.changes import locked
from kcportal.comparisons.services.drafts.stages import complete_measurements, issue_draft
from kcportal.comparisons.services.evaluations import inputs_changed
from kcportal.accounts.models import User
access = access_to(User.objects.get(), "large")
while access.jobs().filter(state__in=["queued", "running"]).exists():
    time.sleep(0.2)
with locked(access, "pilot"):
    job = {start}
while job.is_open:
    time.sleep(0.1)
    job.refresh_from_db()
assert job.state == "done", job.message
print((job.finished_at - job.created_at).total_seconds())
"""
    return float(site.python(code))


def measure(labs: int) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder, Site(folder) as site:
        site.use_postgres()
        site.start_redis()
        site.serve("--no-worker")
        worker = site.start_worker()
        seeded = json.loads(site.python(f"from benchmarks.scale import seed; seed({labs})"))
        figures = {"Raw rows": f"{seeded['rows']:,}", "Pairs": f"{16 * labs * (labs - 1) // 2:,}"}
        figures["Evaluation (s)"] = f"{timed_job(site, 'inputs_changed(access)'):.1f}"
        figures["Worker's peak memory by then (MB)"] = f"{peak_megabytes(worker.pid):.0f}"
        seconds = timed_job(site, "complete_measurements(access) or issue_draft(access)")
        figures["Draft A with all its files (s)"] = f"{seconds:.1f}"
        figures["Worker's peak memory (MB)"] = f"{peak_megabytes(worker.pid):.0f}"
    return figures


def main() -> None:
    usual, large = measure(22), measure(220)
    print("| | 22 laboratories | 220 laboratories |\n|---|--:|--:|")
    for name, figure in usual.items():
        print(f"| {name} | {figure} | {large[name]} |")


if __name__ == "__main__":
    main()
