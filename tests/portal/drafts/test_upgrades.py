"""An upgrade that corrects a number."""

import io
import zipfile
from unittest import mock

import pytest

from analysis import InputError
from kcportal.comparisons.models import Recomputation
from kcportal.comparisons.services.drafts import stages
from kcportal.comparisons.services.drafts.keeping import keep_old_figures
from kcportal.comparisons.services.exchange import export_comparison
from kcportal.core.errors import Refused
from kcportal.core.jobs import enqueue
from tests.portal.cast import make_cast, run_jobs
from tests.portal.drafts.acts import approve, issue, text_of
from tests.portal.drafts.old_release import flawed_engine, upgrade
from tests.portal.drafts.stages import advance
from tests.portal.protocols.filling import Visitor

pytestmark = pytest.mark.django_db


def flawed_until(stage):
    with flawed_engine():
        cast = make_cast()
        return cast, advance(cast, stage)


def U_of_lab_p(version):
    return version.evaluation.load().points[0].labs[0].U_d


def test_figures_that_stand_hold_nothing_up_and_nobody_is_told(cast, mailoutbox):
    draft = advance(cast, "draft-b")
    upgrade(scheduled=False)
    approve(cast, draft, "reviewer")
    run_jobs()
    assert cast.comparison.status == "final"
    assert not Recomputation.objects.get().differs
    assert not [message for message in mailoutbox if "upgrade" in message.subject]
    assert (
        "report/results.xlsx"
        in zipfile.ZipFile(io.BytesIO(export_comparison(cast.access("pilot")))).namelist()
    )


@pytest.mark.parametrize("scheduled", [True, False])
def test_draft_b_with_a_corrected_figure_waits_and_a_new_version_has_the_new_one(mailoutbox, scheduled):
    cast, draft = flawed_until("draft-b")
    upgrade(scheduled=scheduled)
    approve(cast, draft, "reviewer")
    run_jobs()
    enqueue("find-upgrades")
    run_jobs()
    assert [message.to for message in mailoutbox if "upgrade" in message.subject] == [["pilot@example.org"]]
    with pytest.raises(Refused, match="does not give the figures of Draft B"):
        stages.issue_approved(cast.access("pilot"))
    # By hand: the weighted mean at 10 kPa has u = 0.013038, so U(d) = 2 √(0.020113² − 0.013038²) = 0.03063.
    assert "kPa, Lab PU(d)0.027570.03063mm²" in Visitor(cast.client("pilot"), cast.slug).open("upgrade").text
    issue(cast)
    assert U_of_lab_p(advance(cast, "final")) == pytest.approx(0.03063, abs=5e-6)
    assert U_of_lab_p(draft) == pytest.approx(0.02757, abs=5e-6)
    assert "upgrade" not in text_of(cast.client("pilot").get("/"))


def test_the_pilot_keeps_the_old_figures_with_a_reason_which_the_report_prints():
    cast, draft = flawed_until("draft-a")
    upgrade()
    approve(cast, draft, "a", "b", "c")
    run_jobs()
    assert cast.comparison.status == "draft-a"
    cast.client("pilot").post(f"/comparisons/{cast.slug}/upgrade/", {"reason": "The committee asks for it."})
    run_jobs()
    final = advance(cast, "final")
    [entry] = final.record.entries
    assert (entry.kind, final.evaluation) == ("kept-figures", draft.evaluation)
    assert "other values for 8 of them, which changes no verdict." in entry.text
    assert entry.text.endswith("Reason: The committee asks for it.")


def test_a_final_report_comes_back_to_its_pilots_home_page_until_that_has_chosen():
    cast, _ = flawed_until("final")
    upgrade()
    run_jobs()
    assert "An upgrade has changed figures" in text_of(cast.client("pilot").get("/"))
    assert "upgrade" not in text_of(cast.client("a").get("/"))
    keep_old_figures(cast.access("pilot"), "It is published.")
    assert "upgrade" not in text_of(cast.client("pilot").get("/"))


def test_before_any_draft_the_pilot_is_told_and_draft_a_has_the_new_figures():
    cast, _ = flawed_until("measuring")
    upgrade()
    run_jobs()
    assert (
        "Draft A will have the new figures" in Visitor(cast.client("pilot"), cast.slug).open("upgrade").text
    )
    with pytest.raises(Refused):
        keep_old_figures(cast.access("pilot"), "We like them.")
    assert U_of_lab_p(advance(cast, "draft-a")) == pytest.approx(0.03063, abs=5e-6)


def test_inputs_that_the_new_release_refuses_count_as_a_difference(cast):
    draft = advance(cast, "draft-b")
    upgrade()
    with mock.patch(
        "analysis.archive.recomputing.read_worksheets", side_effect=InputError("an unknown unit")
    ):
        run_jobs()
    assert approve(cast, draft, "reviewer") == [None]
    assert "an unknown unit" in Visitor(cast.client("pilot"), cast.slug).open("upgrade").text
    keep_old_figures(cast.access("pilot"), "The unit was understood.")
    run_jobs()
    assert cast.comparison.status == "final"
