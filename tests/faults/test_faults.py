"""Faults on real processes: no acknowledged upload is lost, a job gives one result, and the user is told."""

from urllib.parse import urlsplit

import psycopg
import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Mailbox

from tests.portal.remote import RemoteCast
from tests.portal.site import free_port, kill, status_of, wait_for


def separate(test):
    return pytest.mark.postgres(pytest.mark.redis(test))


@pytest.fixture
def site(site):
    site.environment |= {"DJANGO_SETTINGS_MODULE": "tests.faults.settings", "KCPORTAL_JOB_PULSE_SECONDS": "1"}
    return site


@pytest.fixture
def redis(site):
    return site.start_redis()


@pytest.fixture
def remote(site, redis):
    """A web process on PostgreSQL and Redis. Each test starts the workers that it wants."""
    site.use_postgres()
    remote = RemoteCast(site)
    site.serve("--no-worker")
    return remote


def upload_and_hold(site, remote, who):
    (site.folder / "data" / "hold").touch()
    job = remote.upload(who)
    wait_for((site.folder / "data" / "held").exists, "the evaluation to be under way")
    assert remote.get(who, job)["state"] == "running"
    return job


def release(site):
    (site.folder / "data" / "held").unlink()


def evaluations(remote):
    return remote.get("pilot", "evaluations/")["count"]


def await_worker(site):
    wait_for(lambda: status_of(f"{site.url}/healthz") == 200, "a worker")


@separate
def test_the_worker_is_killed_in_mid_job(site, remote):
    worker = site.start_worker()
    job = upload_and_hold(site, remote, "a")
    kill(worker)
    wait_for(lambda: "No worker is answering" in remote.get("a", job)["message"], "the user to be told")
    assert status_of(f"{site.url}/healthz") == 503
    site.start_worker()
    remote.await_state(job, "done", "a")
    remote.assert_nothing_lost()
    assert evaluations(remote) == 2


def test_the_embedded_server_is_killed_in_mid_job(site):
    remote = RemoteCast(site)
    server = site.serve()
    job = upload_and_hold(site, remote, "a")
    kill(server)
    site.serve()
    remote.await_state(job, "done", "a")
    remote.assert_nothing_lost()
    assert evaluations(remote) == 2


@separate
def test_a_large_upload_is_taken_with_a_worker_and_after_its_death(site, remote):
    notes = b"\n# a note, of which there are many\n" * 10_000
    worker = site.start_worker()
    await_worker(site)
    remote.await_state(remote.upload("a", notes), "done", "a")
    assert remote.get("a", "jobs/?kind=read-worksheet&state=done")["count"] == 1
    kill(worker)
    job = remote.upload("b", notes)
    site.start_worker()
    remote.await_state(job, "done", "b")
    remote.assert_nothing_lost()


@separate
def test_redis_is_down_at_upload_time(site, remote, redis):
    site.start_worker()
    await_worker(site)
    kill(redis)
    job = remote.upload("a")
    wait_for(lambda: "No worker is answering" in remote.get("a", job)["message"], "the user to be told")
    site.start_redis()
    remote.await_state(job, "done", "a")
    remote.assert_nothing_lost()
    assert evaluations(remote) == 2


@separate
def test_redis_comes_back_empty(site, remote, redis):
    job = remote.upload("a")
    kill(redis)
    site.start_redis()
    assert remote.get("a", job)["state"] == "queued"
    site.start_worker()
    remote.await_state(job, "done", "a")
    remote.assert_nothing_lost()
    assert evaluations(remote) == 2


@separate
def test_a_task_is_delivered_again_and_again(site, remote):
    site.start_worker(), site.start_worker()
    job = upload_and_hold(site, remote, "a")
    site.python("from kcportal.core.tasks import work; [work.delay() for _ in range(5)]")
    release(site)
    remote.await_state(job, "done")
    remote.assert_nothing_lost()
    assert evaluations(remote) == 2
    with psycopg.connect(site.environment["DATABASE_URL"]) as database:
        assert database.execute("SELECT max(attempts) FROM core_job").fetchone() == (1,)


@separate
def test_of_two_evaluations_the_older_finishes_last(site, remote):
    site.start_worker(), site.start_worker()
    older = upload_and_hold(site, remote, "a")
    remote.await_state(remote.upload("b"), "done")
    assert remote.get("pilot", older)["state"] == "running"
    release(site)
    remote.await_state(older, "done")
    remote.assert_nothing_lost()
    assert evaluations(remote) == 3


@separate
def test_the_database_connection_drops(site, remote):
    site.start_worker()
    job = upload_and_hold(site, remote, "a")
    url = urlsplit(site.environment["DATABASE_URL"])
    with psycopg.connect(url._replace(path="/postgres").geturl(), autocommit=True) as admin:
        admin.execute(f"ALTER DATABASE {url.path[1:]} ALLOW_CONNECTIONS false")
        admin.execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s", [url.path[1:]]
        )
        release(site)
        wait_for(lambda: "lost the database" in site.log, "the worker to notice")
        assert status_of(f"{site.url}/healthz") == 503
        page = remote.http.get(f"{site.url}/comparisons/sim-test-k1/")
        assert (page.status_code, "database" in page.text) == (503, True)
        assert remote.request("GET", "a", job).status_code == 503
        admin.execute(f"ALTER DATABASE {url.path[1:]} ALLOW_CONNECTIONS true")
    remote.await_state(job, "done", "a")
    remote.await_state(remote.upload("b"), "done", "b")
    remote.assert_nothing_lost()
    assert evaluations(remote) == 3


@separate
def test_a_connection_dropped_between_jobs_costs_no_attempt(site, remote):
    site.start_worker()
    remote.await_state(remote.upload("a"), "done", "a")
    with psycopg.connect(site.environment["DATABASE_URL"], autocommit=True) as database:

        def count(condition):
            return database.execute(f"SELECT count(*) FROM core_job WHERE {condition}").fetchone()[0]

        wait_for(lambda: count("state <> 'done'") == 0, "the mail to be sent")
        database.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity"
            " WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
        remote.await_state(remote.upload("b"), "done", "b")
        assert count("attempts > 1") == 0


def test_the_mail_server_is_down(site, tmp_path):
    port = free_port()
    site.environment["EMAIL_URL"] = f"smtp://127.0.0.1:{port}"
    remote = RemoteCast(site)
    site.serve()
    site.python("from kcportal.core import mail; mail.send(['a@example.org'], 'A trial', 'Its text.')")
    wait_for(lambda: "ConnectionRefusedError" in site.log, "a delivery to fail")
    remote.await_state(remote.upload("a"), "done", "a")
    remote.assert_nothing_lost()
    waiting = "from kcportal.core.mail import delayed; print(delayed().count())"
    assert int(site.python(waiting)) >= 1

    inbox = Mailbox(tmp_path / "inbox")
    server = Controller(inbox, hostname="127.0.0.1", port=port)
    server.start()
    site.callback(server.stop)
    wait_for(lambda: int(site.python(waiting)) == 0, "the mail to go out")
    assert [message["Subject"] for message in inbox.mailbox].count("A trial") == 1


def test_jobs_that_overrun_or_always_fail_hold_nobody_up(site, arrangement):
    if arrangement == "separate":
        site.use_postgres()
        site.start_redis()
        site.manage("migrate")
        site.start_worker()
    remote = RemoteCast(site)
    site.serve(*(["--no-worker"] if arrangement == "separate" else []))
    site.python(
        "from kcportal.core.jobs import enqueue; "
        "[enqueue(kind, scope='comparison:1') for kind in ('overruns', 'fails')]"
    )
    remote.await_state(remote.upload("a"), "done", "a")
    remote.assert_nothing_lost()
    for kind, told in ("overruns", "time limit of 2 s"), ("fails", "tried 3 times"):
        job = remote.get("pilot", f"jobs/?kind={kind}")["results"][0]["url"]
        assert told in remote.await_state(job, "failed")["message"]
    assert "ZeroDivisionError" in site.log
    assert "100.031793" not in site.log
