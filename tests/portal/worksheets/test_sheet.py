"""The sheet as saved in the preview, and the answers that are given there."""

from tests.engine.worksheets.support import certificate, real
from tests.portal.cast import run_jobs
from tests.portal.worksheets.test_pages import act, send, submit, url, waiting  # noqa: F401

ODD = b"point,Anzeige,u,remark\n10,1.00031,4,\n20,2.00047,6,<b>again</b>\n20,2.5,6,\n"


def change(client, page, **changes):
    """Posts the sheet's form as a browser would, with every field."""
    form = page.context["sheet_form"]
    fields = {name: field.initial for name, field in form.fields.items()} | changes
    return act(client, page, "change", **{name: value for name, value in fields.items() if value})


def settle(client, page):
    page = change(client, page, **{"meaning:B": "value", "row:4": "on"})
    return change(client, page, **{"unit-in:B": "cm²", "unit-in:C": "10^-2 mm²", "k-in:C": "2"})


def test_the_sender_changes_meaning_unit_and_coverage_and_leaves_out_a_row(waiting):  # noqa: F811
    client, page = send(waiting, ODD)
    assert "&lt;b&gt;again" in page.text
    page = settle(client, page)
    assert [row[2:] for row in page.context["preview"].rows] == [
        ("10", "100.031", "0.02"),
        ("20", "200.047", "0.03"),
    ]
    assert "from 1 to 20" in change(client, page, **{"k-in:C": "95"}).text
    submit(client, page)
    assert waiting.access("a").submissions().get().options == {
        "meaning:B": "value",
        "row:4": "skip",
        "unit-in:B": "cm²",
        "unit-in:C": "10^-2 mm²",
        "k-in:C": "2",
    }


def test_the_limit_on_rows_holds_for_a_pasted_table(waiting):  # noqa: F811
    client, pasted = waiting.client("a"), "point\tvalue\tu\n" + "1\n" * 200_001
    page = client.post(url(waiting, "step", 2), {"pasted": pasted}, follow=True)
    run_jobs()
    assert "limit of 200,000 rows" in client.get(page.request["PATH_INFO"]).text


def test_answers_are_offered_again_for_the_same_layout_only(waiting):  # noqa: F811
    client, page = send(waiting, ODD)
    submit(client, settle(client, page))
    assert "Use the same answers" not in send(waiting, ODD.replace(b"Anzeige", b"Other"))[1].text
    client, page = send(waiting, b"point,Anzeige,u,remark\n10,1.00033,4,\n")
    assert "Use the same answers" in page.text
    assert act(client, page, "reuse").context["preview"].rows[0][2:] == ("10", "100.033", "0.02")


def test_a_certificate_is_taken_once_its_quantity_is_picked(waiting):  # noqa: F811
    area = r"\milli\metre\tothe{2}"
    points = real("nominal", "10 20", r"\kilo\pascal", ref_type="basic_nominalValue")
    content = certificate(
        points, real("as found", "99 199", area, "1"), real("as left", "100.03 200.04", area, "0.04")
    )
    client, page = send(waiting, content.encode(), name="certificate.xml")
    page = act(client, page, "answer", quantity="2")
    assert page.context["preview"].rows[0][2:5] == ("10", "100.03", "0.02")
    submit(client, page)
    assert waiting.access("a").submissions().get().options == {"quantity": "2"}
