import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from analysis.protocol import Decision
from kcportal.comparisons.services.desk import decisions as services
from kcportal.comparisons.services.desk import side_by_side, trial
from kcportal.comparisons.services.drafts import agreements
from kcportal.comparisons.services.drafts.stages import issue_draft
from kcportal.core.errors import Refused
from tests.portal.cast import run_jobs
from tests.portal.desk.test_results import add_example, exclude_c, get, text
from tests.portal.drafts.stages import advance, quick_builds

# The weighted mean at 10 kPa of all four laboratories, and without Lab C.
WITH_C, WITHOUT_C = "100.039", "100.012"


def adopt(cast, query, who="pilot", reason="A leak was found.", evaluation=None):
    evaluation = evaluation or cast.comparison.evaluations.first().pk
    path = f"/comparisons/{cast.slug}/desk/what-if/adopt/?{query}&evaluation={evaluation}"
    return cast.client(who).post(path, {"reason": reason})


def decisions(cast):
    return [record.data for record in cast.comparison.decisions.order_by("pk")]


def test_a_what_if_shows_the_change_and_writes_nothing(cast):
    client = cast.client("pilot")
    with CaptureQueriesContext(connection) as queries:
        pages = [
            client.get(f"/comparisons/{cast.slug}/desk/what-if/?{change}&part={part}").text
            for change in ("exclude=Lab+C", "step=4")
            for part in ("", "point", "all")
        ]
    assert all(f'{WITHOUT_C} <span class="below">was {WITH_C}' in page for page in pages)
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}


@pytest.mark.parametrize(
    "decision",
    [
        {"kind": "exclude", "lab": "PTB"},
        {"kind": "method", "method": "median-monte-carlo", "point": 0.09},
        {"kind": "drop-device", "device": "SRG1"},
        {"kind": "drop-step", "step": 4},
    ],
)
def test_what_is_tried_is_what_adopting_gives(cast, decision):
    access = add_example(cast, "ccm-p-k15")
    record, tried = access.evaluations().get(), [Decision(**decision, reason="To see.")]
    before = record.load(details=True)
    shown = trial.try_decisions(record, before, tried, range(len(before.points)))
    services.adopt(access, tried, based_on=record)
    run_jobs()
    assert shown.points == access.evaluations().first().load().points != before.points


def test_a_slow_what_if_says_which_points_it_left_out(cast, monkeypatch):
    monkeypatch.setattr(trial, "SECONDS", -1)
    assert "only the first 1 of 2 points" in text(cast, "pilot", "desk/what-if/?method=mean&part=all")


@pytest.mark.parametrize("query", ["exclude=Nobody", "method=best", "point=2", "step=9", "scope=series"])
def test_a_change_that_is_not_on_offer_is_not_found(cast, query):
    assert get(cast, "pilot", f"desk/what-if/?{query}").status_code == 404


def test_adopting_stores_each_decision_with_its_scope_and_reason(cast):
    assert adopt(cast, "exclude=Lab+C&method=mean&scope=point&point=1").status_code == 302
    common = {"point": 20, "reason": "A leak was found."}
    assert decisions(cast) == [
        {"kind": "method", "method": "mean", **common},
        {"kind": "exclude", "lab": "Lab C", **common},
    ]
    run_jobs()
    points = cast.comparison.evaluations.first().load().points
    assert [(p.reference.method, p.labs[3].included) for p in points] == [
        ("weighted-mean", True),
        ("mean", False),
    ]


def test_a_decision_is_logged_for_the_pilot_alone(cast):
    adopt(cast, "exclude=Lab+C")
    seen = {
        who: cast.access(who).events().filter(kind="decision").count() for who in ("pilot", "c", "reviewer")
    }
    assert seen == {"pilot": 1, "c": 0, "reviewer": 0}


def test_adopting_needs_a_pilot_a_reason_and_a_change(cast):
    assert adopt(cast, "exclude=Lab+C", who="a").status_code == 403
    assert "required" in adopt(cast, "exclude=Lab+C", reason=" ").text
    assert "nothing to adopt" in adopt(cast, "method=weighted-mean").text
    assert decisions(cast) == []


def test_a_double_click_adopts_once_and_a_stale_trial_is_refused(cast):
    first = cast.comparison.evaluations.get().pk
    assert [adopt(cast, "exclude=Lab+C", evaluation=first).status_code for _ in "12"] == [302, 302]
    refusal = adopt(cast, "exclude=Lab+A", evaluation=first, reason="Typed with care.").text
    assert "Nothing was stored" in refusal
    assert "Typed with care." in refusal
    assert len(decisions(cast)) == 1


def test_withdrawing_a_decision_restores_the_results_and_stays_on_record(cast):
    original = cast.comparison.evaluations.get().load().points
    exclude_c(cast)
    run_jobs()
    path = f"/comparisons/{cast.slug}/desk/decisions/{cast.comparison.decisions.get().pk}/withdraw/"
    assert cast.client("pilot").post(path, {"reason": "The leak came later."}).status_code == 302
    assert "withdrawn already" in cast.client("pilot").post(path, {"reason": "Again."}).text
    run_jobs()
    assert cast.comparison.evaluations.first().load().points == original
    page = text(cast, "pilot", "desk/decisions/")
    assert "A leak was found." in page
    assert "The leak came later." in page


def test_after_draft_a_a_decision_reaches_the_others_in_a_new_version(cast):
    advance(cast, "draft-a")
    exclude_c(cast)
    run_jobs()
    assert WITH_C in text(cast, "a", "results/")
    with quick_builds():
        issue_draft(cast.access("pilot"))
        run_jobs()
    page = text(cast, "a", "results/")
    assert all(words in page for words in ("Draft A.2", WITHOUT_C, "A leak was found."))
    earlier = text(cast, "a", f"results/?evaluation={cast.comparison.evaluations.last().pk}")
    assert "A later version of the report" in earlier


def test_after_draft_a_dropping_a_step_needs_every_participants_agreement(cast):
    advance(cast, "draft-a")
    assert "agreement" in adopt(cast, "step=4").text
    assert decisions(cast) == []
    proposal = agreements.propose_change(cast.access("pilot"), "amendment", lab="", reason="Step 4 leaked.")
    for who in "abc":
        agreements.agree(cast.access(who), proposal)
    assert adopt(cast, "step=4").status_code == 302
    assert [decision["step"] for decision in decisions(cast)] == [4]


def test_an_abandoned_comparison_takes_no_decision(cast):
    advance(cast, "abandoned")
    with pytest.raises(Refused, match="Abandoned"):
        exclude_c(cast)


def test_two_evaluations_are_compared_with_what_changed_in_their_inputs(cast):
    assert "only one evaluation" in text(cast, "pilot", "desk/compare/")
    exclude_c(cast)
    run_jobs()
    page = text(cast, "pilot", "desk/compare/")
    assert "Decided: Lab C is left out of the reference value." in page
    assert f'{WITHOUT_C} <span class="below">was {WITH_C}' in page


def test_all_methods_run_once_in_a_job_that_only_the_pilot_sees(cast):
    access = cast.access("pilot")
    record = access.evaluations().get()
    job = side_by_side.start(access, record)
    assert side_by_side.start(access, record) == job
    assert 'data-state="queued"' in text(cast, "pilot", "desk/methods/")
    assert not cast.access("a").jobs().filter(pk=job.pk).exists()
    run_jobs()
    assert side_by_side.start(access, record) is None
    page = text(cast, "pilot", "desk/methods/")
    assert "Verdicts that depend on the method" in page
    assert "Linear pool</th>" in page
