"""The operator hands a comparison to a new pilot, and sees nothing of it."""

import pytest
from django.core.management import CommandError, call_command
from django.http import Http404

from kcportal.accounts.erasing import erase
from kcportal.comparisons.services import handover
from kcportal.core.errors import Refused
from tests.portal.cast import make_cast
from tests.portal.drafts.stages import advance
from tests.portal.protocols.filling import Visitor


def leave(cast):
    erase(cast.users["operator"], cast.users["pilot"].pk)


def test_a_member_confirms_the_operators_choice_and_the_report_says_so(cast):
    operator = Visitor(cast.client("operator"))
    assert "SIM.TEST-K1" not in operator.open("operator-handover").text
    leave(cast)
    operator.open("operator-handover").fill(comparison=cast.slug, email="outsider@example.org").save()
    with pytest.raises(Http404):
        cast.access("outsider")
    assert "Confirm the new pilot" in cast.client("a").get("/").text
    address = f"/comparisons/{cast.slug}/people/confirm-pilot/"
    cast.client("a").post(address, {"successor": "someone@example.org"})
    assert handover.without_pilot().exists()
    cast.client("a").post(address, {"successor": "outsider@example.org"})
    assert not handover.without_pilot().exists()
    assert cast.client("operator").get(f"/comparisons/{cast.slug}/").status_code == 404
    cast.users["pilot"] = cast.users["outsider"]
    assert [entry.kind for entry in advance(cast, "draft-a").record.entries] == ["handover"]


def test_with_no_results_it_takes_effect_at_once(db):
    cast = make_cast(submitted=())
    leave(cast)
    assert handover.propose_pilot(cast.users["operator"], cast.comparison, cast.users["outsider"])
    assert cast.access("outsider").is_pilot


@pytest.mark.parametrize(("who", "cause"), [("operator", "An operator cannot"), ("a", "another laboratory")])
def test_nobody_gets_to_see_results_early_by_it(cast, who, cause):
    leave(cast)
    with pytest.raises(Refused, match=cause):
        handover.propose_pilot(cast.users["operator"], cast.comparison, cast.users[who])
    with pytest.raises(CommandError, match=cause):
        call_command("appoint_pilot", cast.slug, cast.users[who].email)


def test_the_successor_cannot_confirm_itself(cast):
    advance(cast, "draft-a")
    leave(cast)
    handover.propose_pilot(cast.users["operator"], cast.comparison, cast.users["a"])
    with pytest.raises(Refused, match="neither the successor"):
        handover.confirm_pilot(cast.access("a"), "a@example.org")
