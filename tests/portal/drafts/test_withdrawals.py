"""What a withdrawal means for the report."""

import io
import zipfile

import pytest

from analysis.protocol import Decision
from kcportal.comparisons.services.desk.decisions import adopt
from kcportal.comparisons.services.drafts.agreements import propose_change, take_back
from kcportal.comparisons.services.drafts.stages import object_to
from kcportal.comparisons.services.people import keep_as_readers
from kcportal.comparisons.services.protocols.amending import withdraw
from kcportal.comparisons.services.protocols.rerouting import give_up_on
from kcportal.comparisons.services.waiting.cautions import cautions
from kcportal.comparisons.services.writing.texts import save_text
from kcportal.core.errors import Refused
from tests.portal.blindness.walking import Visitor, walk
from tests.portal.cast import LABS, RESULTS, make_cast, run_jobs
from tests.portal.drafts.acts import agree_to, approve, issue, labels, text_of
from tests.portal.drafts.stages import advance


def test_the_public_archive_holds_no_text_of_a_withdrawn_laboratory(cast):
    for who in "bc":
        save_text(cast.access(who), f"standard:Lab {who.upper()}", f"piston-of-{who}", based_on=None)
    withdraw(cast.access("c"), "Lab C", "A leak was found.")
    run_jobs()
    archive = advance(cast, "draft-a").files.get(name="public-archive.zip")
    record = zipfile.ZipFile(io.BytesIO(archive.content)).read("record.toml")
    assert b"piston-of-b" in record
    assert b"piston-of-c" not in record


def test_the_pilot_is_cautioned_of_a_decision_about_a_withdrawn_laboratory(cast):
    def found():
        run_jobs()
        return " ".join(c.text for c in cautions(cast.access("pilot"), cast.comparison.evaluations.first()))

    exclusion = Decision(kind="exclude", lab="Lab C", reason="It is 0.2 too high.")
    adopt(cast.access("pilot"), [exclusion], based_on=cast.comparison.evaluations.first())
    assert "a decision" not in found()
    withdraw(cast.access("c"), "Lab C", "A leak was found.")
    assert "Withdrawn, but the report prints a decision about them, with its reason: Lab C" in found()


def test_the_pilot_is_cautioned_while_a_withdrawn_laboratory_is_kept_as_a_reader(cast):
    def page():
        return text_of(cast.client("pilot").get(f"/comparisons/{cast.slug}/reports/issue/"))

    withdraw(cast.access("c"), "Lab C", "A leak was found.")
    run_jobs()
    advance(cast, "measurements-complete")
    assert "will see the draft" not in page()
    keep_as_readers(cast.access("pilot"), "Lab C", kept=True)
    assert "their people will see the draft: Lab C" in page()


def test_a_withdrawn_laboratory_gets_no_later_draft_unless_the_pilot_keeps_it(cast, mailoutbox):
    advance(cast, "draft-a")
    agree_to(cast, "withdrawal")
    withdraw(cast.access("c"), "Lab C", "A leak was found.")
    run_jobs()
    mailoutbox.clear()
    second = issue(cast, note="hush-note")
    object_to(cast.access("b"), second, "hush-objection")
    propose_change(cast.access("b"), "revision", lab="Lab B", step=3, reason="hush-proposal")
    assert labels(cast, "c") == ["Draft A.1"]
    assert not [message for message in mailoutbox if message.to == ["c@example.org"]]
    secrets = {
        "hush-note",
        "hush-objection",
        "hush-proposal",
        second.evaluation.load().points[0].reference.value,
    }
    visitor = Visitor(cast, "c")
    walk(visitor, cast.slug)
    assert visitor.met(secrets) == {}
    assert visitor.met({RESULTS["Lab B"][0][0]})

    for kept, seen in ("yes", ["Draft A.2", "Draft A.1"]), ("no", ["Draft A.1"]):
        cast.client("pilot").post(f"/comparisons/{cast.slug}/people/readers/", {"lab": "Lab C", "kept": kept})
        assert labels(cast, "c") == seen
    take_back(cast.access("b"), cast.comparison.proposals.first())
    approve(cast, second, "a", "b")
    run_jobs()
    advance(cast, "final")
    assert labels(cast, "c") == ["Final report", "Draft A.1"]


def test_a_laboratory_without_results_cannot_void_the_approvals_by_withdrawing(db):
    cast = make_cast(submitted=LABS[:3])
    give_up_on(cast.access("pilot"), 4, "It never reported.")
    run_jobs()
    advance(cast, "measurements-complete")
    approve(cast, issue(cast), "a", "b")
    run_jobs()
    with pytest.raises(Refused, match="no results of Lab C"):
        withdraw(cast.access("c"), "Lab C", "We leave.")
    assert str(advance(cast, "final")) == "Final report"
