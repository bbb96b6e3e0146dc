import io

from django.urls import reverse
from pypdf import PdfReader

from kcportal.comparisons.models import Rehearsal
from tests.portal.cast import RESULTS, make_cast, run_jobs
from tests.portal.protocols.filling import Visitor


def filled(pilot, **figures):
    for label, text in figures.items():
        pilot.fill({pilot.form.xpath(f".//input[starts-with(@aria-label, '{label}')]")[0].name: text})
    return pilot


def test_a_rehearsal_is_kept_and_its_specimen_holds_no_real_result(db):
    cast = make_cast()
    pilot = Visitor(cast.client("pilot"), cast.slug).open("rehearsal")
    assert "Give a figure" in pilot.press().errors
    assert "cannot be converted" in filled(pilot, **{"Lab P": "3 s", "A typical": "50"}).press().errors
    filled(pilot, **{"Lab P": "0.04 %"}).save().open("rehearsal")
    # Four equal laboratories: U(d) = 2 u √(3/4).
    row = [cell.text_content() for cell in pilot.page.xpath("//*[@id='hopes-1']//tbody/tr[2]/*")]
    assert row[:4] == ["Lab A", "0.020", "0.0346", "0.0000"]

    before = list(cast.comparison.evaluations.values_list("pk", "input_version"))
    pilot.client.post(pilot.url, {**dict(pilot.form.form_values()), "specimen": ""})
    run_jobs()
    assert "The specimen is ready" in pilot.open("rehearsal").text
    content = pilot.client.get(reverse("specimen", args=[cast.slug])).content
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]
    assert [text for text in pages if "Specimen, made from simulated results" not in text] == []
    real = [f"{value:.3f}" for results in RESULTS.values() for value, _ in results]
    assert [number for number in real if number in "".join(pages)] == []
    assert list(cast.comparison.evaluations.values_list("pk", "input_version")) == before

    filled(pilot, **{"Lab B": "0.05"}).save()
    assert Rehearsal.objects.get().specimen is None
