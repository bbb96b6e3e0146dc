import pytest
from django.core import mail
from django.core.management import CommandError, call_command
from django.urls import reverse

from kcportal.comparisons.models import Membership
from kcportal.comparisons.services.people import add_member, remove_member
from kcportal.core.errors import Refused
from tests.portal.drafts.stages import advance
from tests.portal.protocols.filling import Visitor


@pytest.fixture
def pilot(cast):
    return Visitor(cast.client("pilot"), cast.slug)


def membership(cast, who):
    return Membership.objects.get(user=cast.users[who]).pk


@pytest.mark.parametrize(
    ("role", "lab", "stored"),
    [("participant", "Lab A", "Lab A"), ("reviewer", "", ""), ("pilot", "", "Lab P")],
)
def test_an_invitation_goes_to_the_address_alone(pilot, role, lab, stored):
    pilot.open("people").fill(email="New@Example.org", role=role, lab=lab).save()
    member = Membership.objects.get(user__email="new@example.org")
    assert (member.role, member.lab) == (role, stored)
    (message,) = mail.outbox
    assert message.to == ["new@example.org"]
    assert f"SIM.TEST-K1 as a {role}" in message.body
    assert message.body.split()[-1].split("/")[-2] not in pilot.text
    pilot.client.post(reverse("member-invite", args=[pilot.slug, member.pk]))
    assert mail.outbox[1].body != message.body


@pytest.mark.parametrize(
    ("email", "role", "lab", "cause"),
    [
        ("new@example.org", "participant", "", "Choose the participant's laboratory"),
        ("new@example.org", "pilot", "Lab A", "does not act for Lab A"),
        ("A@example.org", "participant", "Lab B", "a participant for Lab A already"),
    ],
)
def test_a_doubtful_invitation_is_not_sent(pilot, email, role, lab, cause):
    assert cause in pilot.open("people").fill(email=email, role=role, lab=lab).press().errors
    assert Membership.objects.count() == 5
    assert not mail.outbox


def test_only_the_pilot_invites_and_removes(cast):
    wish = {"email": "outsider@example.org", "role": "pilot"}
    for who in "a", "reviewer":
        client = cast.client(who)
        assert "b@example.org" in Visitor(client, cast.slug).open("people").text
        assert client.post(reverse("people", args=[cast.slug]), wish).status_code == 403
        assert (
            client.post(reverse("member-remove", args=[cast.slug, membership(cast, "b")])).status_code == 403
        )


def test_access_ends_with_removal_and_the_worksheet_stays(cast, pilot):
    client, url = cast.client("a"), reverse("protocol", args=[cast.slug])
    assert client.get(url).status_code == 200
    pilot.open("member-remove", membership(cast, "a")).save()
    assert client.get(url).status_code == 404
    assert cast.comparison.submissions.filter(lab="Lab A").exists()
    assert "Nobody has been invited for Lab A." in pilot.text


def test_the_last_pilot_who_can_sign_in_stays(cast):
    access = cast.access("pilot")
    add_member(access, "mistyped@example.org", "pilot")
    with pytest.raises(Refused, match="last pilot"):
        remove_member(access, membership(cast, "pilot"))
    add_member(access, "outsider@example.org", "pilot")
    remove_member(access, membership(cast, "pilot"))
    assert not Membership.objects.filter(user=cast.users["pilot"]).exists()


def test_the_pilot_is_cautioned_that_a_late_participant_will_see_draft_a(cast, pilot):
    assert "will see Draft A at once" not in pilot.open("people").text
    advance(cast, "draft-a")
    assert "will see Draft A at once" in pilot.open("people").text


def test_a_command_appoints_a_pilot_only_when_none_is_left_and_tells_everyone(cast):
    with pytest.raises(CommandError, match="has a pilot"):
        call_command("appoint_pilot", cast.slug, "outsider@example.org")
    cast.users["pilot"].is_active = False
    cast.users["pilot"].save()
    mail.outbox.clear()
    call_command("appoint_pilot", cast.slug, "outsider@example.org")
    assert (cast.access("outsider").role, cast.access("outsider").lab) == ("pilot", "Lab P")
    assert sorted(m.to[0].partition("@")[0] for m in mail.outbox) == ["a", "b", "c", "outsider", "reviewer"]
    assert cast.access("a").events().filter(text__contains="operator made Outsider").exists()
