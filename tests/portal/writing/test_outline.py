import pytest
from django.urls import reverse

from analysis import open_archive
from analysis.report import Author, Choice
from kcportal.comparisons.jobs import issuing
from kcportal.comparisons.rules.record import record_of
from kcportal.comparisons.services.drafts import stages
from kcportal.comparisons.services.writing import texts
from kcportal.core.worker import claim_next, execute
from tests.engine.report.support import pdf_pages, word_text
from tests.portal.cast import run_jobs
from tests.portal.drafts.stages import advance


def post(cast, form, who="pilot", **data):
    return cast.client(who).post(reverse("outline", args=[cast.slug]), {"form": form, **data})


def shown(cast):
    return cast.client("pilot").get(reverse("outline", args=[cast.slug]))


def test_the_choices_reach_the_preview_the_draft_and_its_archive(cast):
    advance(cast, "measurements-complete")
    form = next(form for key, form, _ in shown(cast).context["sections"] if key == "reference")
    data = {field.name: field.value() for field in form}
    assert post(cast, "reference", **data).status_code == 302
    assert not cast.comparison.editor_choices.exists(), "nothing was changed"
    post(cast, "reference", **data | {"place-reference": "appendix", "caption-reference": "The <b>KCRV"})
    post(cast, "authors", authors="A. Pilot; Lab P\n\nB. Other")
    post(cast, "new_reference", reference="A handbook")
    added = post(cast, "new_section", title="Weather", after="introduction")
    cast.client("pilot").post(added.url, {"text": "It was cold.", "save": ""})
    texts.save_text(cast.access("pilot"), "discussion", "Half a thought", based_on=None)
    post(cast, "discussion", title="Discussion", place="off")

    preview = shown(cast).context["preview"]
    assert all(part in preview for part in ("The &lt;b&gt;KCRV", "2 Weather", "A. Pilot", "A handbook"))
    advance(cast, "draft-a", quick=False)
    files = {file.name: bytes(file.content) for file in cast.access("a").report_files()}
    printed = " ".join(pdf_pages(files["report.pdf"]))
    assert all(part in printed for part in ("The <b>KCRV", "It was cold.", "A. Pilot", "A handbook"))
    record = open_archive(next(v for name, v in files.items() if "archive" in name)).folder.record
    assert record.editing.exhibits == {"reference": Choice(place="appendix", caption="The <b>KCRV")}
    assert record.editing.authors == (
        Author(name="A. Pilot", affiliations=("Lab P",)),
        Author(name="B. Other"),
    )
    assert "Half a thought" not in printed + record.model_dump_json()


def test_a_removed_section_takes_its_text_and_its_key_is_not_used_again(cast):
    first = post(cast, "new_section", title="Weather", after="introduction").url
    cast.client("pilot").post(first, {"text": "It was cold.", "save": ""})
    post(cast, "added:1", title="Weather", place="body", remove="")
    assert record_of(cast.comparison).prose == {}
    assert post(cast, "new_section", title="Other", after="introduction").url != first


def test_a_fixed_section_ignores_a_request_to_leave_it_out(cast):
    post(cast, "conclusions", title="Nothing", place="off")
    assert record_of(cast.comparison).editing.sections == {}


def test_a_faulty_author_is_named_by_its_line_and_the_rest_is_kept(cast):
    page = post(cast, "authors", authors="A. Pilot\n; Lab P").content.decode()
    assert "Line 2 needs a name" in page
    assert "A. Pilot" in page


@pytest.mark.parametrize(("who", "status"), [("a", 403), ("reviewer", 403), ("outsider", 404)])
def test_only_the_pilot_edits(cast, who, status):
    assert post(cast, "authors", who, authors="Me").status_code == status


def test_every_member_gets_the_same_technical_protocol_without_the_reports_text(cast):
    pilot = cast.access("pilot")
    texts.save_text(pilot, "protocol:handling", "Wear gloves.", based_on=None)
    texts.save_text(pilot, "transfer-standard", "Its value is 10.02.", based_on=None)
    pdf, word = (reverse("protocol-document", args=[cast.slug, kind]) for kind in ("pdf", "docx"))
    content = cast.client("a").get(pdf).content
    assert content == cast.client("pilot").get(pdf).content
    for text in " ".join(pdf_pages(content)), word_text(cast.client("reviewer").get(word).content):
        assert "Wear gloves." in text
        assert "10.02" not in text
    assert cast.client("outsider").get(pdf).status_code == 404


def test_with_many_laboratories_the_summaries_follow_the_version(cast, monkeypatch):
    monkeypatch.setattr(issuing, "_MOST_SUMMARIES_AT_ONCE", 3)
    advance(cast, "measurements-complete")
    stages.issue_draft(cast.access("pilot"))
    execute(claim_next())
    before = {file.name for file in cast.access("a").report_files()}
    run_jobs()
    after = {file.name for file in cast.access("a").report_files()}
    assert "report.pdf" in before
    assert after - before == {
        name.format(lab) for lab in "pabc" for name in ("summary-lab-{}.pdf", "equivalence-lab-{}.xml")
    }
