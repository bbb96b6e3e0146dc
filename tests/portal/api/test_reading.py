import csv
import hashlib
import io
import json
from urllib.parse import urlsplit

import pytest
from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from analysis import Protocol
from analysis.folder import load_folder
from kcportal.accounts.tokens import create_token, revoke_token
from kcportal.api.protocols import protocol_reply
from kcportal.comparisons.models import Comparison, Membership
from kcportal.comparisons.services.folders import create_comparison
from kcportal.core.jobs import enqueue
from tests.portal.cast import LABS, RESULTS, make_cast, run_jobs, worksheet_of
from tests.portal.drafts.stages import advance

LIST = "/api/v1/comparisons/"
HERE = f"{LIST}sim-test-k1/"


def links_in(data):
    if isinstance(data, dict | list):
        for value in data.values() if isinstance(data, dict) else data:
            yield from links_in(value)
    elif isinstance(data, str) and data.startswith(f"http://testserver{LIST}"):
        yield data


def walk(client):
    """Every reply that links lead to from the root, by address."""
    replies, todo = {}, ["/api/v1/"]
    while todo:
        if (url := todo.pop()) not in replies:
            reply = replies[url] = client.get(url)
            todo += links_in(reply.json()) if reply["Content-Type"] == "application/json" else ()
    return replies


def example(cast, name):
    create_comparison(cast.users["pilot"], name, load_folder(settings.EXAMPLES_DIR / name))
    run_jobs()
    return f"{LIST}{name}/"


def downloads(cast):
    return list(cast.access("pilot").events().filter(kind="download").values_list("actor", "text"))


def test_links_lead_the_pilot_to_every_resource(cast, api):
    from kcportal.api import urls

    advance(cast, "final")
    replies = walk(api(cast, "pilot"))
    assert {reply.status_code for reply in replies.values()} == {200}
    reached = {reply.resolver_match.url_name for reply in replies.values()}
    assert reached == {route.name for route in urls._comparison} | {"api-root", "api-comparisons"}


@pytest.mark.parametrize(
    ("stage", "readers"),
    [
        ("measuring", {"pilot"}),
        ("draft-a", {"pilot", "a"}),
        ("draft-b", {"pilot", "a", "reviewer"}),
        ("final", {"pilot", "a", "reviewer", "outsider", "operator", "anonymous"}),
    ],
)
def test_results_and_worksheets_reach_only_those_who_may_see_them(cast, api, stage, readers):
    advance(cast, stage)
    sheets = {lab: worksheet_of(lab).content for lab in LABS}
    for who in "pilot", "a", "reviewer", "outsider", "operator", "anonymous":
        client = api(cast, who)
        replies = walk(client)
        bodies = [reply.content for reply in replies.values()]
        assert any(str(RESULTS["Lab B"][0][0]).encode() in body for body in bodies) == (who in readers), who
        own = {"pilot": set(LABS), "a": {"Lab A"}}.get(who, set())
        assert {lab for lab, content in sheets.items() if content in bodies} == own, who
        assert any(urlsplit(url).path.endswith("/archive.zip") for url in replies) == (
            who == "pilot" and stage != "measuring"
        )
        refusal = 403 if who in ("a", "reviewer") else 404
        assert client.get(f"{HERE}results/").status_code == (200 if who in readers else refusal), who


def test_another_laboratorys_address_is_as_absent_as_none(cast, api):
    theirs = api(cast, "b").get(f"{HERE}submissions/").json()["results"][0]
    evaluation = api(cast, "pilot").get(f"{HERE}evaluations/").json()["results"][0]
    client = api(cast, "a")
    absent = client.get(f"{HERE}submissions/999999/").json()
    for url in theirs["url"], theirs["download"], evaluation["url"], evaluation["results"]:
        assert client.get(url).json() == absent
    assert api(cast, "outsider").get(HERE).json() == client.get(f"{LIST}none/").json() == absent


def test_the_results_are_the_commands_own_document(cast, api):
    here = example(cast, "apmp-m-p-k7-1")
    for kind in "json", "csv":
        folder = settings.EXAMPLES_DIR / "apmp-m-p-k7-1"
        call_command("evaluate", folder, format=kind, stdout=(out := io.StringIO()), stderr=io.StringIO())
        assert api(cast, "pilot").get(f"{here}results/?format={kind}").content.decode() == out.getvalue()


def test_results_are_filtered_by_series_point_and_laboratory(cast, api):
    url, client = example(cast, "euramet-m-p-k8") + "results/", api(cast, "pilot")
    points = client.get(f"{url}?series=gauge&point=25&point=100.0&lab=LNE").json()["points"]
    assert [(point["series"], point["point"]) for point in points] == [("gauge", 25), ("gauge", 100)]
    assert [lab["lab"] for lab in points[0]["labs"]] == ["LNE"]
    assert {"LNE" in (pair["lab"], pair["other"]) for pair in points[0]["pairs"]} == {True}
    assert client.get(f"{url}?point=25&pairs=no").json()["points"][0]["pairs"] == []
    assert client.get(f"{url}?series=none").json() == {"format": 1, "points": []}
    reply = client.get(f"{url}?lab=LNE&point=25", headers={"Accept": "text/csv"})
    assert [row["series"] for row in csv.DictReader(io.StringIO(reply.text))] == ["gauge", "absolute"]


def test_a_bilateral_csv_has_the_deviation_from_the_pilot(cast, api):
    reply = api(cast, "pilot").get(
        example(cast, "simulated-rotor-bilateral") + "results/?format=csv&lab=Lab A"
    )
    assert {(row["other"], bool(row["d"])) for row in csv.DictReader(io.StringIO(reply.text))} == {
        ("Lab P", True)
    }


def test_only_the_pilot_gets_the_concealment_factor(cast, api):
    here = example(cast, "simulated-gauge-package")
    comparison = Comparison.objects.get(slug="simulated-gauge-package")
    Membership.objects.create(comparison=comparison, user=cast.users["a"], role="participant", lab="Lab A")
    assert api(cast, "pilot").get(f"{here}protocol/").json()["instrument"]["concealment_factor"] != 1
    assert "concealment_factor" not in api(cast, "a").get(f"{here}protocol/").json()["instrument"]


def test_confidential_downloads_are_logged_and_public_ones_are_not(cast, api):
    client = api(cast, "a")
    [own] = client.get(f"{HERE}submissions/").json()["results"]
    assert hashlib.sha256(client.get(own["download"]).content).hexdigest() == own["sha256"]
    for stage, count in ("draft-a", 3), ("final", 3):
        advance(cast, stage)
        report = client.get(f"{HERE}reports/").json()["results"][0]
        client.get(report["results"])
        client.get(report["files"][0]["download"])
        assert [actor for actor, _ in downloads(cast)] == ["A <a@example.org>"] * count


def test_an_unchanged_resource_answers_304_and_a_changed_one_does_not(cast, api):
    advance(cast, "draft-a")
    client = api(cast, "pilot")
    replies = walk(client)
    logged = downloads(cast)
    for url, reply in replies.items():
        again = client.get(url, headers={"If-None-Match": f'"other", W/{reply["ETag"]}'})
        assert (again.status_code, again.content) == (304, b""), url
    assert downloads(cast) == logged
    tag = {"If-None-Match": client.get(f"{HERE}results/")["ETag"]}
    assert client.get(f"{HERE}results/?lab=Lab A", headers=tag).status_code == 200
    assert api(cast, "outsider").get(f"{HERE}results/", headers=tag).status_code == 404
    tag = {"If-None-Match": client.get(HERE)["ETag"]}
    advance(cast, "draft-b")
    assert client.get(HERE, headers=tag).json()["status"] == "draft-b"


def test_the_list_is_filtered_and_paged_in_a_fixed_number_of_queries(cast, api):
    client = api(cast, "a")

    def queries():
        with CaptureQueriesContext(connection) as captured:
            client.get(LIST)
        return sum(query["sql"].startswith("SELECT") and "quota" not in query["sql"] for query in captured)

    queries()  # the first use of a token notes the day
    few = queries()
    many = Comparison.objects.bulk_create(Comparison(slug=f"c{n:04}", name=f"C {n}") for n in range(2000))
    Membership.objects.bulk_create(
        Membership(comparison=c, user=cast.users["a"], role="reviewer") for c in many
    )
    assert queries() == few

    first = client.get(f"{LIST}?page_size=500").json()
    assert (first["count"], len(first["results"])) == (2001, 500)
    assert client.get(first["next"]).json()["results"][0]["slug"] == "c0500"
    for query in "status=measuring", "role=participant", "lab=lab b", "search=sim.test":
        assert [found["slug"] for found in client.get(f"{LIST}?{query}").json()["results"]] == [cast.slug]
    assert api(cast, "outsider").get(LIST).json()["count"] == 0


@pytest.mark.parametrize(
    ("method", "url", "status", "code"),
    [
        ("get", f"{LIST}?page=x", 400, "invalid"),
        ("get", f"{LIST}?page_size=501", 400, "invalid"),
        ("get", f"{LIST}?status=", 400, "invalid"),
        ("get", f"{LIST}?search=%00", 400, "invalid"),
        ("get", f"{HERE}results/?point=ten", 400, "invalid"),
        ("get", f"{HERE}results/?format=xml", 400, "invalid"),
        ("get", f"{LIST}?page=9", 404, "not-found"),
        ("get", f"{HERE}jobs/{10**30}/", 404, "not-found"),
        ("get", "/api/v2/", 404, "not-found"),
        ("delete", HERE, 405, "method-not-allowed"),
        ("post", f"{HERE}results/", 405, "method-not-allowed"),
    ],
)
def test_errors_have_one_format(cast, api, method, url, status, code):
    reply = getattr(api(cast, "pilot"), method)(url, headers={"Accept": "text/html"})
    assert (reply.status_code, reply.json()["code"]) == (status, code)
    assert set(reply.json()) == {"code", "detail", "problems"}


@pytest.mark.parametrize(("error", "status"), [(ZeroDivisionError, 500), (OperationalError, 503)])
def test_a_fault_keeps_the_format_and_its_text_to_itself(db, monkeypatch, caplog, error, status):
    secret = "100.031793"

    def fail(self):
        raise error(secret)

    monkeypatch.setattr("kcportal.api.comparisons.Comparisons.items", fail)
    reply = Client().get(LIST)
    assert (reply.status_code, set(reply.json())) == (status, {"code", "detail", "problems"})
    assert error.__name__ in caplog.text
    assert secret not in reply.text


def test_a_missing_slash_is_added(db):
    assert Client().get("/api/v1/comparisons?page=1")["Location"] == f"{LIST}?page=1"


def test_a_revoked_token_and_a_session_open_nothing(cast, api):
    client = api(cast, "pilot")
    assert client.get(HERE).status_code == 200
    revoke_token(cast.users["pilot"].tokens.get())
    reply = client.get(LIST)
    assert (reply.status_code, reply["WWW-Authenticate"]) == (401, "Bearer")
    assert cast.client("pilot").get(HERE).status_code == 404


def test_each_person_is_throttled_apart(db, api, settings, monkeypatch):
    cast = make_cast(submitted=())
    settings.API_PER_MINUTE = {"reads": 2, "uploads": 2}
    monkeypatch.setattr("kcportal.api.policy.time", lambda: 615.0)
    client = api(cast, "a")
    replies = [client.get(LIST) for _ in range(3)]
    assert [reply.status_code for reply in replies] == [200, 200, 429]
    assert (replies[2]["Retry-After"], json.loads(replies[2].content)["code"]) == ("45", "throttled")
    assert api(cast, "b").get(LIST).status_code == 200
    monkeypatch.setattr("kcportal.api.policy.time", lambda: 660.0)
    assert client.get(LIST).status_code == 200


def test_the_list_of_jobs_takes_no_query_for_each(cast):
    headers = {"Authorization": f"Bearer {create_token(cast.users['pilot'], 'test', may_write=False)}"}
    client, counts = cast.client("anonymous"), []
    for _ in range(3):
        enqueue("evaluate", scope=cast.comparison.scope)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(f"{HERE}jobs/", headers=headers).status_code == 200
        counts.append(sum("heartbeat" in query["sql"] for query in queries))
    assert counts == [1, 1, 1]


def test_the_protocol_keeps_the_keys_of_the_first_release():
    protocol = load_folder(settings.EXAMPLES_DIR / "euramet-m-p-k8").protocol
    reply = protocol_reply(protocol, with_secrets=True)
    assert (reply["measurand"]["unit"], [series["name"] for series in reply["series"]]) == (
        "mm²",
        ["gauge", "absolute"],
    )
    assert Protocol.model_validate(reply) == protocol.changed(decisions=())
