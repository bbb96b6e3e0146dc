"""Install KC Portal outside the checkout, from a wheel and from a git URL, and use the demo of each."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from tests.portal.remote import session  # noqa: E402
from tests.portal.site import Site, status_of, wait_for  # noqa: E402


def run(*command):
    subprocess.run(command, check=True)


def check(source, folder):
    run(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    run(
        sys.executable,
        "-m",
        "uv",
        "pip",
        "install",
        "-q",
        "-p",
        folder / "venv",
        "-c",
        ROOT / "requirements.txt",
        source,
    )
    with Site(folder) as site:
        server = site.start(
            folder / "venv/bin/kcportal", "serve", "--demo", "--port", str(site.port), cwd=folder
        )
        wait_for(
            lambda: server.poll() is not None or status_of(f"{site.url}/healthz") == 200, "the demo", 180
        )
        assert server.poll() is None, site.log
        http = session()
        for asset in re.findall(r'"(/static/[^"]+)"', http.get(f"{site.url}/accounts/login/").text):
            http.get(site.url + asset).raise_for_status()
        comparison = f"{site.url}/api/v1/comparisons/euramet-m-p-k8"
        assert len(http.get(f"{comparison}/results/").json()["points"]) == 16
        wait_for(
            lambda: "report.pdf" in json.dumps(http.get(f"{comparison}/reports/").json()), "a report", 300
        )
    print(f"The demo works when installed from {Path(source).name}.")


with tempfile.TemporaryDirectory() as name:
    scratch = Path(name)
    run(sys.executable, "-m", "uv", "build", "-q", "--wheel", "--out-dir", scratch, ROOT)
    check(next(scratch.glob("*.whl")), scratch / "wheel")
    check(f"git+{ROOT.as_uri()}", scratch / "git")
