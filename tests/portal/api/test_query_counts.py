"""Each list takes the same, pinned number of queries at two sizes."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from analysis.record import ComparisonFolder
from analysis.worksheets import WorksheetFile
from kcportal.comparisons.models import Membership
from kcportal.comparisons.services.changes import locked
from kcportal.comparisons.services.drafts import agreements
from kcportal.comparisons.services.folders import create_comparison
from kcportal.comparisons.services.protocols.amending import amend
from kcportal.comparisons.services.worksheets.submitting import submit
from tests.portal.cast import run_jobs, small_protocol, worksheet_of
from tests.portal.drafts.acts import issue
from tests.portal.drafts.stages import advance, quick_builds

HERE = "/api/v1/comparisons/sim-test-k1/"
QUERIES = {"": 3, "steps/": 4, "submissions/": 4, "jobs/": 4, "evaluations/": 4, "reports/": 5}


def measure(client):
    """By list, its length and its queries. The token's day and the throttle's count are seldom written."""
    found = {}
    for name in QUERIES:
        address = HERE + name if name else "/api/v1/comparisons/"
        client.get(address)
        with CaptureQueriesContext(connection) as queries:
            count = client.get(address).json()["count"]
        found[name] = count, sum(q["sql"].startswith("SELECT") and "quota" not in q["sql"] for q in queries)
    return found


def test_no_list_takes_a_query_for_each_item(cast, api):
    clients = [api(cast, who) for who in ("pilot", "a")]
    advance(cast, "draft-a")
    small = [measure(client) for client in clients]
    for number in range(2):
        other = create_comparison(
            cast.users["pilot"], f"other-{number}", ComparisonFolder(small_protocol(), {})
        )
        Membership.objects.create(comparison=other.comparison, user=cast.users["a"], role="reviewer")
        proposal = agreements.propose_change(
            cast.access("a"), "revision", lab="Lab A", step=2, reason="A slip."
        )
        for who in "pilot", "b", "c":
            agreements.agree(cast.access(who), proposal)
        content = worksheet_of("Lab A").content + b"\n" * (number + 1)
        submit(cast.access("a"), 2, WorksheetFile("again.csv", content), reason="A slip.")
        with locked(pilot := cast.access("pilot"), "pilot") as comparison:
            spare = {"number": 5 + number, "lab": "Lab A", "status": "cancelled"}
            amend(pilot, comparison.protocol.changed(steps=[*comparison.protocol.steps, spare]), "A spare.")
        run_jobs()
        with quick_builds():
            issue(cast)
    for before, after in zip(small, map(measure, clients), strict=True):
        assert all(after[name][0] > before[name][0] for name in QUERIES)
        assert {name: queries for name, (_, queries) in before.items()} == QUERIES
        assert {name: queries for name, (_, queries) in after.items()} == QUERIES
