import pytest
import schemathesis
from django.core.management import call_command
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from django.test import Client
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from jsonschema_rs import Draft202012Validator
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from kcportal.accounts.tokens import create_token
from tests.portal.cast import worksheet_of
from tests.portal.drafts.stages import advance

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]


@pytest.fixture
def application():
    """The site as a WSGI application that keeps to the test's transaction, as Django's test client does."""
    for signal in request_started, request_finished:
        signal.disconnect(close_old_connections)
    yield get_wsgi_application()
    for signal in request_started, request_finished:
        signal.connect(close_old_connections)


def test_the_description_is_valid_openapi(db, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", str(tmp_path / "schema.yaml"))
    assert Client().get("/api/v1/schema/").text.startswith("openapi: 3.")


def test_every_json_reply_has_an_example_that_fits_its_schema(db):
    description = Client().get("/api/v1/schema/?format=json").json()
    assert description["components"]["securitySchemes"]["token"]["scheme"] == "bearer"
    for path, operations in description["paths"].items():
        for status, reply in (item for o in operations.values() for item in o["responses"].items()):
            if body := reply.get("content", {}).get("application/json"):
                validator = Draft202012Validator(body["schema"] | {"components": description["components"]})
                assert body["examples"], (path, status)
                for example in body["examples"].values():
                    validator.validate(example["value"])


@pytest.mark.parametrize(("who", "stage"), [("pilot", "final"), ("a", "measuring")])
def test_schemathesis_finds_no_server_error_and_no_departure(cast, application, who, stage):
    report = advance(cast, stage)
    headers = {"Authorization": f"Bearer {create_token(cast.users[who], 'test', may_write=True)}"}
    submission = cast.access("a").submissions().get()
    keys = {
        "submissions": submission.pk,
        "evaluations": cast.comparison.evaluations.get().pk,
        "reports": report.pk if report else 1,
    }
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/?format=json", application)
    operations = [found.ok() for found in schema.get_all_operations()]
    succeeded = set()

    def send(case, aimed):
        # Random addresses nearly all give 404, so most cases are sent to records that exist.
        real = {"slug": cast.slug, "step": 2, "job_id": submission.job_id, "name": "results.xlsx"}
        real["id"] = next((key for kind, key in keys.items() if kind in case.path), None)
        if aimed:
            case.path_parameters = {name: real[name] for name in real if f"{{{name}}}" in case.path}
        reply = case.call_and_validate(headers=headers, checks=CHECKS)
        if reply.status_code < 300:
            succeeded.add(case.operation.label)

    for operation in operations:
        cases = st.one_of(
            [operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]
        )

        @settings(max_examples=8, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
        @given(cases, st.sampled_from([True, True, True, False]))
        def fuzz(case, aimed):
            send(case, aimed)

        fuzz()
        upload = {
            "body": {"file": worksheet_of("Lab A").content + b"\n", "reason": "A slip."},
            "media_type": "multipart/form-data",
        }
        send(operation.Case(**upload if operation.method.upper() == "POST" else {}), aimed=True)

    # The participant's run adds the upload, which the final report has closed to the pilot.
    posting = {operation.label for operation in operations if operation.method.upper() == "POST"}
    assert succeeded >= (posting if who == "a" else {operation.label for operation in operations} - posting)
