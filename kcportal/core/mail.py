"""Queueing mail with the change that causes it, and the job that sends it."""

from __future__ import annotations

import logging
import smtplib
from collections.abc import Iterable, Sequence

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend
from django.core.mail.backends.smtp import EmailBackend as SmtpBackend
from django.db.models import QuerySet
from django.utils import timezone

from .errors import Refused
from .jobs import Attempt, enqueue, handler
from .models import Bounce, Job

logger = logging.getLogger(__name__)

# Servers give this reply for any recipient when the site has not signed in, which the operator can mend.
_AUTHENTICATION_REQUIRED = 530


def send(addresses: Iterable[str], subject: str, body: str) -> None:
    """Queue one message for each address, so that nobody learns who else got it."""
    for address in sorted(set(addresses)):
        EmailMessage(" ".join(subject.split()), body, to=[address]).send()


def site_link(path: str) -> str:
    return settings.SITE_URL + path


def delayed() -> QuerySet[Job]:
    """The mail jobs that have failed at least once and will be tried again."""
    return Job.objects.filter(kind="mail", attempts__gt=0, finished_at=None).exclude(
        state="running", attempts=1
    )


def bounces(addresses: Iterable[str]) -> dict[str, Bounce]:
    """The latest permanent refusal of each of these addresses that has one."""
    return Bounce.objects.in_bulk(list(addresses))


class QueueBackend(BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        for message in email_messages:
            enqueue(
                "mail", {"to": list(message.to), "subject": str(message.subject), "body": str(message.body)}
            )
        return len(email_messages)


# With waits that double up to an hour, 80 attempts outlast a mail server that is down for a weekend.
@handler("mail", "Sending mail", time_limit=120, attempts=80, priority=1)
def deliver(attempt: Attempt) -> None:
    message = EmailMessage(**attempt.arguments)
    # The body may hold a link that sets a password, so a finished job does not keep it.
    envelope = {"to": message.to, "subject": message.subject}
    try:
        _send_by_smtp(message) if settings.SMTP else _keep_in_folder(message, attempt.job.pk)
    except smtplib.SMTPRecipientsRefused as error:
        if any(code < 500 or code == _AUTHENTICATION_REQUIRED for code, _ in error.recipients.values()):
            raise
        code, words = next(iter(error.recipients.values()))
        reply = " ".join(f"{code} {words.decode(errors='replace')}".replace("\0", " ").split())[:300]
        for address in message.to:
            Bounce.objects.update_or_create(address=address, defaults={"reply": reply, "at": timezone.now()})
        attempt.held.update(arguments=envelope)
        raise Refused(f"The mail server refused the address with code {code}.") from None
    attempt.arguments = envelope
    with attempt.finishing():
        Bounce.objects.filter(address__in=message.to).delete()


def _send_by_smtp(message: EmailMessage) -> None:
    smtp = settings.SMTP or {}
    SmtpBackend(
        host=smtp["EMAIL_HOST"],
        port=smtp["EMAIL_PORT"],
        username=smtp["EMAIL_HOST_USER"],
        password=smtp["EMAIL_HOST_PASSWORD"],
        use_tls=smtp.get("EMAIL_USE_TLS", False),
        use_ssl=smtp.get("EMAIL_USE_SSL", False),
        timeout=20,
    ).send_messages([message])


def _keep_in_folder(message: EmailMessage, number: int) -> None:
    path = settings.DATA_DIR / "mail" / f"{number:06d}.txt"
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    path.write_text(
        f"To: {', '.join(message.to)}\nSubject: {message.subject}\n\n{message.body}", encoding="utf-8"
    )
    logger.info("No mail server is set up, so a message was kept in %s", path)
