"""A small simulated comparison with a pilot, three participants, a reviewer and two outsiders."""

from dataclasses import dataclass
from datetime import date

import pytest
from django.core.cache import cache
from django.test import Client

from analysis.protocol import Protocol
from analysis.record import ComparisonFolder
from analysis.worksheet import WorksheetFile

PASSWORD = "a password for tests"
LABS = ("Lab P", "Lab A", "Lab B", "Lab C")
# Value and u at 10 and 20 kPa. The digits are distinctive, so that a leak can be searched for.
RESULTS = {
    "Lab P": ((100.013571, 0.020113), (200.024682, 0.030227)),
    "Lab A": ((100.031793, 0.025331), (200.047159, 0.035443)),
    "Lab B": ((99.978257, 0.030557), (199.962841, 0.040661)),
    "Lab C": ((100.216937, 0.035773), (200.058319, 0.045887)),
}


def small_protocol(**fields):
    return Protocol.model_validate(
        {
            "name": "SIM.TEST-K1",
            "simulated": True,
            "pilot": "Lab P",
            "measurand": {
                "quantity": "effective area",
                "symbol": "A",
                "unit": "mm²",
                "point_quantity": "nominal pressure",
                "point_unit": "kPa",
            },
            "series": [{"points": [10, 20]}],
            "labs": [{"name": lab} for lab in LABS],
            "steps": [
                {"number": n, "lab": lab, "start": date(2024, n, 1), "end": date(2024, n, 25)}
                for n, lab in enumerate(LABS, 1)
            ],
        }
        | fields
    )


def worksheet_of(lab):
    rows = [f"{point},{value},{u}" for point, (value, u) in zip((10, 20), RESULTS[lab], strict=True)]
    return WorksheetFile(f"results of {lab}.csv", "\n".join(["point,value,u", *rows, ""]).encode())


def make_user(handle, **fields):
    from kcportal.accounts.invitations import create_account

    return create_account(f"{handle}@example.org", PASSWORD, name=handle.capitalize(), **fields)


def run_jobs():
    """Run the queued jobs here and now. The journeys and the fault tests use real workers."""
    from kcportal.core.worker import claim_next, execute

    while attempt := claim_next():
        execute(attempt)


@dataclass
class Cast:
    """`users` has the keys pilot, a, b, c, reviewer, outsider and operator."""

    slug: str
    users: dict

    @property
    def comparison(self):
        from kcportal.comparisons.models import Comparison

        return Comparison.objects.get(slug=self.slug)

    def access(self, who):
        from kcportal.comparisons.rules.access import access_to

        return access_to(self.users[who], self.slug)

    def client(self, who):
        client = Client()
        if who != "anonymous":
            client.force_login(self.users[who])
        return client


def make_cast(submitted=LABS, protocol=None, slug="sim-test-k1"):
    """With no worksheet the comparison is planned; with any it is measuring, and evaluated."""
    from kcportal.comparisons.models import Membership
    from kcportal.comparisons.services.folders import create_comparison

    users = {who: make_user(who) for who in ("a", "b", "c", "reviewer", "outsider")}
    users |= {
        "pilot": make_user("pilot", may_pilot=True),
        "operator": make_user("operator", is_operator=True),
    }
    files = {LABS.index(lab) + 1: worksheet_of(lab) for lab in submitted}
    comparison = create_comparison(
        users["pilot"], slug, ComparisonFolder(protocol or small_protocol(), files)
    ).comparison
    for who in "abc":
        Membership.objects.create(
            comparison=comparison, user=users[who], role="participant", lab=f"Lab {who.upper()}"
        )
    Membership.objects.create(comparison=comparison, user=users["reviewer"], role="reviewer")
    run_jobs()
    return Cast(slug, users)


@pytest.fixture
def cast(db):
    """Every laboratory has reported, and the comparison is still measuring."""
    return make_cast()


@pytest.fixture(autouse=True)
def _forget_rate_limits():
    from kcportal.api.policy import counters

    cache.clear()
    counters.clear()
