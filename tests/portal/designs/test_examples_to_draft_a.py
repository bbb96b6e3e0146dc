"""Each example of a design, from an empty comparison through uploads and the worker to Draft A."""

from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from analysis import load_folder
from kcportal.comparisons.models import Membership
from kcportal.comparisons.services.folders import create_comparison
from kcportal.comparisons.services.protocols.amending import start_measuring
from kcportal.comparisons.services.waiting.gathering import holdups_of, todos_of
from tests.engine.validation.by_hand import SIMULATED
from tests.portal.blindness.walking import Visitor
from tests.portal.cast import Cast, make_user, run_jobs
from tests.portal.drafts.stages import advance
from tests.portal.site import ROOT
from validation.fields import CASES

pytestmark = pytest.mark.django_db
PUBLISHED = ["ccm-m-k8-2024", "bipm-ri-k1-six-nuclides", "bipm-ri-k1-ga67", "ccl-k11-2022"]


def started(slug):
    """The participant `a` is of the last laboratory that is not the pilot."""
    folder = load_folder(ROOT / "examples" / slug)
    users = {"pilot": make_user("pilot", may_pilot=True), "a": make_user("a")}
    access = create_comparison(users["pilot"], slug, replace(folder, files={}))
    lab = [step.lab for step in folder.protocol.steps if step.lab != folder.protocol.pilot][-1]
    Membership.objects.create(comparison=access.comparison, user=users["a"], role="participant", lab=lab)
    start_measuring(access)
    return Cast(slug, users), folder, lab


def draft_a(slug):
    cast, folder, lab = started(slug)
    clients = {who: cast.client(who) for who in cast.users}
    for step, file in folder.files.items():
        client = clients["a" if folder.protocol.step(step).lab == lab else "pilot"]
        sent = {"file": SimpleUploadedFile(file.name, file.content)}
        preview = client.post(reverse("step", args=[slug, step]), sent).url
        seen = client.get(preview).context["seen"]
        assert client.post(preview, {"action": "submit", "seen": seen}).status_code == 302, step
    run_jobs()
    version = advance(cast, "draft-a")
    assert cast.access("a").evaluations().get() == version.evaluation
    return cast, version.evaluation.load()


@pytest.mark.parametrize("slug", PUBLISHED)
def test_draft_a_has_the_published_figures(slug):
    (case,) = [case for case in CASES if case.slug == slug]
    figures = case.figures(draft_a(slug)[1])
    assert len(figures) > 3
    assert [figure for figure in figures if not figure.is_met] == []


@pytest.mark.parametrize("slug", SIMULATED)
def test_draft_a_has_the_figures_of_a_separate_calculation(slug):
    cast, _ = draft_a(slug)
    results = Visitor(cast, "a").get(reverse("api-results", args=[slug])).json()
    rel = "_rel" if slug == "simulated-lamp-star" else ""
    found = {
        (point["measurand"], point["point"], lab["lab"]): (lab[f"d{rel}"], lab[f"U_d{rel}"])
        for point in results["points"]
        for lab in point["labs"]
    }
    expected = SIMULATED[slug]()
    assert found == {key: pytest.approx(own, abs=1e-6 * own[1]) for key, own in expected.items()}


def test_where_nothing_travels_only_worksheets_are_awaited():
    cast, folder, _ = started("simulated-all-at-once")
    assert [todo.text for todo in todos_of(cast.access("a")) if "step" in todo.text] == [
        "Upload your results for step 7"
    ]
    awaited = {holdup.text for holdup in holdups_of(cast.access("pilot")) if "step" in holdup.text}
    assert awaited == {f"The worksheet of step {step}" for step in folder.files}
