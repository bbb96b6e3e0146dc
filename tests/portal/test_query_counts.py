"""Each list page makes as many queries for twelve laboratories as for three, and no more than is pinned."""

from datetime import date

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from analysis.protocol import Decision
from analysis.record import ComparisonFolder
from analysis.worksheets import WorksheetFile
from kcportal.accounts.models import Institute
from kcportal.comparisons.models import Membership
from kcportal.comparisons.rules.access import access_to
from kcportal.comparisons.services import checks, circulation
from kcportal.comparisons.services.drafts import comments, stages
from kcportal.comparisons.services.folders import create_comparison
from tests.portal.cast import make_user, run_jobs, small_protocol
from tests.portal.drafts.stages import quick_builds

# By stage, role and address. One that starts with a slash is the site's, and the others a comparison's.
MOST = {
    ("measuring", "pilot", ""): 23,
    ("measuring", "participant", ""): 14,
    ("measuring", "pilot", "people/"): 8,
    ("measuring", "pilot", "protocol/"): 7,
    ("measuring", "pilot", "worksheets/"): 9,
    ("measuring", "pilot", "circulation/"): 10,
    ("measuring", "pilot", "checks/"): 8,
    ("measuring", "pilot", "history/"): 8,
    ("measuring", "pilot", "results/"): 8,
    ("measuring", "pilot", "desk/warnings/"): 8,
    ("measuring", "pilot", "desk/decisions/"): 9,
    ("draft-a", "pilot", ""): 26,
    ("draft-a", "pilot", "/"): 22,
    ("draft-a", "pilot", "reports/"): 18,
    ("draft-a", "participant", "reports/{draft}/"): 15,
    ("draft-a", "operator", "/accounts/operator/"): 8,
    ("draft-a", "operator", "/accounts/operator/institutes/"): 6,
    ("draft-a", "operator", "/accounts/operator/log/"): 5,
}


def counts(size):
    """Every laboratory adds a row to each list."""
    slug, labs = f"size-{size}", [f"Lab {size}.{n}" for n in range(size)]
    protocol = small_protocol(
        pilot=labs[0],
        labs=[{"name": lab} for lab in labs],
        steps=[{"number": n, "lab": lab, "end": date(2024, n, 25)} for n, lab in enumerate(labs, 1)],
    )
    protocol = protocol.with_decisions(Decision(kind="include", lab=lab, reason="Agreed.") for lab in labs)
    files = {
        n: WorksheetFile("results.csv", f"point,value,u\n10,10.{n:02},0.01\n20,20.{n:02},0.01\n".encode())
        for n in range(1, size + 1)
    }
    users = {"pilot": make_user(f"pilot-{size}", may_pilot=True)}
    users["operator"] = make_user(f"operator-{size}", is_operator=True)
    pilot = create_comparison(users["pilot"], slug, ComparisonFolder(protocol, files))
    others = []
    for n, lab in enumerate(labs[1:], 2):
        users["participant"] = make_user(f"{size}-{n}", institute=Institute.objects.create(acronym=lab))
        Membership.objects.create(
            comparison=pilot.comparison, user=users["participant"], role="participant", lab=lab
        )
        others.append(own := access_to(users["participant"], slug))
        circulation.report_movement(own, n, "arrival", date(2024, n, 1))
        circulation.record_incident(own, "The case was dented.", step=n)
        checks.confirm_results(own, checks.request_check(pilot, lab))
    run_jobs()

    def measure(stage, **names):
        found = {}
        for key in (key for key in MOST if key[0] == stage):
            client, path = Client(), key[2].format(**names)
            client.force_login(users[key[1]])
            url = path if path.startswith("/") else f"/comparisons/{slug}/{path}"
            client.get(url)  # fills the caches
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url).status_code == 200, key
            found[key] = len(queries)
        return found

    found = measure("measuring")
    stages.complete_measurements(pilot)
    stages.issue_draft(pilot)
    with quick_builds():
        run_jobs()
    draft = pilot.reports().get()
    for own in others:
        comments.add_comment(pilot, draft, "Thank you.", reply_to=comments.add_comment(own, draft, "Why?"))
    for own in others[1:]:
        stages.approve(own, draft)
    return found | measure("draft-a", draft=draft.pk)


def test_list_pages_make_the_same_few_queries_at_two_sizes(db):
    small, large = counts(3), counts(12)
    assert large == small
    assert {key: count for key, count in large.items() if count > MOST[key]} == {}
