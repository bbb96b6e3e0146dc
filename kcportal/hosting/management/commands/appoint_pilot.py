from __future__ import annotations

from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from ....accounts.models import User
from ....comparisons.models import Comparison
from ....comparisons.services.handover import appoint_pilot
from ....core.database import require_migrated
from ....core.errors import Refused


class Command(BaseCommand):
    help = "Give a comparison whose pilots have all left a new one. Every member is told."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("slug", help="the comparison's part of its web address")
        parser.add_argument("email", help="of an existing account")

    def handle(self, *args: Any, slug: str, email: str, **options: Any) -> None:
        require_migrated()
        comparison = Comparison.objects.filter(slug=slug).first()
        if comparison is None:
            raise CommandError(f"No comparison has the address “{slug}”.")
        user = User.objects.filter(email=email.strip().lower(), is_active=True).first()
        if user is None:
            raise CommandError(f"{email} has no open account. Invite them to the site first.")
        try:
            appoint_pilot(comparison, user)
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
        self.stdout.write(f"{user.email} is a pilot of {slug}.")
