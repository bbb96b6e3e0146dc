"""A change of address, and the erasure of an account."""

import re
import zipfile
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from kcportal.accounts import addresses, erasing
from kcportal.accounts.invitations import invite
from kcportal.accounts.models import User
from kcportal.accounts.tokens import create_token, find_token
from kcportal.core import events
from kcportal.core.errors import Refused
from kcportal.core.jobs import enqueue
from kcportal.core.models import Event
from tests.portal.cast import PASSWORD, make_user
from tests.portal.drafts.acts import days_later
from tests.portal.drafts.stages import advance

pytestmark = pytest.mark.django_db


def signed_in(email):
    client = Client()
    client.post("/accounts/login/", {"login": email, "password": PASSWORD})
    return client


def link_in(message):
    return re.search(r"http://[^/]+(/\S+)", message.body)[1]


def move(user, email, mailoutbox):
    addresses.request_change(user, email)
    addresses.confirm_change(user, link_in(mailoutbox[-1]).split("/")[-2])


def command(*arguments):
    call_command(*arguments, stdout=(out := StringIO()))
    return out.getvalue()


def test_an_address_changes_only_by_its_link_and_the_roles_stay(cast, mailoutbox):
    client = signed_in("a@example.org")
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    client.post("/accounts/address/", {"email": "New@Example.org"})
    assert mailoutbox[-1].to == ["new@example.org"]
    link = link_in(mailoutbox[-1])
    assert "another account" in cast.client("b").post(link, follow=True).text
    assert "Use new@example.org" in client.get(link).text
    assert not User.objects.filter(email="new@example.org").exists()
    client.post(link)
    assert mailoutbox[-1].to == ["a@example.org"]
    assert signed_in("new@example.org").get(f"/comparisons/{cast.slug}/").status_code == 200
    assert signed_in("a@example.org").get("/accounts/").status_code == 302
    assert "has been used" in client.post(link, follow=True).text


def test_a_session_alone_cannot_change_the_address(cast, mailoutbox):
    reply = cast.client("a").post("/accounts/address/", {"email": "new@example.org"})
    assert reply.url.startswith("/accounts/reauthenticate/")
    assert not mailoutbox


def test_an_address_that_has_an_account_is_refused(mailoutbox):
    user, _ = make_user("a"), make_user("b")
    with pytest.raises(Refused, match="account of its own"):
        move(user, "b@example.org", mailoutbox)
    assert User.objects.get(pk=user.pk).email == "a@example.org"


def test_an_erased_person_is_in_no_table_and_the_records_stand(cast, mailoutbox, tmp_path):
    person, operator = cast.users["a"], cast.users["operator"]
    invite(operator, "ada@example.org", "to KC Portal", name="A. Quillfeather").delete()
    person.name = "Ada Quillfeather"
    person.save()
    move(person, "ada@example.org", mailoutbox)
    advance(cast, "draft-b")
    person.name = "Ada <Inkwell>"
    person.save()
    move(person, "inkwell@example.org", mailoutbox)
    token = create_token(person, "script", may_write=True)
    enqueue("mail", {"to": ["inkwell@example.org"], "subject": "A trial", "body": "Its text."})
    files = list(cast.access("pilot").report_files().values_list("sha256"))
    command("backup", tmp_path / "before.zip")

    address = f"/accounts/operator/people/{person.pk}/erase/"
    assert "not the address" in cast.client("operator").post(address, {"email": "b@example.org"}).text
    cast.client("operator").post(address, {"email": "inkwell@example.org"})

    command("backup", tmp_path / "after.zip")
    with zipfile.ZipFile(tmp_path / "after.zip") as backup:
        stored = "".join(backup.read(name).decode() for name in backup.namelist())
    assert not re.findall(r"Quillfeather|[Ii]nkwell|\b(?:ada|a)@example", stored)
    assert "b@example.org" in stored
    assert find_token(token) is None
    label = f"Former member {person.pk} (Lab A)"
    assert cast.access("b").events().filter(actor=label, text="Lab A approved Draft A.1.").exists()
    assert label in cast.client("b").get(cast.comparison.reports.last().get_absolute_url()).text
    assert list(cast.access("pilot").report_files().values_list("sha256")) == files
    assert "replaced a name" in command("check_integrity", "--against", tmp_path / "before.zip")
    assert str(advance(cast, "final")) == "Final report"


def test_erasure_spares_similar_addresses_and_the_successor_to_an_address(mailoutbox):
    operator, first = make_user("operator", is_operator=True), make_user("mass")
    similar = make_user("biomass")
    move(first, "elsewhere@example.org", mailoutbox)
    with days_later(1):
        successor = make_user("mass")
        for user in similar, successor:
            events.append(events.SITE, user.signature, "trial", f"About {user.email}.")
        erasing.erase(operator, first.pk)
    assert list(Event.objects.filter(kind="trial").order_by("number").values_list("actor", "text")) == [
        ("Biomass <biomass@example.org>", "About biomass@example.org."),
        ("Mass <mass@example.org>", "About mass@example.org."),
    ]
    with pytest.raises(Refused, match="your own"):
        erasing.erase(operator, operator.pk)


def test_an_edit_that_poses_as_an_erasure_shows_against_a_backup(cast, tmp_path):
    command("backup", tmp_path / "before.zip")
    erasing.erase(cast.users["operator"], cast.users["pilot"].pk)
    event = Event.objects.get(text="Created the comparison.")
    events.redact(event, event.actor, "Did something else.")
    with pytest.raises(CommandError, match="more than an erasure"):
        command("check_integrity", "--against", tmp_path / "before.zip")
