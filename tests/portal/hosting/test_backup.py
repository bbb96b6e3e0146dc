import json
import zipfile

import pytest

from tests.portal.cast import LABS
from tests.portal.remote import RemoteCast
from tests.portal.site import Site

FINISH = """
from kcportal.accounts.models import User
from tests.portal.cast import Cast
from tests.portal.drafts.stages import advance
advance(Cast("sim-test-k1", {user.name.lower(): user for user in User.objects.all()}), "final")
"""
# Straight from the live models, so that a table which the backup forgot would show.
EVERYTHING = """
import hashlib, json
from django.apps import apps
for model in apps.get_models(include_auto_created=True):
    if model._meta.app_label not in ("auth", "contenttypes"):
        for row in model._base_manager.order_by("pk").values_list():
            cells = [hashlib.sha256(c).hexdigest() if isinstance(c, bytes | memoryview) else c for c in row]
            print(model.__name__, json.dumps(cells, default=str, sort_keys=True))
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("original")) as site:
        site.remote = RemoteCast(site, LABS)
        site.python(FINISH)
        site.backup = site.folder / "backup.zip"
        site.manage("backup", site.backup)
        yield site


def records(site):
    return sorted(site.python(EVERYTHING).splitlines())


def test_sqlite_restores_every_record_and_the_site_goes_on(original, site):
    assert "as they were written" in site.manage("restore", original.backup).stdout
    assert records(site) == records(original)
    assert sum(line.startswith("ReportFile") for line in records(site)) >= 12
    site.serve()
    original.remote.url = site.url
    assert original.remote.labs_in_results() == list(LABS)


@pytest.mark.postgres
def test_a_trial_moves_to_postgres_and_back(original, site, tmp_path):
    site.use_postgres()
    site.manage("migrate")
    site.manage("restore", original.backup)
    assert records(site) == records(original)
    site.manage("create_operator", "next@example.org")  # new keys go on after the restored ones
    site.manage("backup", tmp_path / "second.zip")
    with Site(tmp_path / "third") as third:
        third.manage("restore", tmp_path / "second.zip")
        assert records(third) == records(site)


def test_nothing_is_overwritten(original):
    assert "is in use" in original.manage("restore", original.backup, check=False).stderr
    assert "exists" in original.manage("backup", original.backup, check=False).stderr


def test_a_damaged_or_later_backup_is_refused_and_leaves_the_database_empty(original, site, tmp_path):
    def refusal(name, change):
        with zipfile.ZipFile(original.backup) as old, zipfile.ZipFile(tmp_path / "b.zip", "w") as new:
            for member in old.namelist():
                new.writestr(member, change(old.read(member)) if member == name else old.read(member))
        refused = site.manage("restore", tmp_path / "b.zip", check=False)
        assert refused.returncode == 1
        assert "Traceback" not in refused.stderr
        return refused.stderr

    def later(content):
        manifest = json.loads(content)
        return json.dumps(manifest | {"migrations": [*manifest["migrations"], ["core", "9999_later"]]})

    assert "later release" in refusal("manifest.json", later)
    assert "not match its checksum" in refusal(
        "tables/core.event.jsonl", lambda old: old.replace(b"Moved", b"Sent")
    )
    assert "not a backup" in site.manage("restore", "README.md", check=False).stderr
    site.manage("restore", original.backup)
