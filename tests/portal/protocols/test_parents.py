"""Where a parent comparison's results come from."""

import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from analysis.record import ComparisonFolder
from kcportal.comparisons.services.folders import create_comparison
from tests.portal.cast import RESULTS, make_cast, small_protocol
from tests.portal.drafts.stages import advance
from tests.portal.protocols.filling import Visitor

LINK = {"to": "SIM.PARENT", "labs-0-lab": "Lab A"}


@pytest.fixture
def planned(db):
    return make_cast(submitted=())


def upload(cast, content, name="parent.csv", **settings):
    pilot = Visitor(cast.client("pilot"), cast.slug).open("protocol-link")
    content = content.encode() if isinstance(content, str) else content
    return pilot.fill(LINK, table=SimpleUploadedFile(name, content), **settings).press()


def first_result(comparison):
    point = comparison.protocol.links[0].parent[0]
    return point.point, point.results[0].d, point.results[0].U_d


@pytest.mark.parametrize(
    ("table", "scale", "expected"),
    [
        ("point;lab;d;U_d\n10;Lab A;-0,5;1,25\n", "same", (10, -0.5, 1.25)),
        ("point [MPa],lab,d [cm²],U_d [cm²]\n0.01,Lab A,0.02,0.03\n", "same", (10, 2, 3)),
        ("point,lab,d [ppm],U_d [ppm]\n10,Lab A,2.5,22\n", "relative", (10, 2.5e-6, 22e-6)),
    ],
)
def test_a_table_is_read_in_the_links_units(planned, table, scale, expected):
    assert not upload(planned, table, scale=scale).errors
    assert first_result(planned.comparison) == pytest.approx(expected, rel=1e-12)


def test_a_code_page_that_had_to_be_inferred_is_told(planned):
    page = upload(planned, "point,lab,d,U_d\n10,Lab A,0.1,0.2\n10,Labé,0.3,0.4\n".encode("cp1252"))
    assert "parent.csv: the file is not UTF-8 and was read as cp1252" in page.page.text_content()


def test_a_workbook_is_read(planned):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in ["Point", "Laboratory", "d", "U(d)"], [10, "Lab A", 0.1, 0.2]:
        book.active.append(row)
    book.save(content)
    assert not upload(planned, content.getvalue(), "parent.xlsx").errors
    assert first_result(planned.comparison) == (10, 0.1, 0.2)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("point,lab,d,u_d\n10,Lab A,0.1,0.2\n", "expanded uncertainties"),
        ("point,lab,d,U_d (k=1)\n10,Lab A,0.1,0.2\n", "expanded uncertainties"),
        ("point,lab,d,U_d,k\n10,Lab A,0.1,0.2,3\n", "expanded uncertainties"),
        ("point,lab,d [cm²],U_d\n10,Lab A,0.1,0.2\n", "or for neither"),
        ("point,lab,d,U_d\n10,Lab A,0.1,0\n", "row 2"),
        ("point,lab,d,U_d\n10,Lab A,0.1,0.2\n10,Lab A,0.1,0.3\n", "row 3"),
        ("point,lab,d,U_d\n10,Lab A,0.1,0.2\n,Lab B,0.1,0.3\n", "row 3"),
        (
            "point,lab,d,U_d,reference\n10,Lab A,0.1,0.2,5\n10,Lab B,0.1,0.2,6\n",
            "differs from an earlier row",
        ),
        ("point,lab,d,U_d\n10,Lab X,0.1,0.2\n", "have no Lab A"),
        ("%PDF-1.7", "PDF"),
    ],
)
def test_a_doubtful_table_is_refused(planned, table, cause):
    assert cause in upload(planned, table).errors
    assert not planned.comparison.protocol.links


def test_the_stored_table_survives_an_edit_and_a_download_but_not_another_scale(planned):
    table = "point,lab,d,U_d,reference,included\n10,Lab A,0.1,0.2,100.5,yes\n10,@Lab X,0.3,0.4,,no\n"
    pilot = upload(planned, table)
    assert not pilot.errors
    parent = planned.comparison.protocol.links[0].parent
    pilot.open("protocol-link", query="?index=0").fill(method="offset").save()
    saved = pilot.client.get(reverse("protocol-link-table", args=[planned.slug]) + "?index=0").content
    assert b",@Lab X" not in saved
    pilot.open("protocol-link", query="?index=0").fill(table=SimpleUploadedFile("again.csv", saved)).save()
    assert planned.comparison.protocol.links[0].parent == parent
    assert (
        "former scale" in pilot.open("protocol-link", query="?index=0").fill(scale="relative").press().errors
    )
    pilot.save("remove")
    assert not planned.comparison.protocol.links


@pytest.mark.parametrize("options", [{}, {"leave_one_out": True, "coverage_factor": 3}])
def test_only_a_final_comparison_can_be_the_parent(db, options):
    cast = make_cast(protocol=small_protocol(reference=options))
    measurand = dict(small_protocol().measurand) | {"point_unit": "MPa"}
    child = create_comparison(
        cast.users["pilot"], "child", ComparisonFolder(small_protocol(measurand=measurand), {})
    )
    pilot = Visitor(cast.client("pilot"), "child")
    advance(cast, "draft-b")
    assert not pilot.open("protocol-link").has("final")
    advance(cast, "final")
    pilot.open("protocol-link").fill(LINK, final=cast.slug).save()

    results = [results[0] for results in RESULTS.values()]
    variance = 1 / sum(u**-2 for _, u in results)
    mean = variance * sum(x / u**2 for x, u in results)
    x, u = results[0]
    child.comparison.refresh_from_db()
    assert first_result(child.comparison) == pytest.approx((0.01, x - mean, 2 * (u**2 - variance) ** 0.5))
    point = child.comparison.protocol.links[0].parent[0]
    assert (point.reference, point.U_reference) == pytest.approx((mean, 2 * variance**0.5))

    pilot.open("protocol-link", query="?index=0").fill(final=cast.slug, scale="relative").save()
    child.comparison.refresh_from_db()
    assert first_result(child.comparison)[1] == pytest.approx(x / mean - 1)
