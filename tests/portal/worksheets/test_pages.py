import re
from datetime import timedelta
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from analysis.folder import load_folder
from kcportal.comparisons.models import StoredPreview, Upload
from kcportal.comparisons.services.worksheets import previews, submitting
from kcportal.core.jobs import enqueue
from tests.portal.cast import RESULTS, make_cast, run_jobs, small_protocol, worksheet_of

SOUND = worksheet_of("Lab A").content
LARGE = SOUND + b"\n# a note, of which there are many\n" * 10_000


@pytest.fixture
def waiting(db):
    return make_cast(["Lab P", "Lab B", "Lab C"])


def url(cast, name, *arguments):
    return reverse(name, args=[cast.slug, *arguments])


def send(cast, content, who="a", name="results.csv"):
    """Returns the client, and the page that it is led to."""
    client = cast.client(who)
    return client, client.post(url(cast, "step", 2), {"file": SimpleUploadedFile(name, content)}, follow=True)


def act(client, page, action, **fields):
    return client.post(page.request["PATH_INFO"], {"action": action, **fields}, follow=True)


def submit(client, page, **fields):
    return act(client, page, "submit", seen=page.context["seen"], **fields)


def test_a_preview_changes_nothing_and_holds_no_other_laboratorys_numbers(waiting):
    version = waiting.comparison.input_version
    client, page = send(waiting, SOUND)
    assert (waiting.comparison.input_version, waiting.access("a").submissions().count()) == (version, 0)
    assert "100.031793" in page.text
    assert "data-plot" in page.text
    for text in page.text, submit(client, page).text:
        for lab in ("Lab P", "Lab B", "Lab C"):
            assert f"{RESULTS[lab][0][0]:.3f}" not in text


def test_a_preview_is_the_same_whatever_the_concealment_factor(db):
    folder = load_folder(Path(__file__).parents[3] / "examples" / "simulated-gauge-package")
    assert folder.protocol.instrument.concealment_factor != 1
    cast = make_cast(["Lab P"], slug="concealed")
    comparison, seen = cast.comparison, []
    for factor in (1.00137, 1.25):
        instrument = folder.protocol.instrument.model_copy(update={"concealment_factor": factor})
        comparison.protocol_json = folder.protocol.changed(instrument=instrument).model_dump_json()
        seen.append(previews.Source(comparison, 2, folder.files[2]).read())
    assert seen[0].results
    assert seen[0] == seen[1]


def test_a_second_click_on_submit_finds_the_same_receipt(waiting):
    client, page = send(waiting, SOUND)
    first, second = submit(client, page), submit(client, page)
    assert (
        first.context["submission"] == second.context["submission"] == waiting.access("a").submissions().get()
    )
    assert bytes(Upload.objects.get().content) == b""


def test_answers_are_asked_for_and_stored_with_the_submission(waiting):
    client, page = send(waiting, b"point;value;U\n10;100,031;1\n")
    assert list(page.context["answers"].questions) == ["k", "decimal"]
    assert " checked" not in page.text
    assert "Give a number from 1 to 20" in act(client, page, "answer", **{"other-k": "0"}).text
    page = act(client, page, "answer", decimal="comma", **{"other-k": "2,5"})
    assert page.context["preview"].rows == (("2", "Lab A", "10", "100.031", "0.4"),)
    assert submit(client, page).context["submission"].options == {"k": "2,5", "decimal": "comma"}


def test_only_what_was_previewed_can_be_submitted(waiting):
    client, page = send(waiting, b"point,value,U\n10,100.03,1\n")
    first = act(client, page, "answer", k="1")
    act(client, act(client, first, "forget"), "answer", k="2")  # in another window
    assert "have changed since that preview" in submit(client, first).text
    assert not waiting.access("a").submissions().exists()


def test_errors_block_and_the_earlier_submission_stands(cast):
    client, page = send(cast, b"point,value,u\n10,<script>,1\n15,nan,0\n", name="<b>.csv")
    assert [problem.cell for problem in page.context["errors"]] == ["B2", "A3", "B3", "C3"]
    assert "Revision 1 still stands" in page.text
    assert "&lt;script&gt;" in page.text
    assert not re.search(r"\bnan\b", page.text.partition('id="errors"')[2], re.IGNORECASE)
    submit(client, page, reason="Regardless")
    assert cast.access("a").submissions().get().revision == 1


def test_a_pasted_table_keeps_its_empty_first_cell(waiting):
    pasted = "\tpoint\tvalue\tu\r\nfirst\t10\t100,5\t0,02\r\n"
    page = waiting.client("a").post(url(waiting, "step", 2), {"pasted": pasted}, follow=True)
    assert page.context["preview"].rows == (("2", "Lab A", "10", "100.5", "0.02"),)


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", "is empty"), (b"1" * (20 * 2**20 + 1), "limit of 20 MB")],
    ids=["empty", "huge"],
)
def test_an_unsuitable_file_is_not_kept(waiting, content, words):
    assert words in send(waiting, content)[1].text
    assert not Upload.objects.exists()


def test_a_pending_upload_is_its_authors_alone(waiting):
    _, page = send(waiting, SOUND)
    for who in ("pilot", "b"):
        assert waiting.client(who).get(page.request["PATH_INFO"]).status_code == 404


def test_a_large_file_is_read_in_the_worker_and_only_there(waiting, monkeypatch):
    client, page = send(waiting, LARGE)
    assert "Reading the file" in page.text
    assert "preview" not in page.context
    run_jobs()
    monkeypatch.setattr(previews, "preview_worksheet", None)
    receipt = submit(client, client.get(page.request["PATH_INFO"]))
    assert receipt.context["preview"].row_count == 2
    monkeypatch.undo()

    StoredPreview.objects.all().delete()
    assert "read on request" in client.get(receipt.request["PATH_INFO"]).text
    client.post(url(waiting, "submission-read", receipt.context["submission"].pk))
    run_jobs()
    assert client.get(receipt.request["PATH_INFO"]).context["preview"].row_count == 2


def test_uploads_are_replaced_discarded_and_cleared(waiting):
    send(waiting, SOUND)
    client, page = send(waiting, SOUND)
    assert Upload.objects.count() == 1
    act(client, page, "discard")
    assert Upload.objects.count() == 0
    send(waiting, LARGE)
    run_jobs()
    for model in Upload, StoredPreview:
        assert model.objects.update(created_at=timezone.now() - timedelta(8)) == 1
    send(waiting, SOUND, "pilot")
    enqueue("clear-uploads")
    run_jobs()
    assert [upload.author for upload in Upload.objects.all()] == [waiting.users["pilot"]]
    assert not StoredPreview.objects.exists()


def test_a_participant_lists_its_own_steps_and_the_pilot_all(cast):
    def labs(who):
        return [
            row["state"].step.lab for row in cast.client(who).get(url(cast, "worksheets")).context["rows"]
        ]

    assert labs("a") == ["Lab A"]
    assert labs("pilot") == ["Lab P", "Lab A", "Lab B", "Lab C"]
    assert cast.client("a").get(url(cast, "step", 3)).status_code == 404
    assert cast.client("reviewer").get(url(cast, "worksheets")).status_code == 403


def test_the_list_takes_as_many_queries_for_more_worksheets(db):
    cast = make_cast(["Lab P"], small_protocol())
    client, counts = cast.client("pilot"), []
    for step in (2, 3, 4):
        submitting.submit(cast.access("pilot"), step, worksheet_of("Lab A"))
        with CaptureQueriesContext(connection) as queries:
            client.get(url(cast, "worksheets"))
        counts.append(len(queries))
    assert counts[1] == counts[2]


def test_a_download_is_the_very_file_and_is_logged(cast):
    submission = cast.access("a").submissions().get()
    assert cast.client("pilot").get(url(cast, "submission-download", submission.pk)).content == SOUND
    assert cast.access("a").events().first().text == "Downloaded revision 1 of the worksheet of step 2."


def test_templates(waiting):
    client, address = waiting.client("a"), url(waiting, "step-template", 2)
    assert "02-Lab-A-SIM.TEST-K1.xlsx" in client.get(address)["Content-Disposition"]
    assert "point [kPa],value [mm²]" in client.get(address, {"format": "csv"}).content.decode()
    assert client.get(address, {"format": "pdf"}).status_code == 404
