"""Fifty signed-in people make a request a second for a minute, on gunicorn, PostgreSQL, Redis and a worker.

Needs DATABASE_URL (PostgreSQL) and redis-server. Everything runs on this machine's loopback.
"""

from __future__ import annotations

import hashlib
import json
import random
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import urllib3

from tests.portal.remote import session
from tests.portal.site import Site, status_of, wait_for

SECONDS = 60
UPLOAD = "upload"
# Each with its weight in the mix. {mine} is a running comparison, and "done" a final one.
MIX = {
    "/": 10,
    "/published/": 5,
    "/comparisons/{mine}/": 10,
    "/comparisons/{mine}/circulation/": 5,
    "/comparisons/{mine}/worksheets/": 5,
    "/comparisons/{mine}/steps/{step}/": 5,
    "/comparisons/{mine}/history/": 3,
    "/comparisons/{mine}/results/": 4,
    "/comparisons/done/results/": 4,
    "/comparisons/done/results/points/{point}/": 8,
    "/comparisons/done/results/points/{point}/pairs/": 4,
    "/api/v1/comparisons/": 8,
    "/api/v1/comparisons/{mine}/submissions/": 8,
    "/api/v1/comparisons/{mine}/jobs/": 8,
    "/api/v1/comparisons/done/results/?series=gauge&point=25": 8,
    "/api/v1/comparisons/done/results/": 2,
    UPLOAD: 3,
}


@dataclass
class Reply:
    kind: str
    seconds: float
    ok: bool
    receipt: tuple[str, str, str] | None = None  # token, address and checksum of an acknowledged upload


def visit(
    url: str, mix: dict[str, int], seconds: int, start: float, number: int, person: dict
) -> list[Reply]:
    """Time counts from when a request was due, so a slow reply also charges the ones that it delays."""
    chance, replies = random.Random(f"{number} {seconds}"), []
    headers = {"Cookie": f"sessionid={person['session']}", "Authorization": f"Bearer {person['token']}"}
    # A light client, since it shares the processors with the site.
    http = urllib3.connection_from_url(url, headers=headers, retries=False, timeout=60)
    for second in range(seconds):
        due = start + second + chance.random()
        time.sleep(max(0, due - time.perf_counter()))
        kind, receipt = chance.choices(list(mix), list(mix.values()))[0], None
        if kind == UPLOAD:
            # Empty lines make each revision a new file.
            content = (person["worksheet"] + "\n" * (seconds + second + 1) + "\r\n" * number).encode()
            fields = {"step": person["step"], "reason": "A revision.", "file": ("results.csv", content)}
            reply = http.request("POST", f"/api/v1/comparisons/{person['slug']}/submissions/", fields=fields)
            if reply.status == 201:
                receipt = person["token"], reply.json()["download"], hashlib.sha256(content).hexdigest()
        else:
            path = kind.format(mine=person["slug"], step=person["step"], point=chance.randrange(16))
            reply = http.request("GET", path, redirect=False)
        replies.append(Reply(kind, time.perf_counter() - due, reply.status in (200, 201), receipt))
    return replies


def run(url: str, people: list[dict], mix: dict[str, int], seconds: int) -> list[Reply]:
    with ThreadPoolExecutor(len(people)) as pool:
        each = partial(visit, url, mix, seconds, time.perf_counter() + 1)
        return [reply for replies in pool.map(each, range(len(people)), people) for reply in replies]


def is_lost(token: str, address: str, sha256: str) -> bool:
    content = session().get(address, headers={"Authorization": f"Bearer {token}"}).content
    return hashlib.sha256(content).hexdigest() != sha256


def report(replies: list[Reply], baseline: list[Reply]) -> None:
    groups = {
        "Empty view": baseline,
        "Reads": [reply for reply in replies if reply.kind != UPLOAD],
        "Uploads": [reply for reply in replies if reply.kind == UPLOAD],
    }
    if "--each" in sys.argv:
        by_kind = defaultdict(list)
        for reply in replies:
            by_kind[reply.kind].append(reply)
        groups |= by_kind
    empty = np.percentile([reply.seconds * 1e3 for reply in baseline], 95)
    print("| | Requests | Errors | Median (ms) | 95 % (ms) | 95 %, over the empty view's |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, group in groups.items():
        median, high = np.percentile([reply.seconds * 1e3 for reply in group], [50, 95])
        errors = sum(not reply.ok for reply in group)
        print(f"| {name} | {len(group)} | {errors} | {median:.0f} | {high:.0f} | {high / empty:.0f} |")


def lower_share(pid: int) -> None:
    """A sixteenth of the usual share of a busy processor, as the compose file gives the worker."""
    if (group := Path(f"/proc/{pid}/autogroup")).exists():
        group.write_text("12")


def main() -> None:
    settings = {"DJANGO_SETTINGS_MODULE": "benchmarks.load.settings", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder, Site(folder, **settings) as site:
        site.use_postgres()
        site.start_redis()
        site.manage("migrate")
        people = json.loads(site.python("from benchmarks.load.population import populate; populate()"))
        options = f"kcportal.wsgi --preload --workers 4 --bind 127.0.0.1:{site.port}"
        site.start(sys.executable, "-m", "gunicorn", *options.split())
        lower_share(site.start_worker().pid)
        wait_for(lambda: status_of(f"{site.url}/healthz") == 200, "the site and its worker")
        run(site.url, people[::5], MIX, 20)  # warms the processes up
        baseline = run(site.url, people, {"/empty": 1}, 15)
        replies = run(site.url, people, MIX, SECONDS)
        report(replies, baseline)
        receipts = [reply.receipt for reply in replies if reply.receipt]
        print(f"\nAcknowledged uploads: {len(receipts)}; lost: {sum(is_lost(*r) for r in receipts)}")
        unfinished = "from kcportal.core.models import Job; print(Job.objects.exclude(state='done').count())"
        wait_for(lambda: int(site.python(unfinished)) == 0, "every job to be done")


if __name__ == "__main__":
    main()
