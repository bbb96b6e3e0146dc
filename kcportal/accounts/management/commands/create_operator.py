from __future__ import annotations

from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, CommandParser
from django.core.validators import validate_email
from django.db import transaction

from ....core import events
from ....core.database import migrate_if_new
from ...invitations import VALID_DAYS, create_account, invitation_link
from ...models import User


class Command(BaseCommand):
    help = "Make someone an operator of the site. A new account gets a link for choosing its password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        email = email.strip().lower()
        try:
            validate_email(email)
        except ValidationError:
            raise CommandError(f"“{email}” is not an e-mail address.") from None
        migrate_if_new()
        with transaction.atomic():
            user = User.objects.filter(email=email).first() or create_account(email)
            user.is_operator = user.is_active = True
            user.save(update_fields=["is_operator", "is_active"])
            events.append(
                events.SITE, "", "account", f"Granted the operator's role by command: {user.signature}."
            )
            self.stdout.write(f"{email} is an operator.")
            if not user.has_usable_password():
                self.stdout.write(
                    f"Choose its password here, within {VALID_DAYS} days:\n{invitation_link(user)}"
                )
