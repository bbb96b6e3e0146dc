"""A state machine plays pilot, participants, reviewer and operator through seeded random histories.

Each starts with a flawed engine, which one of the moves upgrades. HISTORIES=100 plays more of them.
"""

import copy
import os
import random
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime, timedelta
from functools import partial
from unittest import mock

import pytest
from django.core import mail
from django.db import transaction

from analysis import report
from kcportal.comparisons.models import ReportFile, Submission
from kcportal.core.errors import Refused
from kcportal.core.models import Event, Job
from kcportal.hosting.integrity import alterations
from tests.portal.blindness.leaks import found_in
from tests.portal.blindness.walking import Visitor
from tests.portal.drafts.old_release import flawed_engine
from tests.portal.histories.history import MOVES, History

HISTORIES, LENGTH = int(os.environ.get("HISTORIES", "4")), 24
WATCHED = ("a", "b", "c", "reviewer", "operator", "outsider")


class Clock(datetime):
    offset = timedelta()

    @classmethod
    def now(cls, tz=None):
        return datetime.now(tz) + cls.offset


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def nobody_sees_a_number_before_its_time(history):
    cast = history.cast
    numbers = {value for sheet in history.sheets for value in sheet.values}
    evaluations = list(cast.comparison.evaluations.all()[:3])
    numbers |= {p.reference.value for each in evaluations for p in each.load().points if p.reference}
    assert not found_in("\n".join(message.body for message in mail.outbox), numbers)
    here = f"/api/v1/comparisons/{cast.slug}/"
    keys = {each.pk for each in evaluations} | set(
        cast.comparison.reports.values_list("evaluation", flat=True)
    )
    addresses = [f"{here}evaluations/{key}/results/?pairs=no" for key in keys]
    addresses += [f"{here}submissions/{sent.pk}/download/" for sent in Submission.with_retracted.all()]
    addresses += [f"{here}reports/{key}/files/results.json" for key in history.issued]
    for who in WATCHED:
        visitor, allowed = Visitor(cast, who), history.may_know(who)
        for address in addresses:
            visitor.get(address)
        # Equality, so that a portal which shows nothing fails too.
        assert found_in("\n".join(visitor.seen.values()), numbers | allowed) == allowed, who


def no_acknowledged_upload_is_lost(history):
    stored = Submission.with_retracted.order_by("pk").values_list("content", flat=True)
    assert list(map(bytes, stored)) == [sheet.file.content for sheet in history.sheets]


def issued_files_are_unchanged(history):
    stored = {
        (key, name): bytes(content)
        for key, name, content in ReportFile.objects.values_list("version", "name", "content")
    }
    assert stored == {
        (key, name): content
        for key, version in history.issued.items()
        for name, content in version.files.items()
    }


def it_can_still_end(history):
    trial, offset, sent = copy.copy(history), Clock.offset, len(mail.outbox)
    trial.cast, trial.sheets, trial.random = copy.deepcopy(history.cast), [], random.Random(0)
    trial.end()
    Clock.offset = offset
    del mail.outbox[sent:]


def play(seed, made):
    with ExitStack() as engine:
        engine.enter_context(flawed_engine())
        history = History(random.Random(seed), Clock, engine)
        history.settle()
        moves = []
        while len(moves) < LENGTH:
            [name] = history.random.choices(list(MOVES), MOVES.values())
            events = Event.objects.exclude(kind="token")
            before = events.count()
            with suppress(Refused):
                getattr(history, name)()
            history.settle()
            if events.count() == before:
                continue
            moves.append(name)
            print(seed, name, history.cast.comparison.status)
            assert not Job.objects.filter(message__contains="fault").exists()
            no_acknowledged_upload_is_lost(history)
            issued_files_are_unchanged(history)
            with undone():
                nobody_sees_a_number_before_its_time(history)
                it_can_still_end(history)
        assert list(alterations()) == []
        made.update([*moves, *(version.kind for version in history.issued.values())])


@pytest.mark.django_db
def test_after_every_move_the_four_promises_hold():
    made = Counter()
    # The reports' files have their own tests. The results and both archives are still built.
    with (
        mock.patch.object(report, "build_aside", partial(report.build_aside, only={"results.json"})),
        mock.patch("django.utils.timezone.datetime", Clock),
    ):
        for seed in range(HISTORIES):
            Clock.offset = timedelta()
            mail.outbox.clear()
            with undone():
                play(seed, made)
    print(made)
    assert set(made) == {*MOVES, "draft-a", "draft-b", "final"}
