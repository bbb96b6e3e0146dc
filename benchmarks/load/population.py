"""Runs in the site's process: 2,000 comparisons, and 50 people at work on three copies of EURAMET.M.P-K8."""

from __future__ import annotations

import json

from django.conf import settings
from django.db import connection, transaction
from django.test import Client

from analysis.folder import load_folder
from analysis.record import ComparisonFolder
from kcportal.accounts.invitations import create_account
from kcportal.accounts.models import User
from kcportal.accounts.tokens import create_token
from kcportal.comparisons.models import Membership
from kcportal.comparisons.services.drafts.stages import publish_as_final
from kcportal.comparisons.services.folders import create_comparison
from kcportal.core.models import Job
from tests.portal.cast import LABS, run_jobs, small_protocol, worksheet_of

COMPARISONS, FINALS, PEOPLE = 2000, 100, 50


def session_of(user: User) -> str:
    client = Client()
    client.force_login(user)
    return client.cookies["sessionid"].value


def populate() -> None:
    k8 = load_folder(settings.EXAMPLES_DIR / "euramet-m-p-k8")
    owner = create_account("owner@example.org", may_pilot=True)
    files = {step: worksheet_of(lab) for step, lab in enumerate(LABS, 1)}
    with transaction.atomic():
        small = [
            create_comparison(
                owner, f"small-{n}", ComparisonFolder(small_protocol(), files if n < FINALS else {})
            )
            for n in range(COMPARISONS - 3)
        ]
        done, *running = (create_comparison(owner, slug, k8) for slug in ("done", "running-0", "running-1"))
    run_jobs()
    for access in *small[:FINALS], done:
        publish_as_final(access)
    Job.objects.filter(state="queued").delete()  # nobody here reads these reports' files

    steps = [step for step in k8.protocol.awaited_steps if step.lab != k8.protocol.pilot]
    people = []
    for number in range(PEOPLE):
        user = create_account(f"person-{number}@example.org", name=f"Person {number}")
        step, comparison = steps[number // 2 % len(steps)], running[number % 2].comparison
        role = "pilot" if number >= PEOPLE - 4 else "participant"
        Membership.objects.create(comparison=comparison, user=user, role=role, lab=step.lab)
        for other in done, *small[FINALS + 5 * number : FINALS + 5 * number + 4]:
            lab = step.lab if other is done else "Lab A"
            Membership.objects.create(comparison=other.comparison, user=user, role="participant", lab=lab)
        person = {"role": role, "slug": comparison.slug, "step": step.number, "session": session_of(user)}
        person["token"] = create_token(user, "load", may_write=True)
        people.append(person | {"worksheet": k8.files[step.number].content.decode()})
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    print(json.dumps(people))
