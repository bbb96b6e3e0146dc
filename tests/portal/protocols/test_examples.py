"""An example's protocol can be typed in through the pages alone."""

import csv
import io

import pytest
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.folder import load_folder
from kcportal.comparisons.models import Comparison
from tests.portal.cast import make_user
from tests.portal.protocols.filling import Visitor

# Between them they have every instrument and each design that has settings. The others are long, and slow.
EXAMPLES = [
    *("apmp-m-p-k7-1", "coomet-m-p-k15", "simulated-gauge-package", "simulated-pressure-balance"),
    *("simulated-rotor-loops", "simulated-all-at-once", "simulated-formula", "simulated-lamp-star"),
    "simulated-mass-petals",
]


def table_of(link):
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["lab", "point", "d", "U_d", "reference", "U_reference", "included", "U_result"])
    for p in link.parent:
        for r in p.results:
            included = "yes" if r.included else "no"
            writer.writerow([r.lab, p.point, r.d, r.U_d, p.reference, p.U_reference, included, r.U_result])
    return SimpleUploadedFile("parent.csv", text.getvalue().encode())


@pytest.mark.parametrize("example", EXAMPLES)
def test_a_pilot_sets_up_the_example(db, client, example):
    wanted = load_folder(settings.EXAMPLES_DIR / example).protocol.changed(decisions=())
    client.force_login(make_user("pilot", may_pilot=True))
    new = Visitor(client).open("new-comparison")
    new.fill(name=wanted.name, pilot=wanted.pilot, start=wanted.preset or "direct", slug=example).save()
    pilot = Visitor(client, example)

    pilot.open("protocol-edit", "measurands").enter({"measurands": wanted.measurands}).save()
    for lab in wanted.labs:
        pilot.open("protocol-lab", query=f"?name={lab.name}" * (lab.name == wanted.pilot)).enter(lab).save()
    # An artefact can only replace one that is saved already.
    unreplaced = [dict(device) | {"replaces": None} for device in wanted.devices]
    for devices in unreplaced, wanted.devices:
        pilot.open("protocol-edit", "devices", query="?all").enter({"devices": devices}).save()
    pilot.open("protocol-edit", "steps").press("fill").enter({"steps": wanted.steps}).save()
    pilot.open("protocol-edit", "general").enter(wanted).save()
    for key in "design", "instrument", "stability", "combining":
        stage = getattr(wanted, key)
        pilot.open("protocol-edit", key, query=f"?model={stage.model}").enter(stage).save()
    for key in "reference", "tolerances":
        pilot.open("protocol-edit", key).enter(getattr(wanted, key)).save()
    for link in wanted.links:
        pilot.open("protocol-link").enter(link).fill(table=table_of(link)).save()
    for lab in wanted.labs:
        if lab.withdrawn:
            pilot.open("withdraw").fill(lab=lab.name, reason="It could not measure.").save()
    pilot.open("protocol").save()

    comparison = Comparison.objects.get()
    assert comparison.status == "measuring"
    assert comparison.protocol.model_dump() == wanted.model_dump() | {"preset": wanted.preset or "direct"}
