"""What a real mail server on loopback refuses."""

import pytest
from aiosmtpd.controller import Controller

from kcportal.comparisons.services.people import add_member, invite_again
from kcportal.core import mail
from kcportal.core.models import Job
from tests.portal.cast import run_jobs
from tests.portal.site import free_port


class Doorman:
    reply = "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.reply


@pytest.fixture
def server(settings):
    controller = Controller(Doorman(), hostname="127.0.0.1", port=free_port())
    controller.start()
    settings.EMAIL_BACKEND = "kcportal.core.mail.QueueBackend"
    settings.SMTP = {"EMAIL_HOST": "127.0.0.1", "EMAIL_PORT": controller.port}
    settings.SMTP |= {"EMAIL_HOST_USER": "", "EMAIL_HOST_PASSWORD": ""}
    yield controller.handler
    controller.stop()


def test_a_permanent_refusal_ends_at_once_and_the_pilot_sees_which(cast, server):
    server.reply = "550 5.1.1 No such user"
    member = add_member(cast.access("pilot"), "mistyped@example.org", "participant", lab="Lab A")
    run_jobs()
    job = Job.objects.get(kind="mail")
    assert (job.state, job.attempts, "body" in job.arguments) == ("failed", 1, False)
    people = f"/comparisons/{cast.slug}/people/"
    page = cast.client("pilot").get(people).text
    assert "Mail to mistyped@example.org bounced" in page
    assert "550 5.1.1 No such user" in page
    assert "not taking messages" not in page
    assert "mistyped@example.org bounced" in cast.client("pilot").get("/").text
    assert "Mail bounced" in cast.client("operator").get("/accounts/operator/").text
    assert "ounced" not in cast.client("a").get(people).text

    server.reply = "250 OK"
    invite_again(cast.access("pilot"), member.pk)
    run_jobs()
    assert "ounced" not in cast.client("pilot").get(people).text


@pytest.mark.parametrize("reply", ["450 Try later", "530 Authentication required"])
def test_a_refusal_that_may_pass_is_tried_again(db, server, reply):
    server.reply = reply
    mail.send(["a@example.org"], "A trial", "Its text.")
    run_jobs()
    assert mail.delayed().count() == 1
    assert mail.bounces(["a@example.org"]) == {}
