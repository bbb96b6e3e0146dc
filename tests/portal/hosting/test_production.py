"""The compose file's own commands, run as processes, and what production refuses."""

import re
import secrets
import shlex
import sys

import pytest
import yaml

from tests.portal.cast import PASSWORD
from tests.portal.hosting.proxy import tls_proxy
from tests.portal.remote import RemoteCast, session
from tests.portal.site import ROOT, free_port, status_of, wait_for

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def as_process(words):
    """The same command, with this environment's programs in place of the image's."""
    program, *arguments = shlex.split(words) if isinstance(words, str) else words[1:]
    start = {"kcportal": ["manage.py"], "python": []}.get(program, ["-m", program])
    return [sys.executable, *start, *arguments]


@pytest.fixture
def site(site):
    site.url = f"https://127.0.0.1:{site.port}"
    dotenv = {
        "KCPORTAL_SECRET_KEY": secrets.token_hex(32),
        "KCPORTAL_SITE_URL": site.url,
        "EMAIL_URL": f"smtp://127.0.0.1:{free_port()}",
    }
    for name, value in SERVICES["web"]["environment"].items():
        if name not in ("DATABASE_URL", "REDIS_URL", "GUNICORN_CMD_ARGS"):
            variable = re.fullmatch(r"\$\{(\w+):([?-])(.*)\}", value)
            site.environment[name] = (
                value if not variable else dotenv[name] if variable[2] == "?" else variable[3]
            )
    (site.folder / "data").mkdir()
    return site


def start_web(site):
    port = free_port()
    site.environment["GUNICORN_CMD_ARGS"] = f"--bind 127.0.0.1:{port}"
    return port, site.start(*as_process(SERVICES["web"]["command"]))


def test_no_secret_has_a_default_and_only_the_web_port_is_published():
    text = (ROOT / "docker-compose.yml").read_text()
    assert set(re.findall(r"\$\{\w*(?:SECRET|PASSWORD)\w*(:?.)", text)) == {":?"}
    assert {name: s["ports"] for name, s in SERVICES.items() if "ports" in s} == {
        "web": ["127.0.0.1:8000:8000"]
    }
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == ["migrate"]
    assert re.findall(r"^USER (\w+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["kcportal"]


def test_the_compose_file_passes_on_every_setting_of_the_operators_guide():
    guide = (ROOT / "docs" / "operator.md").read_text()
    documented = dict(re.findall(r"^\| `([A-Z_]+)` \| ([^|]+) \|", guide, re.MULTILINE))
    read = set(re.findall(r'env\.\w+\("([A-Z_]+)"', (ROOT / "kcportal" / "settings.py").read_text()))
    assert set(documented) == read
    for name in "web", "worker", "scheduler", "migrate":
        passed = SERVICES[name]["environment"]
        # Production refuses debug mode, and writes nothing to the data folder.
        assert set(documented) - set(passed) == {"KCPORTAL_DEBUG", "KCPORTAL_DATA_DIR"}
        for setting, default in re.findall(r"\$\{(KCPORTAL_\w+):-([^}]+)\}", " ".join(passed.values())):
            assert documented[setting] == f"`{default}`"


@pytest.mark.parametrize("production", ["true", "false"])
def test_serve_behind_a_tls_proxy(site, production):
    site.environment["KCPORTAL_PRODUCTION"] = production
    link = site.manage("create_operator", "operator@example.org").stdout.split()[-1]
    port = free_port()
    site.start(sys.executable, "manage.py", "serve", "--port", str(port))
    wait_for(lambda: status_of(f"http://127.0.0.1:{port}/healthz"), "the site to answer")
    browser = session()
    browser.verify = site.enter_context(tls_proxy(site.folder, site.port, [port]))
    assert browser.get(link, allow_redirects=False).status_code == 200
    fields = {"name": "Operator", "password1": PASSWORD, "password2": PASSWORD}
    fields["csrfmiddlewaretoken"] = browser.cookies["csrftoken"]
    assert browser.post(link, fields, headers={"Origin": site.url}).ok
    assert "operator@example.org" in browser.get(f"{site.url}/accounts/operator/").text
    assert browser.get(f"{site.url}/api/v1/").json()["comparisons"].startswith(site.url)


def test_djangos_deployment_check_is_clean(site):
    assert "no issues" in site.manage("check", "--deploy", "--fail-level", "WARNING").stdout


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("KCPORTAL_SECRET_KEY", ""),
        ("KCPORTAL_SECRET_KEY", "secret"),
        ("KCPORTAL_DEBUG", "true"),
        ("KCPORTAL_SITE_URL", "http://127.0.0.1"),
        ("EMAIL_URL", ""),
    ],
)
def test_an_unsafe_setting_is_refused(site, name, value):
    site.environment[name] = value
    refused = site.manage("migrate", check=False)
    assert refused.returncode == 1
    assert name in refused.stderr
    assert "Traceback" not in refused.stderr


def test_demo_accounts_are_refused(site):
    site.manage("migrate")
    assert "production" in site.manage("load_demo", check=False).stderr
    site.python("from tests.portal.cast import make_user; make_user('demo', is_demo=True)")
    assert start_web(site)[1].wait(60) == 1
    assert "holds demo accounts" in site.log


@pytest.mark.postgres
@pytest.mark.redis
def test_two_webs_and_two_workers_behind_a_tls_proxy(site):
    site.use_postgres()
    site.start_redis()
    assert site.start(*as_process(SERVICES["migrate"]["command"])).wait(120) == 0
    checks = {
        name: as_process(SERVICES[name]["healthcheck"]["test"]) for name in ("web", "worker", "scheduler")
    }
    assert site.start(*checks["worker"]).wait(60) == 1
    remote = RemoteCast(site)
    ports = [start_web(site)[0] for _ in range(2)]
    for name in "worker", "worker", "scheduler":
        site.start(*as_process(SERVICES[name]["command"]))
    for port in ports:
        wait_for(lambda port=port: status_of(f"http://127.0.0.1:{port}/healthz") == 200, "a web and a worker")

    browser = session()
    plain = browser.get(f"http://127.0.0.1:{ports[0]}/accounts/login/", allow_redirects=False)
    login = f"{site.url}/accounts/login/"
    assert plain.headers["Location"] == login
    remote.http.verify = browser.verify = site.enter_context(tls_proxy(site.folder, site.port, ports))
    form = browser.get(login)
    assert "script-src 'self'" in form.headers["Content-Security-Policy"]
    assert "max-age" in form.headers["Strict-Transport-Security"]

    def sign_in(email, password):
        fields = {"login": email, "password": password, "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        return browser.post(login, fields, headers={"Origin": site.url}).text

    # The limit of five holds although the guesses go to different processes.
    assert ["Too many" in sign_in("b@example.org", "wrong") for _ in range(6)] == [False] * 5 + [True]
    assert "SIM.TEST-K1" in sign_in("a@example.org", PASSWORD)
    assert {cookie.name: cookie.secure for cookie in browser.cookies} == {
        "csrftoken": True,
        "sessionid": True,
    }
    assert browser.get(f"{site.url}/static/css/portal.css").ok

    for job in [remote.upload(who) for who in "abc"]:
        assert job.startswith(site.url)
        remote.await_state(job, "done")
    remote.assert_nothing_lost()

    checks["web"][-1] = checks["web"][-1].replace(":8000/", f":{ports[0]}/")
    for name, check in checks.items():
        wait_for(lambda check=check: site.start(*check).wait(60) == 0, f"the {name} to be healthy")
    assert not list((site.folder / "data").iterdir())
    assert not re.search(r"kcp_|100\.03179|Traceback", site.log)
