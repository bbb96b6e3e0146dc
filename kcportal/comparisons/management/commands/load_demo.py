from __future__ import annotations

from itertools import groupby
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError

from analysis import InputError

from ....core.errors import Refused
from ...demo.loading import ACCOUNTS, load_demo, operator_account, withheld_worksheet
from ...demo.plan import UNFINISHED
from ...models import Comparison, Status
from ...rules.standing import missing_steps


class Command(BaseCommand):
    help = "Load the examples once, and print their accounts."

    def handle(self, *args: Any, **options: Any) -> None:
        if settings.PRODUCTION:
            raise CommandError("A production site takes no demo: its accounts' passwords are printed.")
        try:
            accounts, operator = load_demo(), operator_account()
        except (InputError, Refused, OSError) as error:
            raise CommandError(f"The demo was not loaded: {error}") from None
        except DatabaseError as error:
            raise CommandError(f"The demo was not loaded: {error}. Has migrate been run?") from None
        write = self.stdout.write
        write(f"Demo accounts, with their API tokens in {settings.DATA_DIR / ACCOUNTS}")
        for slug, members in groupby(accounts, lambda account: account["comparison"]):
            write(f"  {slug}")
            for account in members:
                write(f"    {account['role']:<12} {account['email']:<38} {account['password']}")
        if operator:
            write(f"  the site\n    {'operator':<12} {operator['email']:<38} {operator['password']}")
        if not settings.SMTP:
            write(f"Mail, invitations included, is not sent but kept in {settings.DATA_DIR / 'mail'}")
        unfinished = Comparison.objects.filter(slug=UNFINISHED.slug, status=Status.MEASURING).first()
        if unfinished and (missing := missing_steps(unfinished)):
            pilot = next(account for account in accounts if account["email"] == UNFINISHED.seats[0].email)
            write(
                f'\nStart here: sign in, and choose "Upload your results for step {missing[-1].number}".\n'
                f"  E-mail     {pilot['email']}\n"
                f"  Password   {pilot['password']}\n"
                f"  Worksheet  {withheld_worksheet()}\n\n"
            )
