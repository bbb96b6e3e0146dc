"""What users stored with any release opens whole in this one."""

import pytest

from analysis import __version__
from tests.portal.releases.make import FIXTURES

RELEASES = sorted(FIXTURES.iterdir())
READ_EVERYTHING = """
from kcportal.accounts.models import User
from kcportal.comparisons.services.folders import evaluated_folder
from kcportal.comparisons.models import EvaluationRecord, ReportVersion
from analysis.folder import evaluate_folder
from tests.portal.blindness.walking import Visitor, walk
from tests.portal.cast import Cast

for record in EvaluationRecord.objects.all():
    stored, again = record.load(pairs=True, details=True), evaluate_folder(evaluated_folder(record))
    for old, new in zip(stored.points, again.points, strict=True):
        assert all(abs(a.value - b.value) < 1e-9 for a, b in zip(old.labs, new.labs, strict=True))
pilot = Visitor(Cast("sim-test-k1", {"pilot": User.objects.get(email="pilot@example.org")}), "pilot")
walk(pilot, "sim-test-k1")
print([str(version) for version in ReportVersion.objects.order_by("pk")])
print(sorted(pilot.met({"hush-attachment"})), len(pilot.met({100.216937})) > 10)
"""


def test_this_release_has_its_fixtures():
    assert FIXTURES / __version__ in RELEASES


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
@pytest.mark.parametrize("database", ["sqlite", pytest.param("postgres", marks=pytest.mark.postgres)])
def test_its_backup_restores_and_every_page_opens(release, database, site):
    if database == "postgres":
        site.use_postgres()
    assert "as they were written" in site.manage("restore", release / "backup.zip").stdout
    versions, found = site.python(READ_EVERYTHING).splitlines()
    assert versions == "['Draft A.1', 'Draft B.1', 'Final report', 'Draft A.2']"
    assert "/attachments/1/" in found
    assert found.endswith("True")


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_its_archive_verifies(release, site):
    assert site.manage("verify", release / "archive.zip", check=False).returncode == 0


@pytest.mark.parametrize(
    ("database", "choice"),
    [("sqlite", "keep"), pytest.param("postgres", "reissue", marks=pytest.mark.postgres)],
)
def test_a_backup_from_the_middle_of_draft_a_reaches_a_final_report(database, choice, site):
    if database == "postgres":
        site.use_postgres()
    site.manage("restore", FIXTURES / "1.0.0" / "draft-a.zip")
    printed = site.python(f"from tests.portal.releases.finishing import finish; finish({choice!r})")
    # U(LAB-A − LAB-C) in µg. By hand: 2 √(0.9² + 0.8² + (10/9)(4.5² − 0.8²)); 1.0.0 lacked the last term.
    assert float(printed) == pytest.approx({"keep": 2.41, "reissue": 9.64}[choice], abs=0.005)
    site.manage("check_integrity", "--against", FIXTURES / "1.0.0" / "draft-a.zip")
