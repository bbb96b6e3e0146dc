import re

import pytest
from django.urls import reverse

from kcportal.comparisons.models import Comment, Proposal
from kcportal.comparisons.services.drafts.comments import add_comment
from tests.portal.cast import run_jobs
from tests.portal.drafts.acts import approve, days_later, labels, revise, text_of, write
from tests.portal.drafts.stages import STAGES, advance


def url(cast, name, *arguments):
    return reverse(name, args=[cast.slug, *arguments])


def get(cast, who, name, *arguments):
    return cast.client(who).get(url(cast, name, *arguments))


def post(cast, who, name, *arguments, **data):
    return text_of(cast.client(who).post(url(cast, name, *arguments), data, follow=True))


@pytest.mark.parametrize("stages", [STAGES, ("draft-a", "abandoned")])
def test_every_member_has_the_pages_at_every_stage(cast, stages):
    for stage in stages:
        advance(cast, stage)
        for who in "pilot", "a", "reviewer":
            shown = "".join(text_of(get(cast, who, name)) for name in ("overview", "reports", "history"))
            for version in cast.access(who).reports():
                assert version.get_absolute_url() in shown
                assert "results.xlsx" in text_of(get(cast, who, "report", version.pk))


def test_who_can_download_which_file(cast):
    advance(cast, "final")
    allowed = {
        (who, str(version), name)
        for who in ("pilot", "a", "reviewer", "operator", "anonymous")
        for version in cast.comparison.reports.all()
        for name in ("public-archive.zip", "archive.zip")
        if get(cast, who, "report-file", version.pk, name).status_code == 200
    }
    versions = ["Final report", "Draft B.1", "Draft A.1"]
    seen = {"pilot": 3, "a": 3, "reviewer": 2, "operator": 1, "anonymous": 1}
    expected = {(who, label, "public-archive.zip") for who, n in seen.items() for label in versions[:n]}
    assert allowed == expected | {("pilot", label, "archive.zip") for label in versions}
    # All of them are logged but the five of the public file.
    assert cast.access("pilot").events().filter(kind="download").count() == len(allowed) - 5
    assert not cast.access("b").events().filter(kind="download").exists()


def test_a_reviewer_sees_nothing_of_draft_a_and_the_public_nothing_of_the_drafts(cast, mailoutbox):
    draft = advance(cast, "draft-a")
    comment = add_comment(cast.access("a"), draft, "A remark among ourselves.")
    draft_b = advance(cast, "draft-b")
    add_comment(cast.access("reviewer"), draft_b, "A remark of the committee.")
    final = advance(cast, "final")
    pages = [("overview",), ("reports",), ("report", final.pk)]
    seen = "".join(text_of(get(cast, "reviewer", *p)) for p in [*pages, ("history",), ("report", draft_b.pk)])
    seen += "".join(mail.subject + mail.body for mail in mailoutbox if mail.to == ["reviewer@example.org"])
    assert "of the committee" in seen
    assert "among ourselves" not in seen
    assert "Draft A.1" not in seen
    assert get(cast, "reviewer", "report", draft.pk).status_code == 404
    assert get(cast, "reviewer", "comment-reply", comment.pk).status_code == 404
    public = "".join(text_of(get(cast, "anonymous", *p)) for p in pages)
    assert not [word for word in ("remark", "Draft A.1", "Draft B.1", "@example.org") if word in public]


def evaluation_named_on(page):
    return {"evaluation": re.search(r'name="evaluation" value="(\d+)"', page)[1]}


def test_the_pilot_is_cautioned_and_issues_from_the_form(cast):
    post(cast, "pilot", "complete-measurements")
    form = get(cast, "pilot", "issue-draft")
    assert "Lab A, Lab B, Lab C" in text_of(form)
    assert "apparent anomaly" in text_of(form)
    fields = form.context["form"].initial | evaluation_named_on(text_of(form))
    revise(cast)
    assert "out of date" in post(cast, "pilot", "issue-draft", **fields)
    run_jobs()
    again = post(cast, "pilot", "issue-draft", **fields)
    assert "newer evaluation" in again
    fields |= evaluation_named_on(again)
    assert "Building the report" in post(cast, "pilot", "issue-draft", **fields)
    run_jobs()
    assert labels(cast, "a") == ["Draft A.1"]


def test_a_comment_stays_text_and_is_kept_when_it_comes_too_late(cast):
    draft = advance(cast, "draft-a")
    shown = post(cast, "a", "report-comment", draft.pk, section="introduction", text="<script>1</script>")
    assert "&lt;script&gt;1" in shown
    assert "Escaped." in post(cast, "pilot", "comment-reply", Comment.objects.get().pk, text="Escaped.")
    advance(cast, "draft-b")
    late = post(cast, "b", "report-comment", draft.pk, text="Long and careful words.")
    assert "closed to comments" in late
    assert "Long and careful words." in late


def test_objecting_and_going_past_from_the_page(cast):
    draft = advance(cast, "draft-a")
    approve(cast, draft, "a")
    assert "Wrong drift." in post(cast, "b", "report-object", draft.pk, reason="Wrong drift.")
    assert "Go on without" not in text_of(get(cast, "pilot", "report", draft.pk))
    with days_later(29):
        shown = text_of(get(cast, "pilot", "report", draft.pk))
        assert ("Go on without Lab C" in shown, "Go on without Lab B" in shown) == (True, False)
        assert "passed over" in post(cast, "pilot", "report-go-past", draft.pk, lab="Lab C")


def test_a_change_is_proposed_and_agreed_from_the_page(cast):
    advance(cast, "draft-a")
    assert "valid choice" in post(cast, "a", "propose-change", change="withdrawal:Lab C", reason="Theirs.")
    shown = post(cast, "c", "propose-change", change="withdrawal:Lab C", reason="A leak.")
    assert "Still to agree: Lab P, Lab A, Lab B" in shown
    for who in "a", "b", "pilot":
        shown = post(cast, who, "proposal-agree", Proposal.objects.get().pk)
    assert "Make the change" in shown
    assert "A leak." not in text_of(get(cast, "reviewer", "reports")) + text_of(
        get(cast, "reviewer", "history")
    )


def test_the_pilot_is_told_that_later_text_is_not_in_the_approved_draft(cast):
    advance(cast, "draft-a")
    assert "need a new Draft A" not in text_of(get(cast, "pilot", "reports"))
    write(cast, "Later words.")
    assert "need a new Draft A" in text_of(get(cast, "pilot", "reports"))


def test_the_history_shows_each_role_its_own_part(cast):
    def history(who, query=""):
        return text_of(cast.client(who).get(url(cast, "history") + query))

    steps = {
        who: [n for n in range(1, 5) if f"step {n}" in history(who)] for who in ("pilot", "a", "reviewer")
    }
    assert steps == {"pilot": [1, 2, 3, 4], "a": [2], "reviewer": []}
    assert "step 1" not in history("pilot", "?kind=stage")
    assert "Stored evaluation" not in history("a", "?kind=evaluation&page=x")


def test_names_that_the_database_cannot_hold_are_refused_plainly(cast):
    assert "nothing that it could check" in post(cast, "pilot", "check-ask", lab="Lab\0")
    draft = advance(cast, "draft-a")
    assert get(cast, "a", "report-file", draft.pk, "report\0.pdf").status_code in (400, 404)
    assert cast.client("a").get("/", {"q": "SIM\0"}).status_code in (200, 400)


@pytest.mark.parametrize(("then", "page"), [("issue-draft", "issue-draft"), ("elsewhere", "results")])
def test_evaluating_again_leads_back(cast, then, page):
    reply = cast.client("pilot").post(reverse("evaluate-again", args=[cast.slug]), {"then": then})
    assert reply.url == reverse(page, args=[cast.slug])
    assert cast.access("pilot").jobs().filter(kind="evaluate", state="queued").exists()


def test_a_file_of_a_version_beyond_any_key_is_not_found(cast):
    url = reverse("report-file", args=[cast.slug, 10**30, "report.pdf"])
    assert cast.client("pilot").get(url).status_code == 404
