"""Taking the cast to any stage through the services, as its people would."""

from contextlib import nullcontext
from functools import partial
from unittest import mock

from tests.portal.cast import run_jobs

STAGES = ("measuring", "measurements-complete", "draft-a", "draft-b", "final")


def quick_builds():
    """Builds that make the workbook, the results and the archives, and draw no figures."""
    from analysis import report

    return mock.patch.object(
        report, "build_aside", partial(report.build_aside, only={"results.xlsx", "results.json"})
    )


def advance(cast, stage, *, quick=True):
    """From wherever it stands to one of `STAGES`, or to "abandoned". Returns the newest report version."""
    from kcportal.comparisons.services.drafts import stages

    def approve(*people):
        for who in people:
            stages.approve(cast.access(who), cast.comparison.reports.first())

    steps = {
        "measuring": lambda: stages.complete_measurements(cast.access("pilot")),
        "measurements-complete": lambda: stages.issue_draft(cast.access("pilot")),
        "draft-a": lambda: approve("a", "b", "c"),
        "draft-b": lambda: approve("reviewer"),
    }
    if stage == "abandoned":
        stages.abandon(cast.access("pilot"), "The transfer standard was lost.")
    with quick_builds() if quick else nullcontext():
        while (before := cast.comparison.status) != stage:
            steps[before]()
            run_jobs()
            assert cast.comparison.status != before, list(cast.access("pilot").jobs().values_list("message"))
    return cast.comparison.reports.first()
