from dataclasses import replace
from datetime import timedelta

import pytest
from django.db import connection

from analysis import Evaluation
from analysis.folder import evaluate_folder
from kcportal.comparisons.models.packing import pack
from kcportal.comparisons.services.changes import locked
from kcportal.comparisons.services.digests import digest_of
from kcportal.comparisons.services.evaluations import inputs_changed
from kcportal.comparisons.services.folders import current_folder
from kcportal.core.models import Job
from tests.portal.cast import run_jobs


def touch(cast):
    access = cast.access("pilot")
    with locked(access, "pilot"):
        return inputs_changed(access)


def test_a_stored_evaluation_loads_without_loss(cast):
    stored = cast.comparison.evaluations.get().load(pairs=True, details=True)
    assert stored == evaluate_folder(current_folder(cast.comparison))
    assert len(stored.points[0].pairs) == 6


def test_a_page_can_load_it_without_the_pairs(cast):
    evaluation = cast.comparison.evaluations.get().load()
    assert [(len(point.labs), point.pairs) for point in evaluation.points] == [(4, ()), (4, ())]


def test_a_changed_input_makes_the_evaluation_out_of_date(cast):
    touch(cast)
    assert not cast.comparison.evaluations.get().is_current
    run_jobs()
    assert [evaluation.is_current for evaluation in cast.comparison.evaluations.all()] == [True, False]


def test_changes_in_a_row_share_one_waiting_job(cast):
    assert touch(cast) == touch(cast)
    assert Job.objects.filter(state="queued").count() == 1


def test_evaluations_and_submissions_cannot_be_changed_or_deleted(cast):
    for records in cast.comparison.evaluations, cast.comparison.submissions:
        record = records.first()
        for attempt in (
            record.save,
            record.delete,
            records.all().delete,
            lambda r=records: r.update(comparison=None),
        ):
            with pytest.raises(TypeError, match="never"):
                attempt()


@pytest.mark.parametrize("release", ["this", "1.0.0"])
def test_a_part_of_an_evaluation_is_that_part_of_the_whole(cast, release):
    record = cast.comparison.evaluations.get()
    whole, digest = record.load(details=True), digest_of(record)
    if release == "1.0.0":
        with connection.cursor() as cursor:
            cursor.execute("UPDATE comparisons_pointrecord SET details = NULL")
            body = pack(Evaluation, replace(whole, points=()))
            cursor.execute("UPDATE comparisons_evaluationbody SET digest = NULL, details = %s", [body])
        record.created_at += timedelta(seconds=1)  # so that nothing cached answers
    part = record.load(points=range(1, 2), details=["lab_results"], labs=["Lab B"])
    assert part.points == whole.points[1:]
    assert [(r.lab, r.point, r.value) for r in part.lab_results] == [("Lab B", 20, 199.962841)]
    assert part.step_results == ()
    assert record.load(details=True) == whole
    assert digest_of(record) == digest
