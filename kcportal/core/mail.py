"""Mail is queued with the change that causes it, and sent by the worker."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend
from django.core.mail.backends.smtp import EmailBackend as SmtpBackend
from django.db.models import QuerySet

from .jobs import Attempt, enqueue, handler
from .models import Job

logger = logging.getLogger(__name__)


def send(addresses: Iterable[str], subject: str, body: str) -> None:
    """One message for each person, so that nobody learns who else got it."""
    for address in sorted(set(addresses)):
        EmailMessage(" ".join(subject.split()), body, to=[address]).send()


def site_link(path: str) -> str:
    return settings.SITE_URL + path


def delayed() -> QuerySet[Job]:
    """The messages that the mail server has not taken yet, although it was tried."""
    return Job.objects.filter(kind="mail", attempts__gt=0, finished_at=None).exclude(
        state="running", attempts=1
    )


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
    if smtp := settings.SMTP:
        SmtpBackend(
            host=smtp["EMAIL_HOST"],
            port=smtp["EMAIL_PORT"],
            username=smtp["EMAIL_HOST_USER"],
            password=smtp["EMAIL_HOST_PASSWORD"],
            use_tls=smtp.get("EMAIL_USE_TLS", False),
            use_ssl=smtp.get("EMAIL_USE_SSL", False),
            timeout=20,
        ).send_messages([message])
    else:
        path = settings.DATA_DIR / "mail" / f"{attempt.job.pk:06d}.txt"
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.write_text(
            f"To: {', '.join(message.to)}\nSubject: {message.subject}\n\n{message.body}", encoding="utf-8"
        )
        logger.info("No mail server is set up, so a message was kept in %s", path)
    # The body may hold a link that sets a password.
    attempt.arguments = {"to": message.to, "subject": message.subject}
