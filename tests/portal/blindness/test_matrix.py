"""No result is seen before its time: every route, for every role, at every stage."""

import html
import re
from dataclasses import replace
from urllib.parse import urljoin

import pytest
from django.db import transaction
from django.urls import reverse

from analysis.folder import load_folder
from kcportal.accounts.tokens import create_token
from kcportal.comparisons.folders import create_comparison
from kcportal.comparisons.models import Membership
from kcportal.comparisons.people.services import remove_member
from kcportal.core.models import Event
from tests.portal.blindness import world as worlds
from tests.portal.blindness.leaks import found_in, text_of
from tests.portal.blindness.routes import GATES, addresses, all_routes, queries
from tests.portal.cast import RESULTS, Cast, make_user, run_jobs
from tests.portal.site import ROOT

pytestmark = pytest.mark.django_db
ADMITTED = {
    "operator": {"operator"},
    "readers": {"pilot", "a", "reviewer"},
    "members": {"pilot", "a", "reviewer"},
    "laboratories": {"pilot", "a"},
    "pilot": {"pilot"},
}
A_FORM = {
    "reason": "A trial.",
    "text": "A trial.",
    "remark": "A trial.",
    "lab": "Lab B",
    "section": "discussion",
}


class Visitor:
    """One person's browser and API client. It keeps all that it was shown."""

    def __init__(self, cast, who):
        self.who, self.client, self.seen = who, cast.client(who), {}
        self.client.defaults["SERVER_NAME"] = "127.0.0.1"
        if who != "anonymous":
            self.client.defaults["HTTP_AUTHORIZATION"] = (
                f"Bearer {create_token(cast.users[who], 'test', may_write=True)}"
            )

    def get(self, address):
        reply = self.client.get(address)
        self.seen[address] = f"{dict(reply.headers)}\n{text_of(reply.getvalue())}"
        return reply

    def post(self, address):
        """The reply, and whether anything was logged. Whatever it changed is undone."""
        with transaction.atomic():
            before = Event.objects.count()
            reply = self.client.post(address, A_FORM)
            acted = Event.objects.count() != before
            landing = self.client.get(reply.url) if reply.status_code == 302 else reply
            self.seen[f"POST {address}"] = text_of(landing.getvalue())
            transaction.set_rollback(True)
        return reply, acted

    def follow_links(self):
        """Once each, for the addresses that only the pages know, such as each table's CSV."""
        for page, text in list(self.seen.items()):
            for link in (
                re.findall(r'href="((?:/comparisons/|\?)[^"#]*)', text) if page.startswith("/") else ()
            ):
                if (address := urljoin(page, html.unescape(link))) not in self.seen:
                    self.get(address)

    def met(self, secrets):
        return {address: found for address, text in self.seen.items() if (found := found_in(text, secrets))}


def is_turned_away(reply):
    return reply.status_code in (401, 403, 404, 405) or reply.get("Location", "").startswith(
        "/accounts/login/"
    )


def walk(visitor, slug, *, published=False):
    """Returns the requests that got through a gate that should have stopped them."""
    breaches = []
    for name, parameters in all_routes().items():
        gate = GATES[name]
        admitted = gate == "site" or visitor.who in ADMITTED[gate] or (gate == "readers" and published)
        for address, record in addresses(name, parameters, slug):
            # Another laboratory's record is shut to Lab A, except a proposal, which asks for its agreement.
            foreign = visitor.who == "a" and getattr(record, "lab", "") not in ("", "Lab A")
            shut = not admitted or (foreign and not name.startswith("proposal"))
            for query in [""] if shut else queries(name):
                reply = visitor.get(address + query)
                if shut and not is_turned_away(reply):
                    breaches.append(f"GET {address}{query}")
            if gate != "site" and visitor.who != "pilot":
                reply, acted = visitor.post(address)
                if shut and (acted or not is_turned_away(reply)):
                    breaches.append(f"POST {address}")
            if visitor.who in worlds.PUBLIC and not published and slug in address:
                unknown = visitor.client.get(address.replace(slug, "no-such-comparison"))
                if unknown.status_code != visitor.get(address).status_code:
                    breaches.append(f"{address} shows that the comparison exists")
    if visitor.who in ("a", "reviewer", "anonymous"):
        visitor.follow_links()
    return breaches


def test_every_route_is_classified():
    assert set(all_routes()) == set(GATES)


@pytest.mark.parametrize("stage", worlds.STAGES)
def test_nobody_sees_anything_before_its_time(stage, mailoutbox):
    world = worlds.build(stage)
    cast = world.cast
    removed = Visitor(cast, "removed")
    assert removed.get(f"/api/v1/comparisons/{cast.slug}/submissions/").status_code == 200
    remove_member(cast.access("pilot"), Membership.objects.get(user=cast.users["removed"]).pk)
    removed.seen.clear()
    worlds.advance_to(world, stage)
    mail = "\n".join(f"{message.subject}\n{message.body}" for message in mailoutbox)
    assert not found_in(mail, {secret for secret in world.secrets["reviewer"] if not isinstance(secret, str)})
    for who in "a", "reviewer":
        own = [f"{m.subject}\n{m.body}" for m in mailoutbox if cast.users[who].email in m.to]
        assert not found_in("\n".join(own), world.secrets[who])

    for who, secrets in world.secrets.items():
        visitor = removed if who == "removed" else Visitor(cast, who)
        assert walk(visitor, cast.slug, published=stage in ("final", "amending")) == [], who
        assert visitor.met(secrets) == {}, who
        # Once its time has come, the same search does find a result.
        result = RESULTS["Lab C"][0][0]
        if stage != "planned" and result not in secrets:
            assert len(visitor.met({result})) > 3, who

    pilot = Visitor(cast, "pilot")
    walk(pilot, cast.slug)
    if stage == "measuring":
        shown = set().union(*pilot.met(world.secrets["a"]).values())
        assert {
            "hush-attachment",
            "hush-cell",
            "hush-decision",
            "hush-remark",
            RESULTS["Lab B"][0][0],
        } <= shown
    if stage == "final":
        routes = all_routes().items()
        assert [name for name, parameters in routes if not any(addresses(name, parameters, cast.slug))] == []


def test_no_route_gives_the_concealment_factor_away():
    folder = load_folder(ROOT / "examples" / "simulated-gauge-package")
    users = {"pilot": make_user("pilot", may_pilot=True), "a": make_user("a")}
    previews = []
    for slug, factor in ("one", 1.25), ("other", 0.8765431):
        instrument = folder.protocol.instrument.model_copy(update={"concealment_factor": factor})
        concealed = replace(folder, protocol=folder.protocol.changed(instrument=instrument))
        comparison = create_comparison(users["pilot"], slug, concealed).comparison
        Membership.objects.create(comparison=comparison, user=users["a"], role="participant", lab="Lab A")
        run_jobs()
        participant = Visitor(Cast(slug, users), "a")
        receipt = participant.get(
            reverse("submission", args=[slug, comparison.submissions.get(lab="Lab A").pk])
        )
        previews.append(re.findall(r"\d\.\d{3,}", receipt.text))
    assert len(previews[0]) > 100
    assert previews[0] == previews[1]

    assert walk(participant, slug) == []
    pilot = Visitor(Cast(slug, users), "pilot")
    pilot.get(reverse("protocol", args=[slug]))
    assert pilot.met({factor})
    assert not participant.met({str(factor)[:6]})


def test_the_search_finds_a_number_in_any_rounding():
    for text in "100.216937", "100.217", "100.216\u202f94", "1.00217e+02", "[−100.22]":
        assert found_in(text_of(text.encode()), {100.216937}), text
    assert not found_in("100.218 100.2 1100.217", {100.216937})
