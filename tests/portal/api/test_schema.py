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


def test_the_description_is_valid_openapi(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", str(tmp_path / "schema.yaml"))
    assert Client().get("/api/v1/schema/").text.startswith("openapi: 3.")


def test_every_json_reply_has_an_example_that_fits_its_schema():
    description = Client().get("/api/v1/schema/?format=json").json()
    for path, operations in description["paths"].items():
        for status, reply in (item for o in operations.values() for item in o["responses"].items()):
            if body := reply.get("content", {}).get("application/json"):
                validator = Draft202012Validator(body["schema"] | {"components": description["components"]})
                assert body["examples"], (path, status)
                for example in body["examples"].values():
                    validator.validate(example["value"])


@pytest.mark.parametrize(("who", "stage"), [("pilot", "draft-a"), ("a", "measuring"), ("anonymous", "final")])
def test_schemathesis_finds_no_server_error_and_no_departure(cast, application, who, stage):
    report = advance(cast, stage)
    headers = {}
    if who != "anonymous":
        headers["Authorization"] = f"Bearer {create_token(cast.users[who], 'test', may_write=True)}"
    submission = cast.access("a").submissions().get()
    keys = {
        "submissions": submission.pk,
        "evaluations": cast.comparison.evaluations.get().pk,
        "reports": report.pk if report else 1,
    }
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/?format=json", application)
    operations = [found.ok() for found in schema.get_all_operations()]
    succeeded = set()

    for operation in operations:
        # Random addresses nearly all give 404, so most cases are sent to records that exist.
        real = {"slug": cast.slug, "step": 2, "job_id": submission.job_id, "name": "results.xlsx"}
        real["id"] = next((key for kind, key in keys.items() if kind in operation.path), None)
        cases = [operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]

        def send(case, aim, real=real):
            if aim:
                case.path_parameters = {name: real[name] for name in real if f"{{{name}}}" in case.path}
            reply = case.call_and_validate(headers=headers, checks=CHECKS)
            if reply.status_code < 300:
                succeeded.add(case.operation.label)

        bounded = settings(max_examples=12, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
        bounded(
            given(st.one_of(cases), st.sampled_from([True, True, True, False]))(
                lambda case, aim: send(case, aim)
            )
        )()
        if operation.method.upper() == "GET":
            send(operation.Case(), True)
        else:
            body = {"file": worksheet_of("Lab A").content + b"\n", "step": 2, "reason": "A slip."}
            send(operation.Case(body=body, media_type="multipart/form-data"), True)

    assert len(succeeded) >= {"pilot": len(operations) - 1, "a": 13, "anonymous": 11}[who]
