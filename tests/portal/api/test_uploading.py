import time
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from kcportal.comparisons.models import Submission, Upload
from kcportal.comparisons.services.worksheets import previews, unseen, uploads
from kcportal.core.jobs import enqueue
from kcportal.core.models import Heartbeat
from tests.engine.worksheets.support import certificate, real
from tests.portal.cast import make_cast, run_jobs, worksheet_of
from tests.portal.drafts.acts import days_later
from tests.portal.drafts.stages import advance

HERE = "/api/v1/comparisons/sim-test-k1/"
GOOD = worksheet_of("Lab A").content
NOTES = b"\n# a note, of which there are many\n" * 10_000


@pytest.fixture
def waiting(db):
    return make_cast(submitted=["Lab P", "Lab B", "Lab C"])


def post(client, content=GOOD, url=f"{HERE}submissions/", **fields):
    return client.post(url, {"file": SimpleUploadedFile("sheet.csv", content), **fields})


def test_a_participant_submits_and_follows_the_evaluation(waiting, api):
    client, pilot = api(waiting, "a"), api(waiting, "pilot")
    reply = post(client)
    receipt = reply.json()
    assert (reply.status_code, reply["Location"]) == (201, receipt["url"])
    assert (receipt["lab"], receipt["step"], receipt["revision"]) == ("Lab A", 2, 1)
    assert client.get(receipt["download"]).content == GOOD
    assert client.get(receipt["job"]).json()["state"] == "queued"
    assert pilot.get(f"{HERE}results/")["KC-Current"] == "false"
    run_jobs()
    assert client.get(receipt["job"]).json()["state"] == "done"
    results = pilot.get(f"{HERE}results/?lab=Lab A")
    assert (results["KC-Current"], results.json()["points"][0]["labs"][0]["value"]) == ("true", 100.031793)
    assert post(client).json()["url"] == receipt["url"]


def test_a_faulty_file_is_refused_with_each_cell_and_changes_nothing(waiting, api):
    reply = post(api(waiting, "a"), b"point,value,u\n10,oops,0.02\n20,200.04,-1\n")
    assert (reply.status_code, reply.json()["code"]) == (400, "invalid-file")
    assert {"B2", "C3"} <= {problem["cell"] for problem in reply.json()["problems"]}
    assert not Submission.objects.filter(lab="Lab A").exists()


def test_a_question_is_answered_with_the_field_that_it_names(waiting, api):
    client, content = api(waiting, "a"), GOOD.replace(b",u\n", b",U\n")
    [question] = [p["question"] for p in post(client, content).json()["problems"] if p["question"]]
    receipt = post(client, content, **{question["option"]: "2", "unit:value": "mm²"}).json()
    assert receipt["options"] == {question["option"]: "2", "unit:value": "mm²"}


def test_a_calibration_certificate_is_taken_for_a_worksheet(waiting, api):
    points, area = real("p", "10 20", r"\kilo\pascal"), r"\milli\metre\tothe{2}"
    content = certificate(
        points, real("before", "99 199", area, "1"), real("after", "100 200", area, "1")
    ).encode()
    client = api(waiting, "a")
    assert [p["question"]["option"] for p in post(client, content).json()["problems"]] == ["quantity"]
    assert post(client, content, quantity="after").json()["options"] == {"quantity": "after"}


@pytest.fixture
def worker(waiting, monkeypatch):
    """It works whenever the request waits, and no file can be read outside it."""
    read = previews.preview_worksheet

    def work(seconds):
        monkeypatch.setattr(previews, "preview_worksheet", read)
        run_jobs()
        monkeypatch.setattr(previews, "preview_worksheet", None)

    work(0)
    Heartbeat.objects.create(worker="test", at=timezone.now() + timedelta(hours=1))
    monkeypatch.setattr(unseen, "time", SimpleNamespace(sleep=work, monotonic=time.monotonic))
    return work


def test_a_large_file_is_read_by_the_worker_with_the_same_replies(waiting, api, worker):
    client, content = api(waiting, "a"), GOOD.replace(b",u\n", b",U\n") + NOTES
    refusal = post(client, content)
    assert (refusal.status_code, refusal.json()["problems"][0]["question"]["option"]) == (400, "k")
    reply = post(client, content, k="2")
    assert (reply.status_code, reply.json()["options"]) == (201, {"k": "2"})
    assert post(client, content, k="2").json()["url"] == reply.json()["url"]
    assert client.get(f"{HERE}jobs/?kind=read-worksheet&state=done").json()["count"] == 2
    assert not Upload.objects.exists()


def test_a_file_that_the_worker_has_not_read_in_time_is_taken_when_sent_again(
    waiting, api, worker, monkeypatch
):
    client = api(waiting, "a")
    with monkeypatch.context() as patch:
        patch.setattr(unseen, "PATIENCE", -1)
        replies = [post(client, GOOD + NOTES) for _ in range(2)]
    assert {(reply.status_code, reply.json()["code"]) for reply in replies} == {(503, "still-reading")}
    assert client.get(f"{HERE}jobs/?kind=read-worksheet").json()["count"] == 1
    worker(0)
    assert not Submission.objects.filter(lab="Lab A").exists()
    assert post(client, GOOD + NOTES).status_code == 201


def post_async(client, content=GOOD, **fields):
    file = SimpleUploadedFile("sheet.csv", content)
    return client.post(
        f"{HERE}submissions/", {"file": file, **fields}, headers={"Prefer": "wait=1, respond-async"}
    )


@pytest.mark.parametrize("content", [GOOD, GOOD + NOTES], ids=["small", "large"])
def test_a_client_that_prefers_it_gets_a_job_which_a_resent_file_joins(waiting, api, content):
    client = api(waiting, "a")
    reply = post_async(client, content)
    job = reply.json()["url"]
    assert (reply.status_code, reply["Location"], reply["Preference-Applied"]) == (202, job, "respond-async")
    assert post_async(client, content).json()["url"] == job
    assert "is being read" in post_async(client, content + b"\n").json()["detail"]
    assert api(waiting, "b").get(job).status_code == 404
    with days_later(30):
        enqueue("clear-uploads", priority=9)
        run_jobs()
    done = client.get(job).json()
    assert (done["state"], done["error"]) == ("done", None)
    assert client.get(client.get(done["submission"]).json()["download"]).content == content
    assert post_async(client, content).json() == done
    assert (Submission.objects.filter(lab="Lab A").count(), Upload.objects.count()) == (1, 0)


def test_a_job_ends_in_the_error_that_the_request_would_have_got(waiting, api):
    client, faulty = api(waiting, "a"), GOOD.replace(b",u\n", b",U\n")
    job = post_async(client, faulty).json()["url"]
    run_jobs()
    failed = client.get(job).json()
    assert (failed["state"], failed["submission"]) == ("failed", None)
    assert failed["error"] == post(client, faulty).json()
    assert not Upload.objects.exists()


def test_a_job_neither_overtakes_a_later_file_nor_outlives_its_senders_role(waiting, api):
    client, pilot = api(waiting, "a"), api(waiting, "pilot")
    job = post_async(client, GOOD + b"\n", reason="Ours.").json()["url"]
    post(client)
    run_jobs()
    assert "after this one was sent" in pilot.get(job).json()["error"]["detail"]
    job = post_async(client, GOOD + b"\n", reason="Ours.").json()["url"]
    waiting.comparison.memberships.filter(lab="Lab A").delete()
    run_jobs()
    assert "no longer acts" in pilot.get(job).json()["error"]["detail"]
    assert Submission.objects.filter(lab="Lab A").count() == 1


@pytest.mark.parametrize("send", [post, post_async])
def test_a_program_leaves_its_owners_preview_alone(waiting, api, worker, send):
    preview = uploads.start_upload(waiting.access("a"), 2, "draft.csv", GOOD)
    assert send(api(waiting, "a"), GOOD + NOTES).status_code in (201, 202)
    assert list(waiting.access("a").uploads()) == [preview]


def test_the_pilots_program_must_confirm_another_steps_file(waiting, api):
    pilot, stray = api(waiting, "pilot"), worksheet_of("Lab B").content
    refusal = post(pilot, stray, step=2)
    assert (refusal.status_code, refusal.json()["code"]) == (409, "wrong-step")
    job = post_async(pilot, stray, step=2).json()["url"]
    run_jobs()
    assert pilot.get(job).json()["error"]["problems"] == refusal.json()["problems"]
    assert api(waiting, "a").get(job).status_code == 404
    assert not Submission.objects.filter(lab="Lab A").exists()
    assert post(pilot, stray, step=2, confirmed="true").json()["problems"][0]["code"] == "same-file"


def test_a_large_file_is_taken_while_no_worker_runs(waiting, api):
    assert post(api(waiting, "a"), GOOD + NOTES).status_code == 201


def test_warnings_come_with_the_receipt(waiting, api):
    receipt = post(
        api(waiting, "a"), b"point,value,u,date\n10,100.03,0.02,2020-01-31\n20,200.04,0.03,\n"
    ).json()
    assert "warning" in {problem["severity"] for problem in receipt["problems"]}


def test_a_revision_needs_a_reason_and_after_draft_a_an_agreement(cast, api):
    client, revised = api(cast, "a"), GOOD.replace(b"100.031793", b"100.03")
    assert post(client, revised).status_code == 409
    assert post(client, revised, reason="A slip of the pen.").json()["revision"] == 2
    assert [sent["latest"] for sent in client.get(f"{HERE}submissions/").json()["results"]] == [False, True]
    run_jobs()
    advance(cast, "draft-a")
    assert post(client, reason="Back again.").json()["code"] == "refused"


def test_the_pilot_names_the_step_in_the_form_or_follows_its_link(waiting, api):
    pilot = api(waiting, "pilot")
    assert post(pilot).json()["problems"][0]["field"] == "step"
    link = pilot.get(f"{HERE}steps/2/").json()["submissions"]
    assert post(pilot, url=link, step=3).status_code == 400
    assert post(pilot, url=link).json()["on_behalf"] is True


def test_only_the_laboratory_with_a_token_that_may_write_can_submit(waiting, api):
    statuses = {
        who: post(api(waiting, who), step=2).status_code for who in ("b", "reviewer", "outsider", "anonymous")
    }
    assert statuses == {"b": 404, "reviewer": 403, "outsider": 404, "anonymous": 401}
    assert post(api(waiting, "a", may_write=False)).json()["code"] == "read-only-token"
    assert not Submission.objects.filter(lab="Lab A").exists()


def test_a_body_of_the_wrong_kind_or_size_is_refused(waiting, api):
    client = api(waiting, "a")
    assert client.post(f"{HERE}submissions/", {"step": 2}, content_type="application/json").status_code == 415
    assert client.post(f"{HERE}submissions/", {"step": 2}).json()["problems"][0]["field"] == "file"
    assert post(client, bytes(21 * 2**20)).status_code == 413
