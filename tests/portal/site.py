"""Real sites on loopback: the product's own commands, run as processes."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
import uuid
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.needs import POSTGRES_URL

ROOT = Path(__file__).resolve().parents[2]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=90):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if found := condition():
            return found
        time.sleep(0.1)
    raise AssertionError(f"Waited {seconds} s for {what}")


def status_of(url):
    try:
        with urllib.request.urlopen(url, timeout=10) as reply:
            return reply.status
    except urllib.error.HTTPError as error:
        return error.code
    except OSError:
        return None


def kill(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()
    process.wait()


@contextmanager
def new_database():
    """The URL of an empty PostgreSQL database, dropped afterwards."""
    import psycopg

    name = f"kcportal_{uuid.uuid4().hex[:12]}"
    server = urlsplit(POSTGRES_URL)
    with psycopg.connect(server._replace(path="/postgres").geturl(), autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield server._replace(path=f"/{name}").geturl()
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Site(ExitStack):
    """One installation. Leaving the `with` block ends its processes and drops its database."""

    def __init__(self, folder, **environment):
        super().__init__()
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        ours = ("KCPORTAL_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")
        self.environment = {key: value for key, value in os.environ.items() if not key.startswith(ours)}
        self.environment |= {"KCPORTAL_DATA_DIR": str(self.folder / "data"), "KCPORTAL_SITE_URL": self.url}
        self.environment |= environment

    def start(self, *command, cwd=ROOT):
        with (self.folder / "log.txt").open("ab") as log:
            process = subprocess.Popen(
                command, cwd=cwd, env=self.environment, stdout=log, stderr=log, start_new_session=True
            )
        self.callback(kill, process)
        return process

    def manage(self, *arguments, check=True):
        command = [sys.executable, "manage.py", *arguments]
        done = subprocess.run(
            command, cwd=ROOT, env=self.environment, capture_output=True, text=True, timeout=300
        )
        assert not check or done.returncode == 0, done.stderr
        return done

    def python(self, code):
        return self.manage("shell", "--no-imports", "-c", code).stdout

    def use_postgres(self):
        self.environment["DATABASE_URL"] = self.enter_context(new_database())

    def start_redis(self):
        """A Redis of its own, on the same port each time, so that a test may stop or empty it."""
        url = self.environment.setdefault("REDIS_URL", f"redis://127.0.0.1:{free_port()}/0")
        port = str(urlsplit(url).port)
        return self.start(
            "redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", str(self.folder)
        )

    def start_worker(self, *arguments):
        name = f"{uuid.uuid4().hex[:6]}@%h"
        return self.start(
            sys.executable, "-m", "celery", "-A", "kcportal", "worker", "-c", "1", "-n", name, *arguments
        )

    def serve(self, *arguments):
        process = self.start(sys.executable, "manage.py", "serve", "--port", str(self.port), *arguments)

        def answers():
            assert process.poll() is None, self.log
            return status_of(f"{self.url}/healthz")

        wait_for(answers, "the site to answer")
        return process

    def run(self, arrangement, *arguments):
        """Start it "embedded" on SQLite, or "separate": PostgreSQL, Redis and a worker process."""
        if arrangement == "separate":
            self.use_postgres()
            self.start_redis()
            self.serve("--no-worker", *arguments)
            self.start_worker()
        else:
            self.serve(*arguments)
        wait_for(lambda: status_of(f"{self.url}/healthz") == 200, "a worker")

    @property
    def log(self):
        return (self.folder / "log.txt").read_text(errors="replace")

    def mails(self):
        return [path.read_text(encoding="utf-8") for path in sorted(self.folder.glob("data/mail/*.txt"))]

    def demo_accounts(self):
        return json.loads((self.folder / "data" / "demo-accounts.json").read_text(encoding="utf-8"))


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path / "site") as installation:
        yield installation
        if (installation.folder / "log.txt").exists():
            print(installation.log)


@pytest.fixture(
    params=["embedded", pytest.param("separate", marks=[pytest.mark.postgres, pytest.mark.redis])]
)
def arrangement(request):
    return request.param
