"""The settings that came with measurands and designs."""

import pytest

from tests.portal.cast import LABS, make_cast, small_protocol
from tests.portal.protocols.filling import Visitor

TWO_UNITS = [{"id": "Mass", "unit": "mg"}, {"id": "Volume", "unit": "cm³"}]


def planned(**fields):
    data = small_protocol().model_dump() | fields
    cast = make_cast(submitted=(), protocol=type(small_protocol()).model_validate(data))
    return cast, Visitor(cast.client("pilot"), cast.slug)


def test_each_measurand_has_its_own_unit_and_method(db):
    cast, pilot = planned()
    pilot.open("protocol-edit", "measurands").press("add:measurands")
    assert pilot.form.inputs["measurands-1-unit"].value == "mm²"
    pilot.enter({"measurands": [{"id": "Area"}, {"id": "Mass", "unit": "g", "method": "median"}]}).save()
    protocol = cast.comparison.protocol
    assert [(m.unit, protocol.method_at(m.id, 10)) for m in protocol.measurands] == [
        ("mm²", "weighted-mean"),
        ("g", "median"),
    ]


@pytest.mark.parametrize(
    ("typed", "stored"), [("CCPR", "ccpr"), ("0.03", 0.03), ("-1", None), ("lowest", None)]
)
def test_a_cut_off_is_a_number_or_ccpr(db, typed, stored):
    cast, pilot = planned()
    pilot.open("protocol-edit", "reference").fill(cutoff=typed).press()
    assert (cast.comparison.protocol.reference.cutoff, bool(pilot.errors)) == (stored, stored is None)
    pilot.open("protocol-edit", "reference").save()
    assert cast.comparison.protocol.reference.cutoff == stored


def test_the_flags_of_an_ongoing_step_have_three_states(db):
    cast, pilot = planned(design={"model": "ongoing"})
    pilot.open("protocol-edit", "steps").fill({"steps-0-included": False, "steps-1-included": True}).save()
    pilot.open("protocol-edit", "steps").fill({"steps-3-note": "Another edit"}).save()
    assert [step.included for step in cast.comparison.protocol.steps] == [False, True, None, None]


def test_what_does_not_apply_is_left_out_but_stays_reachable_and_is_never_lost(db):
    cast, pilot = planned(design={"model": "all-at-once"})
    assert "Combining" not in pilot.open("protocol").text
    assert pilot.page.xpath("//a[@aria-label='Edit combining']")
    assert not pilot.open("protocol-edit", "steps").has("steps-0-loop")
    pilot.open("protocol-edit", "steps", query="?all").fill({"steps-0-loop": "East"}).save()
    pilot.open("protocol-edit", "steps").fill({"steps-1-note": "Another edit"}).save()
    assert cast.comparison.protocol.steps[0].loop == "East"


@pytest.mark.parametrize(
    ("design", "part", "rows"),
    [
        (
            "own-reference",
            "reference",
            {"assigned": [{"lab": lab, "value": 77.1234, "u": 0.1} for lab in LABS]},
        ),
        ("all-at-once", "design", {"homogeneity": [{"item": n, "values": (77.1234, 77.2)} for n in "12"]}),
    ],
)
def test_own_reference_values_and_material_studies_are_the_pilots_secret(db, design, part, rows):
    cast, pilot = planned(design={"model": design})
    assert "77.1234" in pilot.open("protocol-edit", part).enter(rows).save().text
    page = Visitor(cast.client("a"), cast.slug).open("protocol").text
    assert "77.1234" not in page
    assert "known to the pilot alone" in page


def test_an_owner_follows_its_laboratorys_new_acronym(db):
    cast, pilot = planned(design={"model": "star"}, devices=[{"name": "Lamp"}])
    pilot.open("protocol-edit", "devices").fill({"devices-0-owner": "Lab P"}).save()
    pilot.open("protocol-lab", query="?name=Lab P").fill(
        name="Lab Q", address="1 Road\r\nTown", kcdb=False
    ).save()
    protocol = cast.comparison.protocol
    assert (protocol.devices[0].owner, protocol.labs[0].address) == ("Lab Q", "1 Road\nTown")
    assert "Not for the KCDB" in pilot.text


def test_a_link_cannot_serve_measurands_of_different_units(db):
    _, pilot = planned(measurands=TWO_UNITS)
    pilot.open("protocol-link").fill({"to": "Parent", "labs-0-lab": "Lab P"}).press()
    assert "Choose the one that this link is for" in pilot.errors


def test_a_claimed_capability_is_shown_in_the_unit_of_its_measurand(db):
    claims = [{"series": "Volume", "a": 0.5}]
    labs = [{"name": lab, "standards": [{"name": lab, "capabilities": claims}]} for lab in LABS]
    assert "0.5 cm³ (Volume)" in planned(measurands=TWO_UNITS, labs=labs)[1].open("protocol").text
