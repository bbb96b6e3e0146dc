import io
import json
import stat
from datetime import date, timedelta

import pytest
from django.contrib.auth import authenticate
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from analysis import evaluate_folder, load_folder
from kcportal.accounts.models import User
from kcportal.comparisons.demo import loading
from kcportal.comparisons.demo.dates import ending_on
from kcportal.comparisons.models import Comparison
from kcportal.core.models import Job
from kcportal.core.worker import claim_next, execute
from tests.portal.drafts.stages import quick_builds

PUBLISHED = {"euramet-m-p-k8", "ccm-p-k15", "ccm-p-k4-2012", "apmp-m-p-k7-1", "coomet-m-p-k15"}


@pytest.fixture
def accounts_file(db, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    return tmp_path / "demo-accounts.json"


def load():
    call_command("load_demo", stdout=(out := io.StringIO()))
    return out.getvalue()


def test_the_demo_has_results_at_once_and_reaches_its_stages(accounts_file, settings):
    printed = load()
    accounts = json.loads(accounts_file.read_text())
    assert stat.S_IMODE(accounts_file.stat().st_mode) == 0o600
    assert {account["comparison"] for account in accounts} == {
        p.name for p in settings.EXAMPLES_DIR.glob("*/")
    }
    for account in accounts:
        assert list(account) == ["email", "password", "token", "role", "lab", "comparison"]
        assert account["password"] in printed
        assert authenticate(None, email=account["email"], password=account["password"]).is_demo

    listed = Client().get("/api/v1/comparisons/").json()["results"]
    real = set(Comparison.objects.filter(simulated=False).values_list("slug", flat=True))
    assert real >= PUBLISHED
    assert {(found["slug"], found["status"]) for found in listed} == {(slug, "final") for slug in real}
    assert all(Client().get(found["results"]).json()["points"] for found in listed)
    for path in ("results/", f"reports/{Comparison.objects.get(slug='ccm-p-k15').reports.get().pk}/"):
        assert "ecomputed from published data" in Client().get(f"/comparisons/ccm-p-k15/{path}").text

    own = [account for account in accounts if account["comparison"] == "simulated-rotor-loops"]
    labs = Comparison.objects.get(slug="simulated-rotor-loops").protocol.labs
    assert [account["lab"] for account in own] == [*(lab.name for lab in labs), None]
    first_steps = printed.partition("Start here")[2]
    assert own[0]["email"] in first_steps
    assert own[0]["password"] in first_steps
    pilot = Client(headers={"Authorization": f"Bearer {own[0]['token']}"})
    steps = pilot.get("/api/v1/comparisons/simulated-rotor-loops/steps/").json()["results"]
    assert [step["number"] for step in steps if not step["reported"]] == [10]
    assert str(settings.DATA_DIR / "10-lab-p.csv") in first_steps
    last = Comparison.objects.get(slug="simulated-rotor-loops").protocol.steps[-1]
    assert last.end == timezone.localdate() - timedelta(2)
    first_day = (settings.DATA_DIR / "10-lab-p.csv").read_text().splitlines()[1][:10]
    assert last.start <= date.fromisoformat(first_day) <= last.end

    operator = json.loads((settings.DATA_DIR / "demo-operator.json").read_text())
    assert operator["password"] in printed
    assert authenticate(None, **operator).is_operator

    assert not Job.objects.filter(kind="mail").exists()
    kinds = []
    with quick_builds():
        while attempt := claim_next():
            kinds += [attempt.job.kind] * (attempt.job.kind != "mail")
            execute(attempt)
    assert kinds[-len(real) :] == ["published-files"] * len(real)
    stages = dict(Comparison.objects.filter(simulated=True).values_list("slug", "status"))
    assert stages == dict.fromkeys(stages, "measurements-complete") | {
        "simulated-rotor-loops": "measuring",
        "simulated-transducers": "measuring",
        "simulated-gauge-package": "measurements-complete",
        "simulated-pressure-balance": "draft-a",
        "simulated-rotor-bilateral": "draft-b",
    }

    assert load() == printed
    assert Comparison.objects.count() == len(real) + len(stages)


def test_a_load_that_is_cut_short_is_done_afresh_and_lost_accounts_are_renewed(accounts_file, monkeypatch):
    monkeypatch.setattr(loading, "example_slugs", lambda: ["coomet-m-p-k15", "apmp-m-p-k7-1"])
    with monkeypatch.context() as patch:

        def interrupt(member):
            raise KeyboardInterrupt

        patch.setattr(loading, "_open_account", interrupt)
        with pytest.raises(KeyboardInterrupt):
            load()
    assert (Comparison.objects.count(), User.objects.count(), accounts_file.exists()) == (0, 0, False)
    load()
    first = json.loads(accounts_file.read_text())[0]
    accounts_file.unlink()
    load()
    second = json.loads(accounts_file.read_text())[0]
    assert Comparison.objects.count() == 2
    assert (first["email"], first["password"] != second["password"]) == (second["email"], True)
    assert authenticate(None, email=second["email"], password=second["password"])


def test_moving_an_example_in_time_changes_no_result(settings):
    folder = load_folder(settings.EXAMPLES_DIR / "simulated-transducers")
    moved = ending_on(folder, date(2031, 3, 1))
    assert moved.protocol.steps[-1].end == date(2031, 3, 1)
    before, after = evaluate_folder(folder), evaluate_folder(moved)
    assert after.step_results[0].day.year >= 2029
    assert after.notices == before.notices
    for old, new in zip(before.points, after.points, strict=True):
        assert [lab.d for lab in new.labs] == pytest.approx([lab.d for lab in old.labs], rel=1e-9, abs=1e-12)


def test_production_refuses_the_demo(accounts_file, settings):
    settings.PRODUCTION = True
    with pytest.raises(CommandError, match="production"):
        load()
    assert not User.objects.exists()
