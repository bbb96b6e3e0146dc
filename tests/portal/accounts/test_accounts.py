import re
import time
from datetime import timedelta
from io import StringIO

import pytest
from allauth.mfa.totp.internal import auth as totp
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from kcportal.accounts.models import ApiToken, Institute, Invitation, User
from kcportal.accounts.operating import invite_to_site
from kcportal.accounts.tokens import create_token, find_token
from tests.portal.cast import PASSWORD, make_user

pytestmark = pytest.mark.django_db
NEW = {"name": "Newcomer", "password1": "a long new password", "password2": "a long new password"}


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def sign_in(client, email, password=PASSWORD):
    return client.post("/accounts/login/", {"login": email, "password": password})


def path_in(text):
    return re.search(r"http://[^/]+(/\S+)", text)[1]


def is_signed_in(client):
    return client.get("/accounts/").status_code == 200


def code_for(secret):
    return totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30))


@pytest.fixture
def operator():
    return signed_in(make_user("operator", is_operator=True))


def test_the_command_makes_the_first_operator_who_chooses_a_password(client):
    out = StringIO()
    call_command("create_operator", "First@Example.org", stdout=out)
    client.post(path_in(out.getvalue()), NEW)
    assert client.get("/accounts/operator/").status_code == 200
    assert User.objects.get(email="first@example.org").check_password(NEW["password1"])


def test_the_command_gives_no_link_into_an_existing_account():
    make_user("pilot")
    out = StringIO()
    call_command("create_operator", "pilot@example.org", stdout=out)
    assert "http" not in out.getvalue()
    with pytest.raises(CommandError, match="not an e-mail address"):
        call_command("create_operator", "pilot")


def test_an_invitation_works_once(operator, client, mailoutbox):
    reply = operator.post(
        "/accounts/operator/invite/", {"email": "new@example.org", "may_pilot": "on"}, follow=True
    )
    link = path_in(mailoutbox[0].body)
    assert link not in reply.text
    assert "The two passwords differ" in client.post(link, NEW | {"password2": "another"}).text
    assert "too short" in client.post(link, NEW | {"password1": "x9", "password2": "x9"}).text
    client.post(link, NEW)
    assert is_signed_in(client)
    assert User.objects.get(email="new@example.org").may_pilot
    assert Client().post(link, NEW).status_code == 404


def test_an_invitation_expires(operator, client, mailoutbox):
    operator.post("/accounts/operator/invite/", {"email": "new@example.org"})
    Invitation.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert client.get(path_in(mailoutbox[0].body)).status_code == 404


def test_nobody_can_sign_up_or_claim_another_address():
    client = signed_in(make_user("a"))
    assert [client.get(f"/accounts/{page}/").status_code for page in ("signup", "email")] == [404, 404]


def test_a_forgotten_password_is_reset_by_mail(client, mailoutbox, settings):
    make_user("a")
    client.post("/accounts/password/reset/", {"email": "a@example.org"})
    assert settings.SITE_URL in mailoutbox[0].body
    form = client.get(path_in(mailoutbox[0].body)).url
    client.post(form, NEW)
    sign_in(client, "a@example.org", NEW["password1"])
    assert is_signed_in(client)


def test_guessing_is_rate_limited(client):
    make_user("a")
    for _ in range(5):
        sign_in(client, "a@example.org", "wrong")
    assert "Too many failed" in sign_in(client, "a@example.org").text
    assert not is_signed_in(client)


def test_a_site_can_require_an_authenticator(client, settings):
    settings.REQUIRE_TOTP = True
    token = create_token(make_user("a"), "script", may_write=False)
    sign_in(client, "a@example.org")
    assert client.get("/").url == "/accounts/2fa/totp/activate/"
    assert find_token(token) is None

    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    client.post("/accounts/2fa/totp/activate/", {"code": code_for(secret)})
    assert is_signed_in(client)
    assert find_token(token)

    again = Client()
    assert sign_in(again, "a@example.org").url == "/accounts/2fa/authenticate/"
    assert not is_signed_in(again)
    again.post("/accounts/2fa/authenticate/", {"code": code_for(secret)})
    assert is_signed_in(again)


def test_a_token_is_shown_once_and_can_be_revoked_by_its_owner_alone():
    client = signed_in(make_user("a"))
    reply = client.post("/accounts/tokens/", {"token-name": "notebook", "token-rights": "read"})
    secret = re.search(r"kcp_[\w-]+", reply.text)[0]
    token = find_token(secret)
    assert not token.may_write
    assert secret not in client.get("/accounts/").text
    assert secret not in str(list(ApiToken.objects.values()))
    assert signed_in(make_user("b")).post(f"/accounts/tokens/{token.pk}/revoke/").status_code == 404
    client.post(f"/accounts/tokens/{token.pk}/revoke/")
    assert find_token(secret) is None


def test_closing_an_account_ends_its_sessions_and_tokens(operator):
    user = make_user("a")
    client, token = signed_in(user), create_token(user, "script", may_write=True)
    operator.post(f"/accounts/operator/people/{user.pk}/", {})
    assert not is_signed_in(client)
    assert find_token(token) is None
    assert "Withdrew access: A &lt;a@example.org&gt;" in operator.get("/accounts/operator/log/").text


def test_an_operator_cannot_lock_itself_out(operator):
    reply = operator.post(f"/accounts/operator/people/{User.objects.get().pk}/", {"is_active": "on"})
    assert "cannot take away your own" in reply.text
    assert User.objects.get().is_operator


def test_an_operator_removes_a_lost_authenticator_and_the_owner_is_told(operator, mailoutbox):
    user = make_user("a")
    totp.TOTP.activate(user, totp.generate_totp_secret())
    operator.post(f"/accounts/operator/people/{user.pk}/", {"is_active": "on", "reset_totp": "on"})
    assert not user.authenticator_set.exists()
    assert mailoutbox[0].to == ["a@example.org"]


def test_institutes_have_a_country_a_regional_body_and_one_acronym_each(operator):
    new = "/accounts/operator/institutes/new/"
    operator.post(new, {"acronym": "METAS", "country": "ch", "region": "EURAMET"})
    assert "This acronym is taken" in operator.post(new, {"acronym": "metas"}).text
    assert "ISO 3166" in operator.post(new, {"acronym": "PTB", "country": "49"}).text
    assert list(Institute.objects.values_list("country", "region")) == [("CH", "EURAMET")]


def test_inviting_someone_who_has_an_account_sets_the_institute_and_takes_nothing_away():
    operator, known = make_user("operator", is_operator=True), make_user("known", may_pilot=True)
    institute = Institute.objects.create(acronym="Lab A")
    for chosen in institute, None:
        invite_to_site(operator, known.email, chosen, may_pilot=False)
        known.refresh_from_db()
        assert (known.institute, known.may_pilot) == (institute, True)
