"""A reason can be amended, on the record. The facts beside it cannot."""

import pytest
from django.http import Http404

from analysis.protocol import Decision
from kcportal.comparisons.services import checks, rewording
from kcportal.comparisons.services.desk.decisions import adopt
from kcportal.comparisons.services.drafts import disputes, stages
from kcportal.comparisons.services.protocols.amending import change_periods, withdraw
from kcportal.core.errors import Refused
from tests.portal.cast import run_jobs
from tests.portal.drafts.acts import agree_to, issue, revise
from tests.portal.drafts.stages import advance
from tests.portal.protocols.filling import Visitor


def test_each_kind_of_entry_parts_into_its_facts_and_its_reason(cast):
    tricky = "Reason: it was revised: see (a). More."
    checks.confirm_results(cast.access("a"), checks.request_check(cast.access("pilot"), "Lab A"), tricky)
    change_periods(cast.access("pilot"), {"comment_days": 30}, tricky)
    advance(cast, "draft-a")
    agree_to(cast, "revision", step=4)
    revise(cast)
    agree_to(cast, "withdrawal")
    withdraw(cast.access("c"), "Lab C", tricky)
    assert {entry.kind: rewording.facts_and_reason(entry)[1] for entry in cast.comparison.entries.all()} == {
        "check": tricky,
        "amendment": tricky,
        "withdrawal": tricky,
        "agreed-change": "Our error.",
        "revision": "A digit was mistyped.",
    }


def test_the_next_draft_prints_the_new_words_and_says_so(cast):
    revise(cast)
    run_jobs()
    first = advance(cast, "draft-a")
    entry = cast.comparison.entries.get()
    with pytest.raises(Http404):
        rewording.amend_entry(cast.access("a"), entry, "Not mine.")
    page = Visitor(cast.client("c"), cast.slug).open("entry-amend", entry.pk)
    page.fill(reason="Two digits were swapped.").save()
    assert first.record.entries[0].text.endswith("A digit was mistyped.")
    revision, note = issue(cast).record.entries
    assert revision.text == "The worksheet of Lab C for step 4 was revised: Two digits were swapped."
    assert note.text.startswith("Lab C amended the wording of the reason in the entry “Revised worksheet”")
    assert "was “A digit was mistyped.”" in cast.access("pilot").events().get(kind="rewording").text


def test_a_decisions_reason_is_amended_without_a_new_agreement(cast):
    decision = Decision(kind="exclude", lab="Lab C", reason="An outliar.")
    adopt(cast.access("pilot"), [decision], based_on=cast.comparison.evaluations.first())
    run_jobs()
    advance(cast, "draft-a")
    page = Visitor(cast.client("pilot"), cast.slug).open("decision-amend", cast.comparison.decisions.get().pk)
    page.fill(reason="An outlier.").save()
    run_jobs()
    assert [each.reason for each in issue(cast).evaluation.protocol.decisions] == ["An outlier."]


def test_the_pilot_cannot_reword_a_dissent_or_a_ruling(cast):
    draft = advance(cast, "draft-a")
    stages.object_to(cast.access("c"), draft, "Ours should count.")
    dispute = disputes.refer(cast.access("pilot"), draft.answers.get(), "It should not.")
    disputes.rule(cast.access("reviewer"), dispute, upheld=False, reason="Go on.")
    for who, kind in ("c", "dissent"), ("reviewer", "ruling"):
        entry = cast.comparison.entries.get(kind=kind)
        with pytest.raises(Refused):
            rewording.amend_entry(cast.access("pilot"), entry, "The pilot is right.")
        rewording.amend_entry(cast.access(who), entry, "In other words.")
        assert cast.comparison.entries.get(kind=kind).text.endswith("Reason: In other words.")
