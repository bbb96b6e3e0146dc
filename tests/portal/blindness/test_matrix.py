"""No result is seen before its time: every route, for every role, at every stage."""

import re
from dataclasses import replace

import pytest
from django.urls import reverse

from analysis.folder import load_folder
from kcportal.comparisons.models import Membership
from kcportal.comparisons.services.folders import create_comparison
from kcportal.comparisons.services.people import remove_member
from tests.portal.blindness import world as worlds
from tests.portal.blindness.leaks import found_in, text_of
from tests.portal.blindness.routes import GATES, addresses, all_routes
from tests.portal.blindness.walking import Visitor, walk
from tests.portal.cast import RESULTS, Cast, make_user, run_jobs
from tests.portal.site import ROOT

pytestmark = pytest.mark.django_db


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
    for text in "100.216937", "100.217", "100.216\u202f94", "1.00217e+02", "[−100.22]", '{"value":100.217}':
        assert found_in(text_of(text.encode()), {100.216937}), text
    assert not found_in("100.218 100.2 1100.217", {100.216937})
