import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from kcportal.comparisons.rules.record import record_of
from kcportal.comparisons.services.writing import texts
from tests.engine.report.support import pdf_pages, png
from tests.portal.cast import make_cast, run_jobs
from tests.portal.drafts.stages import advance


def url(cast, name, *arguments):
    return reverse(name, args=[cast.slug, *arguments])


def editor(cast, key):
    return texts.editor_url(cast.access("pilot"), key)


def save(cast, who, key, text, based_on=""):
    return cast.client(who).post(editor(cast, key), {"text": text, "based_on": based_on, "save": ""})


def test_a_laboratory_writes_its_own_section_and_its_task_goes(cast):
    (todo,) = texts.waiting_for(cast.access("a"))
    assert todo.url == editor(cast, "standard:Lab A")
    assert save(cast, "a", "standard:Lab A", "A balance.\r\nPrimary.").status_code == 302
    assert record_of(cast.comparison).prose == {"standard:Lab A": "A balance.\nPrimary."}
    assert texts.waiting_for(cast.access("a")) == []


@pytest.mark.parametrize("key", ["conclusions", "standard:Lab B"])
def test_a_laboratory_neither_reads_nor_writes_another_section(cast, key):
    save(cast, "pilot", key, "Lab C is far off.")
    client = cast.client("a")
    assert client.get(editor(cast, key)).status_code == 404
    assert save(cast, "a", key, "Mine").status_code == 404
    assert client.post(url(cast, "writing-preview"), {"section": key, "text": "x"}).status_code == 404
    assert list(client.get(url(cast, "writing")).context["lab_rows"]) == [
        (texts.section_of(cast.access("a"), "standard:Lab A"), editor(cast, "standard:Lab A"), None)
    ]
    assert record_of(cast.comparison).prose == {key: "Lab C is far off."}


@pytest.mark.parametrize(("who", "status"), [("reviewer", 403), ("outsider", 404), ("operator", 404)])
def test_others_have_no_editor(cast, who, status):
    assert cast.client(who).get(url(cast, "writing")).status_code == status


def test_of_two_people_editing_neither_loses_a_text(cast):
    key = "standard:Lab A"
    save(cast, "pilot", key, "The pilot's words.")
    refused = save(cast, "a", key, "The laboratory's words.")
    page = refused.content.decode()
    assert all(
        text in page for text in ("Not saved yet", "The pilot&#x27;s words.", "The laboratory&#x27;s words.")
    )
    assert record_of(cast.comparison).prose[key] == "The pilot's words."
    assert save(cast, "a", key, "Both.", refused.context["form"]["based_on"].value()).status_code == 302
    assert [text.text for text in cast.comparison.prose.order_by("pk")] == ["The pilot's words.", "Both."]


def test_a_double_click_stores_one_version(cast):
    assert [save(cast, "pilot", "abstract", "Once.").status_code for _ in range(2)] == [302, 302]
    assert cast.comparison.prose.count() == 1


def test_a_refused_text_stays_in_the_form(cast):
    assert b"may have 50,000 characters" in save(cast, "pilot", "abstract", "word " * 11_000).content
    advance(cast, "abandoned")
    assert b"Too late.</textarea>" in save(cast, "pilot", "abstract", "Too late.").content
    assert not cast.comparison.prose.exists()


def test_an_image_is_added_to_the_text_and_hidden_from_other_laboratories(cast):
    upload = SimpleUploadedFile("Our bench.png", png())
    page = cast.client("a").post(editor(cast, "standard:Lab A"), {"text": "Unsaved.", "image": upload})
    image = cast.comparison.images.get()
    assert page.context["form"]["text"].value() == f"Unsaved.\n\n![Caption]({image.name})\n"
    address = url(cast, "writing-image", image.pk)
    assert address in page.content.decode()
    assert [cast.client(who).get(address).status_code for who in ("a", "pilot", "b")] == [200, 200, 404]
    borrowed = {"section": "standard:Lab B", "text": f"![x]({image.name})"}
    assert b"no image of this name" in cast.client("b").post(url(cast, "writing-preview"), borrowed).content


def test_a_file_that_is_no_image_is_refused(cast):
    upload = SimpleUploadedFile("a.png", b"<svg onload='x'/>")
    page = cast.client("pilot").post(editor(cast, "procedure"), {"text": "Kept.", "image": upload})
    assert b"not a readable PNG or JPEG" in page.content
    assert b"Kept.</textarea>" in page.content
    assert not cast.comparison.images.exists()


def test_the_pilot_is_told_of_a_character_that_no_font_has(cast):
    save(cast, "a", "standard:Lab A", "Unassigned: \u0378")
    assert b"U+0378" in cast.client("pilot").get(url(cast, "writing")).content


def test_the_working_copy_is_the_pilots_alone_and_issues_nothing(cast):
    pilot, address = cast.client("pilot"), url(cast, "working-copy-file")
    assert pilot.get(address).status_code == 404
    advance(cast, "draft-a")
    save(cast, "pilot", "conclusions", "A second thought.")
    assert cast.client("a").post(url(cast, "working-copy")).status_code == 403
    pilot.post(url(cast, "working-copy"))
    run_jobs()
    pages = pdf_pages(pilot.get(address).content)
    assert all("working copy, not for circulation" in page for page in pages)
    assert all(text in " ".join(pages) for text in ("A second thought.", "Changes since Draft A.1"))
    assert cast.client("a").get(address).status_code == 403
    assert cast.comparison.reports.count() == 1
    assert cast.access("pilot").events().filter(kind="download").count() == 1


def test_a_working_copy_needs_no_result(db):
    cast = make_cast(submitted=())
    cast.client("pilot").post(url(cast, "working-copy"))
    run_jobs()
    assert (
        "No laboratory has reported"
        in pdf_pages(cast.client("pilot").get(url(cast, "working-copy-file")).content)[0]
    )
