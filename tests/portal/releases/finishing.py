"""Takes the two comparisons of release 1.0.0's `draft-a.zip` to their final reports, in the site's process.

Both are simulated, and stand in the middle of Draft A. In sim-test-k1 Lab A has approved, Lab B has commented
and Lab C objects; Lab B once downloaded a stray worksheet, and a reason holds U+1680. In sim-loops only LAB-D
has yet to approve, and release 1.0.0 left the pilot's scatter out of the uncertainties.
"""

import io

from pypdf import PdfReader

from analysis.archive import examine, open_archive
from kcportal.accounts.models import User
from kcportal.comparisons.models import Recomputation, ReportFile
from kcportal.comparisons.services.drafts import disputes, stages
from kcportal.comparisons.services.drafts.keeping import keep_old_figures
from kcportal.comparisons.services.worksheets.retracting import retract
from kcportal.core.jobs import enqueue_periodic
from tests.portal.cast import Cast, run_jobs
from tests.portal.drafts.acts import approve, issue
from tests.portal.drafts.stages import quick_builds


def finish(choice):
    users = {user.email.partition("@")[0]: user for user in User.objects.all()}
    plain, loops = Cast("sim-test-k1", users), Cast("sim-loops", users)
    issued = dict(ReportFile.objects.values_list("pk", "sha256"))
    enqueue_periodic()
    run_jobs()
    differs = {each.evaluation.comparison.slug: each.differs for each in Recomputation.objects.all()}
    assert differs == {"sim-test-k1": False, "sim-loops": True}, differs

    pilot = plain.access("pilot")
    retract(pilot, pilot.submissions().get(step=3, revision=1), "A slip.", owner="Lab A")
    with quick_builds():
        draft = issue(plain)
        approve(plain, draft, "a", "b")
        stages.object_to(plain.access("c"), draft, "Our result should count.")
        dispute = disputes.refer(pilot, draft.answers.last(), "It does.")
        disputes.rule(plain.access("reviewer"), dispute, upheld=False, reason="It does.")
        run_jobs()
    text = finalise(plain)
    for words in "1 of its people opened it", "Our result should count", "for all.":
        assert words in text, words

    with quick_builds():
        assert approve(loops, loops.comparison.reports.first(), "d") == [None]
        if choice == "keep":
            keep_old_figures(loops.access("pilot"), "The committee asks for it.")
        else:
            approve(loops, issue(loops), *"abcd")
        run_jobs()
    text = finalise(loops)
    for words in "The committee asks for it.", "Known correction: The pilot", " verdicts. Known":
        assert (words in text) == (choice == "keep"), words
    final = loops.comparison.reports.get(kind="final")
    for name in "archive.zip", "public-archive.zip":
        verdict = examine(open_archive(bytes(final.files.get(name=name).content)))
        assert (verdict.differences, bool(verdict.corrected)) == ([], choice == "keep"), (name, verdict)
    assert issued.items() <= dict(ReportFile.objects.values_list("pk", "sha256")).items()
    pairs = final.evaluation.load(pairs=True).points[0].pairs
    print(next(pair.U_d for pair in pairs if (pair.lab, pair.other) == ("LAB-A", "LAB-C")))


def finalise(cast):
    """The text of the final report."""
    approve(cast, cast.comparison.reports.get(kind="draft-b"), "reviewer")
    run_jobs()
    pdf = ReportFile.objects.get(version=cast.comparison.reports.get(kind="final"), name="report.pdf")
    return " ".join(
        " ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf.content)).pages).split()
    )
