import hashlib
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from kcportal.core import events
from kcportal.core.models import Event

FORGED = b"point,value,u\n10,100,1\n"


def sql(statement, *parameters):
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)


def check(*arguments):
    out = StringIO()
    call_command("check_integrity", *arguments, stdout=out)
    return out.getvalue()


def test_untouched_records_pass(cast):
    assert check().startswith("5 files and evaluations")  # four worksheets and their evaluation


@pytest.mark.parametrize(
    ("statement", "parameters", "finding"),
    [
        (
            "UPDATE comparisons_submission SET content = %s WHERE step = 2",
            [FORGED],
            "submission .* not match",
        ),
        (
            "UPDATE comparisons_submission SET content = %s, sha256 = %s WHERE step = 2",
            [FORGED, hashlib.sha256(FORGED).hexdigest()],
            "submission .* not match",
        ),
        ("UPDATE comparisons_pointrecord SET data = %s", [FORGED], "evaluationrecord .* not match"),
        ("UPDATE core_event SET text = 'x' WHERE number = 2", [], "Event 2 of the log comparison:.* altered"),
        ("DELETE FROM core_event WHERE number = 2", [], "lacks event 2"),
        ("DELETE FROM core_event WHERE kind = 'evaluation'", [], "does not end where it should"),
    ],
)
def test_an_alteration_is_named(cast, statement, parameters, finding):
    sql(statement, *parameters)
    with pytest.raises(CommandError, match=finding):
        check()


def test_a_removed_file_is_named(cast):
    sql("DELETE FROM comparisons_evaluationrecord_submissions")
    sql("DELETE FROM comparisons_submission WHERE step = 2")
    with pytest.raises(CommandError, match=r"submission \d+ is missing"):
        check()


def test_a_log_rewritten_whole_departs_from_an_earlier_backup(cast, tmp_path):
    call_command("backup", tmp_path / "b.zip", stdout=StringIO())
    scope = cast.comparison.scope
    events.append(scope, "", "trial", "Later.")
    assert "as they were written" in check("--against", tmp_path / "b.zip")

    length = Event.objects.filter(scope=scope).count()
    sql("DELETE FROM core_event WHERE scope = %s", scope)
    sql("DELETE FROM core_eventchain WHERE scope = %s", scope)
    for _ in range(length):
        events.append(scope, "", "trial", "Another history.")
    assert "as they were written" in check()
    with pytest.raises(CommandError, match="does not continue"):
        check("--against", tmp_path / "b.zip")
