"""What happens in real circulations, each handled through the pages and carried into the evaluation."""

from datetime import date

import pytest
from django.urls import reverse

from analysis.worksheet import WorksheetFile
from kcportal.comparisons.rules.record import record_of
from kcportal.comparisons.rules.schedule import schedule, whereabouts
from kcportal.comparisons.services.circulation import record_incident, report_movement
from kcportal.comparisons.services.drafts.stages import complete_measurements
from kcportal.comparisons.services.protocols.amending import start_measuring
from kcportal.comparisons.services.worksheets.submitting import submit
from kcportal.core.errors import Refused
from tests.portal.cast import LABS, make_cast, run_jobs, small_protocol, worksheet_of
from tests.portal.protocols.filling import Visitor

WHY = {"reason": "It had to be."}


def pilot_of(cast):
    return Visitor(cast.client("pilot"), cast.slug)


def evaluation_of(cast):
    run_jobs()
    return cast.comparison.evaluations.first().load(pairs=True)


def results(cast):
    return {lab.lab: lab.value for lab in evaluation_of(cast).points[0].labs}


def send(cast, who, step, **values):
    rows = [f"{device},10,{value},0.02,0.01" for device, value in values.items()]
    text = "\n".join(["device,point,value,u,u_standard", *rows, ""])
    submit(cast.access(who), step, WorksheetFile("results.csv", text.encode()))


@pytest.fixture
def with_devices(db):
    devices = [{"name": name, "package": "A"} for name in ("G1", "G2")]
    devices += [{"name": name, "package": "B", "role": "back-up"} for name in ("S1", "S2")]
    steps = [dict(step) | {"package": "A"} for step in small_protocol().steps]
    protocol = small_protocol(level="devices", devices=devices, steps=steps, series=[{"points": [10]}])
    cast = make_cast(submitted=(), protocol=protocol)
    start_measuring(cast.access("pilot"))
    send(cast, "a", 2, G1=100.0, G2=100.2)
    return cast


def test_a_late_joiner(cast):
    pilot = pilot_of(cast)
    pilot.open("protocol-lab").fill(WHY, name="Lab D").save()
    pilot.open("protocol-edit", "steps").press("fill").fill(WHY).save()
    pilot.open("people").fill(email="outsider@example.org", lab="Lab D").save()
    submit(
        cast.access("outsider"), 5, WorksheetFile("d.csv", b"point,value,u\n10,100.01,0.02\n20,200.01,0.03\n")
    )
    assert list(results(cast)) == [*LABS, "Lab D"]


def test_a_withdrawal_on_the_way(under_way):
    pilot_of(under_way).open("withdraw").fill(WHY, lab="Lab A").save()
    report_movement(under_way.access("pilot"), 1, "departure", date(2024, 1, 25))
    states = schedule(under_way.access("pilot"))
    assert "from Lab P to Lab B" in whereabouts(states)[0].text
    assert (states[1].due, states[1].late) == (None, ())


def test_a_laboratory_that_never_reports(db):
    cast = make_cast(submitted=LABS[:3])
    with pytest.raises(Refused, match="step 4"):
        complete_measurements(cast.access("pilot"))
    pilot_of(cast).open("no-results", 4).fill(reason="No answer in a year.").save()
    complete_measurements(cast.access("pilot"))
    assert list(results(cast)) == list(LABS[:3])
    assert "No answer in a year." in record_of(cast.comparison).entries[0].text


@pytest.mark.parametrize("new", ["G3", "S1"])
def test_a_replaced_device(with_devices, new):
    cast = with_devices
    pilot_of(cast).open("replace-device").fill(WHY, first=3, old="G2", name=new, serial="77").save()
    protocol = cast.comparison.protocol
    assert [step.devices for step in protocol.steps[1:]] == [("G1", "G2"), ("G1", new), ("G1", new)]
    assert [(d.replaces, d.serial) for d in protocol.devices if d.name == new] == [("G2", "77")]
    send(cast, "b", 3, G1=100.03, **{new: 100.4})
    # Only G1 compares the two: the difference between G2 and its successor is not theirs.
    assert evaluation_of(cast).points[0].pairs[0].d == pytest.approx(-0.03)


def test_a_device_cannot_be_replaced_in_a_step_that_measured_it(with_devices):
    page = pilot_of(with_devices).open("replace-device").fill(WHY, first=2, old="G2", name="G3").press()
    assert "worksheet of step 2 (Lab A) could no longer be read" in page.errors


def test_a_back_up_package(with_devices):
    cast = with_devices
    report_movement(cast.access("a"), 2, "arrival", date(2024, 2, 1))
    pilot_of(cast).open("back-up").fill(WHY, first=3, package="B").save()
    report_movement(cast.access("b"), 3, "arrival", date(2024, 3, 1))
    page = pilot_of(cast).open("circulation").text
    assert "Package A: At Lab A since 2024-02-01" in page
    assert "Package B: At Lab B since 2024-03-01" in page
    send(cast, "b", 3, S1=100.0, S2=100.4)
    # Nobody has measured both packages yet.
    (error,) = [notice.message for notice in evaluation_of(cast).notices if notice.severity == "error"]
    assert "no chain of artefacts connects Lab B, who measured S1 and S2, with Lab A" in error


def test_an_incident_goes_on_the_reports_record(with_devices):
    page = Visitor(with_devices.client("a"), with_devices.slug).open("incident")
    assert page.form.inputs["step"].value_options == ["", "2"]
    page.fill(description="The case <b>fell</b>.", step=2, device="G1", day="2024-02-10").save()
    assert "The case <b>fell</b>." in page.text
    (incident,) = record_of(with_devices.comparison).incidents
    assert (incident.step, incident.device, incident.day) == (2, "G1", date(2024, 2, 10))


def test_an_incident_is_corrected_and_retracted(under_way):
    def printed():
        return [(incident.description, incident.step) for incident in record_of(cast.comparison).incidents]

    cast = under_way
    first = record_incident(cast.access("a"), "The case fell.", step=2)
    for route in "incident-correct", "incident-retract":
        assert cast.client("b").post(reverse(route, args=[cast.slug, first.pk])).status_code == 404
    page = Visitor(cast.client("a"), cast.slug).open("incident-correct", first.pk)
    assert "The case fell." not in page.fill(description="The lid fell.").save().text
    assert printed() == [("The lid fell.", 2)]
    with pytest.raises(Refused, match="meanwhile"):
        record_incident(cast.access("pilot"), "The box fell.", corrects=first)
    assert "None is on record" in pilot_of(cast).open("incident-retract", first.correction.pk).save().text
    assert printed() == []
    assert [event.text for event in cast.access("b").events().filter(kind="incident")] == [
        f"An incident was {done} at step 2." for done in ("retracted", "corrected", "recorded")
    ]


def test_a_reshuffled_schedule(under_way):
    cast, pilot = under_way, pilot_of(under_way)
    submit(cast.access("a"), 2, worksheet_of("Lab A"))
    pilot.open("protocol-edit", "steps").fill({"steps-2-start": "2024-05-01", "steps-2-end": "2024-05-25"})
    pilot.fill(WHY).press("sort").save()
    assert [step.lab for step in cast.comparison.protocol.steps] == ["Lab P", "Lab A", "Lab C", "Lab B"]
    pilot.open("protocol-edit", "steps").press("up:steps-1").fill(WHY).save()
    assert [step.number for step in cast.comparison.protocol.steps] == [2, 1, 4, 3]
    pilot.open("postpone").fill(WHY, first=4, start="2024-04-11").save()
    assert "change nothing" in pilot.open("postpone").fill(WHY, first=4, start="2024-04-11").press().errors
    starts = [step.start for step in cast.comparison.protocol.steps]
    assert starts == [date(2024, 2, 1), date(2024, 1, 1), date(2024, 4, 11), date(2024, 5, 11)]
    assert results(cast) == {"Lab P": 100.013571, "Lab A": 100.031793}
