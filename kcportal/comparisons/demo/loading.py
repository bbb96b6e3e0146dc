"""Everything is loaded in one transaction, so a start that is cut short leaves no half-loaded demo."""

from __future__ import annotations

import json
import secrets
from copy import copy
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.hashers import get_hasher, make_password
from django.db import transaction
from django.utils import timezone

from analysis import load_folder

from ...accounts.invitations import create_account
from ...accounts.models import User
from ...accounts.tokens import create_token
from ...core.jobs import KINDS, Attempt
from ...core.models import Job
from ...local_state import write_private
from ..models import Comparison, Membership, Role, Status
from ..rules.access import Access
from ..services.circulation import report_movement
from ..services.drafts.stages import complete_measurements, issue_draft, publish_as_final
from ..services.folders import create_comparison
from .dates import ending_on
from .jobs import in_background, queue_approvals
from .plan import OPERATOR, UNFINISHED, example_slugs, plan_for

ACCOUNTS = "demo-accounts.json"
OPERATOR_ACCOUNT = "demo-operator.json"


def load_demo() -> list[dict[str, Any]]:
    """Load the examples unless that has been done, and return their members' accounts."""
    path = settings.DATA_DIR / ACCOUNTS
    settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    with transaction.atomic():
        loaded = User.objects.filter(is_demo=True).exists()
        for slug in () if loaded else example_slugs():
            if not Comparison.objects.filter(slug=slug).exists():
                _load(slug)
        if not loaded or not path.exists():
            _keep(path, [_open_account(member) for member in _members()])
    return list(json.loads(path.read_text(encoding="utf-8")))


def operator_account() -> dict[str, str] | None:
    """The demo's operator, made if need be. None if a real person has that address."""
    path = settings.DATA_DIR / OPERATOR_ACCOUNT
    with transaction.atomic():
        user = User.objects.filter(email=OPERATOR).first()
        if user and not user.is_demo:
            return None
        if user is None or not path.exists():
            user = user or create_account(OPERATOR, name="Operator", is_demo=True, is_operator=True)
            _keep(path, {"email": OPERATOR, "password": _new_password(user)})
    return dict(json.loads(path.read_text(encoding="utf-8")))


def withheld_worksheet() -> Path:
    """The copy with the demo's dates or, in a demo that release 1.0.0 loaded, the example's own."""
    original = max((settings.EXAMPLES_DIR / UNFINISHED.slug / "worksheets").glob("[0-9]*"))
    dated = settings.DATA_DIR / original.name
    return dated if dated.exists() else original


def _keep(path: Path, accounts: object) -> None:
    write_private(path, json.dumps(accounts, indent=2, ensure_ascii=False) + "\n")


def _load(slug: str) -> None:
    folder = load_folder(settings.EXAMPLES_DIR / slug)
    example = plan_for(slug, folder.protocol)
    if folder.protocol.simulated:
        folder = ending_on(folder, timezone.localdate() - timedelta(example.ended))
    if example is UNFINISHED:
        sent = dict(folder.files)
        withheld = sent.pop(max(sent))
        (settings.DATA_DIR / withheld_worksheet().name).write_bytes(withheld.content)
        folder = replace(folder, files=sent)
    pilot, *others = (
        (seat, create_account(seat.email, name=seat.name, is_demo=True, may_pilot=seat.role == Role.PILOT))
        for seat in example.seats
    )
    access = create_comparison(pilot[1], example.slug, folder)
    if example.stage == Status.MEASURING:
        _circulate(access)
    _run_now(access.jobs().get(kind="evaluate"))
    if example.stage == Status.FINAL:
        publish_as_final(access)
    elif example.stage != Status.MEASURING:
        complete_measurements(access)
    for seat, user in others:
        Membership.objects.create(comparison=access.comparison, user=user, role=seat.role, lab=seat.lab)
    if example.stage in (Status.DRAFT_A, Status.DRAFT_B):
        in_background(issue_draft(access))
    if example.stage == Status.DRAFT_B:
        queue_approvals(access.comparison)


def _circulate(access: Access) -> None:
    """Report each departure and arrival as planned, up to the arrival at the last step."""
    earlier = list(Job.objects.filter(kind="mail", finished_at=None).values_list("pk", flat=True))
    for leaving, reaching in pairwise(access.protocol.steps):
        if leaving.end and reaching.start:
            report_movement(access, leaving.number, "departure", leaving.end)
            report_movement(access, reaching.number, "arrival", reaching.start)
    # Each message is logged, which would scroll the start message away.
    Job.objects.filter(kind="mail", finished_at=None).exclude(pk__in=earlier).delete()


def _run_now(job: Job) -> None:
    """Run the job here, so that its results exist when the site first answers."""
    job.state, job.attempts = Job.State.RUNNING, 1
    job.save()
    KINDS[job.kind].run(Attempt(job))


def _members() -> list[Membership]:
    """Each account's first membership, which is the one that it was made for."""
    found = Membership.objects.filter(user__is_demo=True)
    first = {member.user_id: member for member in found.select_related("user", "comparison").order_by("-pk")}
    return sorted(first.values(), key=lambda member: member.pk)


def _new_password(user: User) -> str:
    password = secrets.token_urlsafe(12)
    # Twenty hashes at full cost would hold up the first start, and 96 random bits need no slow hash.
    # Django raises the cost at the first sign-in.
    hasher: Any = copy(get_hasher())
    hasher.memory_cost, hasher.time_cost, hasher.parallelism = 1024, 1, 1
    user.password = make_password(password, hasher=hasher)
    user.save(update_fields=["password"])
    return password


def _open_account(member: Membership) -> dict[str, Any]:
    user = member.user
    return {
        "email": user.email,
        "password": _new_password(user),
        "token": create_token(user, "Demo", may_write=True),
        "role": member.role,
        "lab": member.lab or None,
        "comparison": member.comparison.slug,
    }
