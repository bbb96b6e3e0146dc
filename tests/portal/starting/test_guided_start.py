from datetime import date

import pytest
from django.urls import reverse

from analysis import Expectation, simulate
from analysis.protocol import PRESETS
from analysis.record import ComparisonFolder
from kcportal.accounts.models import User
from kcportal.comparisons.models import Comparison, Membership
from kcportal.comparisons.rules.starting.roster import read_roster
from kcportal.comparisons.services.folders import create_comparison
from tests.portal.cast import make_user, small_protocol
from tests.portal.protocols.filling import Visitor

ROSTER = "P\tPilot Institute\tCH\tpilot@example.org\t1 Road\n" + "".join(
    f"{lab}\tInstitute {lab}\tDE\tMass section <{lab}@example.org>\t2 Road\n" for lab in "ABCD"
)
MASS = {"id-0": "1 kg", "quantity-0": "mass", "unit-0": "mg", "id-1": "20 g", "reported": "deviation"}


@pytest.fixture
def pilot(db, client):
    client.force_login(make_user("pilot", may_pilot=True))
    return Visitor(client).open("start")


def up_to_the_dates(pilot, pattern, *, roster=ROSTER, measured=MASS, **more):
    pilot.fill(name="SIM.M-K1", pattern=pattern, **more).save()
    pilot.fill({"artefact-": "Set"} if pilot.has("artefact-") else {}).fill(measured).save()
    return pilot.fill(roster=roster).save().fill(start="2030-01-07")


def finished(pilot):
    pilot.save().save()
    return Comparison.objects.latest("pk").protocol


def route(protocol):
    return "".join(step.lab for step in protocol.steps)


@pytest.mark.parametrize(
    ("pattern", "drifts", "design", "steps"),
    [
        ("circuit", False, "circulation", "PABCDP"),
        ("circuit", True, "least-squares", "PABCDP"),
        ("petals", False, "least-squares", "PABPPCDP"),
        ("loops", True, "least-squares", "PABPCDP"),
        ("star", True, "star", "ABCDPABCD"),
        ("all-at-once", False, "all-at-once", "PABCD"),
        ("own-reference", False, "own-reference", "ABCD"),
        ("bilateral", False, "circulation", "PAP"),
        ("bilateral", True, "least-squares", "PAP"),
        ("ongoing", False, "ongoing", "PABCD"),
    ],
)
def test_the_method_follows_from_the_answers_and_can_be_evaluated(pilot, pattern, drifts, design, steps):
    roster = "P\nA" if pattern == "bilateral" else ROSTER
    protocol = finished(up_to_the_dates(pilot, pattern, roster=roster, drifts=drifts))
    assert (protocol.design.model, route(protocol)) == (design, steps)
    assert (getattr(protocol.design, "drift", "") == "linear") == (drifts and design == "least-squares")
    assert [(m.id, m.unit, m.nominal) for m in protocol.measurands] == [
        ("1 kg", "mg", 1e6),
        ("20 g", "mg", 2e4),
    ]
    u = {"size": 0.01}
    expected = [
        Expectation(series=m.id, u=dict.fromkeys(steps, u), u_assigned=u) for m in protocol.measurands
    ]
    evaluation = simulate(protocol, expected)
    assert [notice.message for notice in evaluation.notices if notice.severity == "error"] == []
    count = len(set(steps))
    assert [len(point.pairs) for point in evaluation.points] == [count * (count - 1) // 2] * 2
    pilot.save()
    assert Comparison.objects.get().status == "measuring"


def test_petals_run_side_by_side_in_the_order_chosen_and_everyone_is_invited(pilot):
    up_to_the_dates(pilot, "petals", measured=MASS | {"change-0": "5 µg", "change-1": "0.1 ppm"})
    pilot.fill(measuring=2, shipping=1).save("later:1").save("earlier:3").save()
    assert "The route of Set B is P → B → D → C → P" in pilot.text
    assert "The value is a deviation" in pilot.text
    assert "This worksheet is for Set A" in pilot.text
    assert "1 kg for 1 kg" in pilot.text
    pilot.fill({f"counts-{b'C'.hex()}": False}, reviewer="reviewer@example.org").save()
    assert "C does not count towards it" in pilot.text
    assert "Linear drift" not in pilot.client.get(f"{pilot.url}edit/stability/").text
    protocol = Comparison.objects.get().protocol
    assert [(s.lab, s.devices, s.start, s.end) for s in protocol.steps[1:4]] == [
        ("A", ("Set A",), date(2030, 1, 28), date(2030, 2, 10)),
        ("P", ("Set A",), date(2030, 2, 18), date(2030, 3, 3)),
        ("P", ("Set B",), date(2030, 1, 7), date(2030, 1, 20)),
    ]
    assert [term.u for term in protocol.stability.terms] == pytest.approx([0.005, 0.002])
    assert (protocol.lab("A").contact, protocol.lab("A").address) == (
        "Mass section <A@example.org>",
        "2 Road",
    )
    assert set(Membership.objects.values_list("user__email", "role", "lab")) == {
        ("pilot@example.org", "pilot", "P"),
        ("reviewer@example.org", "reviewer", ""),
        *((f"{lab.lower()}@example.org", "participant", lab) for lab in "ABCD"),
    }
    assert pilot.open("start").form.inputs["name"].value is None


def test_going_back_loses_nothing_not_even_a_wrong_answer(pilot):
    up_to_the_dates(pilot, "petals").fill(measuring="0").save("later:0").save("go:1")
    pilot.fill(pattern="all-at-once").save().save("go:1").fill(pattern="petals").save()
    assert pilot.form.inputs["id-1"].value == "20 g"
    pilot.save("go:4")
    assert [pilot.form.inputs[name].value for name in ("measuring", "order")] == [
        "0",
        '[["B", "A"], ["C", "D"]]',
    ]
    assert "greater than or equal to 1" in pilot.open("start-screen", 5).errors


@pytest.mark.parametrize(
    ("typed", "field", "cause"),
    [
        ({"id-1": "1 KG"}, "id-1", "Another has this name"),
        ({"unit-0": ""}, "unit-0", "Give the unit"),
        ({"id-1": "Small"}, "nominal-1", "with its unit"),
        ({"nominal-1": "20 s"}, "nominal-1", "cannot be converted"),
        ({"change-0": "0,005"}, "change-0", "decimal point"),
        ({"artefact-A": "1 kg, 20 g"}, "artefact-A", "give one name for the set"),
        ({"artefact-B": "set a"}, "artefact-B", "a name of its own"),
    ],
)
def test_an_error_stands_beside_its_field(pilot, typed, field, cause):
    pilot.fill(name="SIM", pattern="petals").save().fill(MASS | typed).press()
    assert cause in pilot.page.get_element_by_id(f"id_{field}_error").text_content()


def test_an_error_stands_beside_its_pasted_row(pilot):
    pilot.fill(name="SIM", pattern="all-at-once").save().fill(MASS).save()
    pilot.fill(roster=ROSTER + "\na\nE\t\t\te@@example.org\nF\t\t\tb@example.org\n\tNameless").press()
    rows = [" ".join(row.text_content().split()) for row in pilot.page.xpath("//tr[@class='faulty']")]
    causes = ["in row 2 already", "not an e-mail address", "contact of B too", "no acronym"]
    assert [(row.split()[0], cause in row) for row, cause in zip(rows, causes, strict=True)] == [
        (line, True) for line in ("7", "8", "9", "10")
    ]


@pytest.mark.parametrize(
    "text",
    [
        'A\tInst\tDE\tDesk, a@example.org\t"1 Road\r\nTown"\r\n',
        "A; Inst; DE; Desk; a@example.org; 1 Road, Town",
        "A, Inst, DE, Desk, a@example.org, 1 Road, Town",
        "A\tInst\tDE\tDesk\t1 Road, Town\ta@example.org",
        "No.\tCountry\tNMI\tInstitute\tContact\tE-mail address\tAddress\n"
        "1\tDE\tA\tInst\tDesk\ta@example.org\t1 Road, Town",
    ],
)
def test_a_list_is_read_as_people_paste_it(text):
    (entry,) = read_roster(text)
    assert list(entry.details.values()) == ["A", "Inst", "DE", "Desk, a@example.org", "1 Road, Town"]


def test_a_refused_invitation_creates_nothing_and_invitations_can_wait(pilot):
    closed = make_user("c", is_active=False)
    up_to_the_dates(pilot, "circuit").save().press()
    assert "c@example.org is closed" in pilot.errors
    assert not Comparison.objects.exists()
    pilot.fill(invite=False).save()
    assert "Invite the 4 contacts" in pilot.text
    closed.is_active = True
    closed.save()
    pilot.client.post(reverse("invite-contacts", args=["sim-m-k1"]))
    assert Membership.objects.count() == 5


@pytest.mark.parametrize("preset", [name for name, preset in PRESETS.items() if preset.protocol])
def test_a_published_method_keeps_its_stages(pilot, preset):
    wanted = PRESETS[preset].protocol
    is_bilateral = wanted["reference"]["method"] == "none"
    up_to_the_dates(pilot, "published", preset=preset, measured={}, roster="P\nA" if is_bilateral else ROSTER)
    protocol = finished(pilot)
    assert (protocol.instrument.model, protocol.level) == (wanted["instrument"]["model"], "readings")
    assert route(protocol) == ("PAP" if is_bilateral else "PABPCDP")


@pytest.mark.parametrize("pattern", ["petals", "star"])
def test_a_copy_has_the_method_and_laboratories_but_no_secret(pilot, pattern):
    first = finished(up_to_the_dates(pilot, pattern, measured=MASS | {"change-0": "0.005"}))
    pilot.open("start").fill(name="SIM.M-K2", pattern="copy", original="sim-m-k1").save().save().save()
    copy = finished(pilot.fill(start="2030-01-07"))
    assert first.stability.terms
    assert copy == first.without_secrets().changed(name="SIM.M-K2")


def test_a_copy_keeps_petals_that_only_the_steps_tell(pilot):
    stays = zip("PABPCDP", ("XY", "X", "X", "XY", "Y", "Y", "XY"), strict=True)
    protocol = small_protocol(
        pilot="P",
        level="devices",
        devices=[{"name": "X"}, {"name": "Y"}],
        labs=[{"name": lab} for lab in "PABCD"],
        steps=[{"number": n, "lab": lab, "devices": list(held)} for n, (lab, held) in enumerate(stays, 1)],
    )
    create_comparison(User.objects.get(), "first", ComparisonFolder(protocol, {}))
    copy = finished(
        pilot.open("start").fill(name="Copy", pattern="copy", original="first").save().save().save()
    )
    assert " ".join(step.lab + "".join(step.devices) for step in copy.steps) == "PX AX BX PX PY CY DY PY"


@pytest.mark.parametrize(
    ("name", "nominal"),
    [("Steel 0.5 mm", 5e5), ("100mm (ceramic)", 1e8), ("1,5 mm", None), ("No. 2, 10 mm", None)],
)
def test_a_name_gives_the_nominal_value_only_if_it_leaves_no_doubt(pilot, name, nominal):
    pilot.fill(name="SIM", pattern="all-at-once").save()
    pilot.fill({"id-0": name, "quantity-0": "length", "unit-0": "nm", "reported": "deviation"}).press()
    assert bool(pilot.errors) == (nominal is None)
    if nominal:
        assert finished(pilot.fill(roster="P\nA").save()).measurands[0].nominal == nominal


def test_only_those_who_may_pilot_can_start(db, client):
    client.force_login(make_user("participant"))
    assert [client.get(reverse(name)).status_code for name in ("start", "start-from-table")] == [403, 403]
