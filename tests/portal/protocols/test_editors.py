"""Starting a comparison, and the editors as a pilot uses them."""

from typing import get_args

import pytest
from django.core import mail
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from analysis.protocol import ESTIMATORS, Protocol
from analysis.protocol.presets import PRESETS
from kcportal.comparisons.models import Comparison, Membership
from tests.portal.cast import make_cast, small_protocol
from tests.portal.protocols.filling import Visitor


@pytest.fixture
def planned(db):
    return make_cast(submitted=())


@pytest.fixture
def pilot(planned):
    return Visitor(planned.client("pilot"), planned.slug)


def test_starting_a_comparison_takes_the_right_to_pilot(planned):
    assert planned.client("a").get(reverse("new-comparison")).status_code == 403
    assert "/accounts/login/" in planned.client("anonymous").get(reverse("new-comparison")).url


def test_a_taken_address_is_refused_and_the_form_kept(planned):
    new = (
        Visitor(planned.client("pilot"))
        .open("new-comparison")
        .fill(name="SIM.TEST-K1", pilot="Lab P")
        .press()
    )
    assert "“sim-test-k1” is taken" in new.errors
    assert new.form.inputs["pilot"].value == "Lab P"


def test_a_copy_has_the_method_and_no_secret_or_history(db):
    characterisation = {"day": "2024-01-01", "value": 1.000321, "u": 0.001}
    original = small_protocol(
        **PRESETS["ccm-p-k4-2012"].protocol
        | {"stability": {"model": "characterisations", "characterisations": [characterisation]}}
    )
    original = original.changed(instrument=dict(original.instrument) | {"concealment_factor": 1.00137})
    cast = make_cast(submitted=(), protocol=original)
    for who in "a", "outsider":
        cast.users[who].may_pilot = True
        cast.users[who].save()
    wish = {"name": "Copy", "pilot": "Lab A", "start": "copy", "original": cast.slug, "with_labs": True}
    assert cast.client("outsider").post(reverse("new-comparison"), wish).status_code == 200
    assert Comparison.objects.count() == 1
    Visitor(cast.client("a")).open("new-comparison").fill(wish).save()
    copy = Comparison.objects.get(slug="copy")
    assert copy.protocol.instrument.pairs == original.instrument.pairs
    assert [(step.lab, step.start) for step in copy.protocol.steps] == [
        (step.lab, None) for step in original.steps
    ]
    assert "1.00137" not in copy.protocol_json
    assert "1.000321" not in copy.protocol_json
    assert list(copy.memberships.values_list("role", "lab")) == [("pilot", "Lab A")]
    seen = Visitor(cast.client("a"), cast.slug).open("protocol").text
    assert "Concealment factor known to the pilot alone" in seen
    assert "1.00137" not in seen
    assert "1.000321" not in seen


def test_every_model_and_method_is_offered_with_its_explanation(pilot):
    for key in "instrument", "stability", "combining":
        for model in get_args(Protocol.model_fields[key].annotation):
            pilot.open("protocol-edit", key, query=f"?model={model.model_fields['model'].default}")
            assert model.__doc__.split("\n")[0] in pilot.text
            for name, field in model.model_fields.items():
                assert name == "model" or field.description in pilot.text
    pilot.open("protocol-edit", "reference")
    assert all(method.explanation in pilot.text for method in ESTIMATORS.values())


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("0,1 0,3", "decimal point"),
        ("1 000", "thousands separator"),
        ("10 nan", "decimal point"),
        ("10 ten", "decimal point"),
        ("10 10.0", "listed twice"),
    ],
)
def test_doubtful_points_are_refused_and_stay_in_the_form(planned, pilot, typed, cause):
    pilot.open("protocol-edit", "series").fill({"measurands-0-points": typed}).press()
    assert cause in pilot.errors
    assert pilot.form.inputs["measurands-0-points"].value == typed
    assert planned.comparison.protocol_version == 1


def test_points_may_be_pasted_from_a_list(planned, pilot):
    pilot.open("protocol-edit", "series").fill({"measurands-0-points": "−5, 3e-4; 0.5\t20"}).save()
    assert planned.comparison.protocol.measurands[0].points == (-5, 0.0003, 0.5, 20)


def test_a_misfit_between_parts_is_explained(pilot):
    pilot.open("protocol-edit", "instrument", query="?model=rotor").save()
    pilot.open("protocol-edit", "general").fill(level="readings").press()
    assert "rotor needs results in Pa" in pilot.errors


def test_a_corrected_name_is_followed_everywhere(db):
    protocol = small_protocol(
        devices=[{"name": "G1"}],
        series=[{"name": "gage", "points": [10]}],
        steps=[{"number": 1, "lab": "Lab P", "devices": ["G1"]}],
        reference={"correlations": [{"lab": "Lab P", "other": "Lab A", "r": 0.5, "series": "gage"}]},
    )
    cast = make_cast(submitted=(), protocol=protocol)
    pilot = Visitor(cast.client("pilot"), cast.slug)
    pilot.open("protocol-lab", query="?name=Lab P").fill(name="Lab Q").save()
    pilot.open("protocol-edit", "devices").fill({"devices-0-name": "G2"}).save()
    pilot.open("protocol-edit", "series").fill({"measurands-0-id": "gauge"}).save()
    now = cast.comparison.protocol
    assert (now.pilot, now.step(1).lab, now.step(1).devices) == ("Lab Q", "Lab Q", ("G2",))
    assert (now.reference.correlations[0].lab, now.reference.correlations[0].series) == ("Lab Q", "gauge")
    assert cast.access("pilot").lab == "Lab Q"
    assert (
        "Lab A has people"
        in pilot.open("protocol-lab", query="?name=Lab A").fill(name="Lab Z").press().errors
    )


def test_removing_a_laboratory_takes_its_steps(planned, pilot):
    assert "Lab C has people" in pilot.open("protocol-lab", query="?name=Lab C").press("remove").errors
    Membership.objects.filter(lab="Lab C").delete()
    pilot.save("remove")
    assert [step.lab for step in planned.comparison.protocol.steps] == ["Lab P", "Lab A", "Lab B"]


def test_a_clash_keeps_the_form_and_a_second_save_wins_only_there(planned, pilot):
    other = Visitor(planned.client("pilot"), planned.slug).open("protocol-edit", "measurand")
    pilot.open("protocol-edit", "measurand")
    other.fill({"measurands-0-symbol": "S", "measurands-0-deviations": "ppm"}).save()
    assert "Symbol: A → S" in pilot.fill({"measurands-0-symbol": "Ap"}).press().errors
    assert planned.comparison.protocol.measurands[0].symbol == "S"
    pilot.save()
    measurand = planned.comparison.protocol.measurands[0]
    assert (measurand.symbol, measurand.deviations) == ("Ap", "ppm")


@pytest.mark.parametrize(
    "sent",
    [
        {},
        {"based_on": "99"},
        {"based_on": "1", "action": "remove:steps-7"},
        {"based_on": "1", "action": "add:origin"},
        {"based_on": "1", "action": "up:"},
        {"based_on": "1", "steps-0-origin": "", "steps-0-number": "1", "steps-0-lab": "Nobody\x00"},
    ],
)
def test_a_form_that_no_page_sent_changes_nothing(planned, sent):
    url = reverse("protocol-edit", args=[planned.slug, "steps"])
    assert planned.client("pilot").post(url, sent).status_code in (200, 302)
    assert planned.comparison.protocol_version == 1


def test_periods_are_amended_one_by_one(cast):
    first, second = (Visitor(cast.client("pilot"), cast.slug).open("protocol-periods") for _ in range(2))
    first.fill(results_due_days=30, reason="The committee asked.").save()
    second.fill(comment_days=14, reason="So did the chair.").save()
    assert (cast.comparison.results_due_days, cast.comparison.comment_days) == (30, 14)
    assert "days until results are due: 30" in mail.outbox[0].body
    assert cast.comparison.entries.count() == 2


def test_the_technical_protocol_is_a_download_for_members(cast):
    pilot = Visitor(cast.client("pilot"), cast.slug)
    pilot.open("protocol-attach").fill(file=SimpleUploadedFile("first.html", b"<script>1</script>")).save()
    pilot.open("protocol-attach").fill(
        file=SimpleUploadedFile("second.pdf", b"%PDF"), reason="New dates."
    ).save()
    assert "was replaced" in mail.outbox[0].body
    url = reverse("attachment", args=[cast.slug, cast.comparison.attachments.get(name="first.html").pk])
    reply = cast.client("reviewer").get(url)
    assert (reply.content, reply["Content-Type"]) == (b"<script>1</script>", "application/octet-stream")
    assert reply["Content-Disposition"].startswith("attachment")
    assert cast.client("outsider").get(url).status_code == 404
