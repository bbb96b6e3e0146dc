import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from kcportal.comparisons.models import Comparison, Membership
from tests.portal.cast import make_user, run_jobs
from tests.portal.protocols.filling import Visitor


@pytest.fixture
def pilot(db, client):
    client.force_login(make_user("pilot", may_pilot=True))
    return Visitor(client).open("start-from-table")


def test_a_table_leads_through_its_questions_to_the_desk_and_a_draft_report(pilot):
    pilot.fill(file=SimpleUploadedFile("lead.csv", b"lab,value [mg/kg],U\nA,10,2\nB,13,4\nC,11,2\n")).press()
    assert "The results" not in pilot.text
    pilot.fill(k="2").press("answer")
    assert [cell.text for cell in pilot.page.xpath("//tbody/tr[2]/td")] == ["B", "13", "2", "mg/kg", "yes"]
    assert not Comparison.objects.exists()
    pilot.fill(name="SIM.QM-K1", pilot="A", quantity="mass fraction").save("confirm")
    assert pilot.url == reverse("desk", args=["sim-qm-k1"])
    run_jobs()
    comparison = Comparison.objects.get()
    assert (comparison.status, Membership.objects.count()) == ("measurements-complete", 1)
    reference = comparison.evaluations.first().load().points[0].reference
    assert reference.value == pytest.approx((10 + 13 / 4 + 11) / 2.25)
    assert pilot.client.get(reverse("working-copy-file", args=["sim-qm-k1"])).content.startswith(b"%PDF")


def test_repeated_rows_are_asked_about_and_the_answers_can_be_changed(pilot):
    pilot.fill(
        pasted="lab\tvalue\tu\tdate\nA\t10\t1\t2020-01-01\nB\t13\t2\t2021-01-01\nA\t11\t1\t2022-01-01"
    ).press()
    assert "A has 2 results" in pilot.text
    pilot.fill(design="least-squares").press("answer").fill(common="none").press("answer")
    assert "3 results" in pilot.text
    pilot.press("forget").fill(design="ongoing").press("answer").fill(name="Again").save("confirm")
    assert Comparison.objects.get().protocol.design.is_ongoing


def test_a_faulty_table_names_its_cell_and_cannot_be_confirmed(pilot):
    pilot.fill(pasted="lab,value,u\nA,10,1\nB,pending,2\nC,11,1").press()
    assert "B3" in pilot.text
    fields = {"content": "bGFi", "answers": "{}", "action": "confirm", "name": "X"}
    for damaged in fields, fields | {"content": "?"}, fields | {"answers": "[]"}:
        assert pilot.client.post(reverse("start-from-table"), damaged).status_code == 200
    assert not Comparison.objects.exists()
