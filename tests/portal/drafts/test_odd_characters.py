"""No text that a form or a file accepts fails a build."""

import io

import pytest
from django.db import transaction
from django.urls import reverse
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from analysis.protocol import Decision
from analysis.worksheets import WorksheetFile
from kcportal.comparisons.models import Dispute
from kcportal.comparisons.services.checks import request_check
from kcportal.comparisons.services.desk.decisions import adopt
from kcportal.comparisons.services.drafts.files import DESCRIPTIONS
from kcportal.comparisons.services.worksheets.submitting import submit
from tests.portal.cast import make_cast, run_jobs
from tests.portal.drafts.acts import approve, issue, revise
from tests.portal.drafts.stages import advance, quick_builds
from tests.portal.protocols.filling import Visitor

# A blank that no font has, breaks, controls, non-characters, a direction mark, and beyond the basic plane.
ODD = "\u1680\u2028\u2029\x0b\x1f\x85\ufffe\uffff\u202e\U0001f600\U00020000\U000e0001\U0010ffff"
TEXTS = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=40).map(
    lambda t: f"a{t}{ODD}z"
)


def workbook(sheet_name):
    book, out = Workbook(), io.BytesIO()
    book.active.title = sheet_name
    for row in ("point", "value", "u"), (10, 100.03, 0.02), (20, 200.04, 0.03):
        book.active.append(row)
    book.save(out)
    return out.getvalue()


@pytest.mark.django_db
@pytest.mark.usefixtures("full_builds")
@settings(max_examples=3, phases=[Phase.generate])
@given(st.data())
def test_any_text_in_every_form_reaches_every_format(data):
    def text():
        return data.draw(TEXTS)

    def send(who, route, *keys, query="", **fields):
        """Press the form's main button, with a new text in each of its large fields."""
        page = Visitor(cast.client(who), cast.slug).open(route, *keys, query=query)
        typed = {area.name: text() for area in page.form.xpath(".//textarea")}
        reply = page.client.post(page.url, dict(page.form.form_values()) | typed | fields)
        assert reply.status_code == 302, (route, reply.context["form"].errors)

    with transaction.atomic():
        cast = make_cast()
        pilot, comparison = cast.access("pilot"), cast.comparison
        send("pilot", "protocol-edit", "general", title=text())
        send("pilot", "protocol-periods", comment_days=30)
        send("a", "incident", step=2)
        send("a", "stay", 2, kind="arrival", day="2024-02-02", condition="doubtful")
        send("a", "writing-section", query="?section=standard:Lab+A", save="")
        send("pilot", "writing-section", query="?section=discussion", save="")
        check = reverse("check-confirm", args=[cast.slug, request_check(pilot, "Lab A").pk])
        cast.client("a").post(check, {"remark": text()})
        submit(cast.access("a"), 2, WorksheetFile(f"{text()}.xlsx", workbook("𝔡ata😀\u1680")), reason=text())
        send("pilot", "submission-retract", revise(cast).pk, owner="Lab A")
        send("b", "withdraw", lab="Lab B")
        send("pilot", "entry-amend", comparison.entries.get(kind="withdrawal").pk)
        run_jobs()
        adopt(
            pilot,
            [Decision(kind="exclude", lab="Lab C", reason="A word.")],
            based_on=comparison.evaluations.first(),
        )
        send("pilot", "decision-amend", comparison.decisions.get().pk)
        run_jobs()
        advance(cast, "measurements-complete")
        with quick_builds():
            draft = issue(cast, note=text())
        approve(cast, draft, "a")
        send("c", "report-object", draft.pk)
        send("pilot", "objection-refer", draft.answers.last().pk)
        send("reviewer", "dispute", Dispute.objects.get().pk, upheld="no")
        run_jobs()

        version = comparison.reports.get(kind="draft-b")
        assert set(DESCRIPTIONS) <= set(version.files.values_list("name", flat=True))
        odd = {entry.kind for entry in version.record.entries if ODD in entry.text}
        assert odd == {"amendment", "check", "revision", "exposure", "withdrawal", "dissent", "ruling"}
        transaction.set_rollback(True)
