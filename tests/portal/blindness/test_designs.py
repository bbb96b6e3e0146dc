"""Each design, and each secret that it brings, on every route before Draft A."""

import io

import pypdf
import pytest
from django.urls import reverse

from kcportal.comparisons.services.protocols.amending import change_protocol
from tests.portal.blindness.leaks import found_in
from tests.portal.blindness.walking import Visitor, walk
from tests.portal.cast import LABS, RESULTS, make_cast, run_jobs, small_protocol
from tests.portal.drafts.stages import advance

FIRST = [100.071239, 100.052871, 100.094513, 100.036197]
AMENDED = [100.061843, 100.042719, 100.084327, 100.026591]


def own_references(values):
    assigned = [{"lab": lab, "point": 10, "value": v, "u": 0.01} for lab, v in zip(LABS, values, strict=True)]
    assigned += [{"lab": lab, "point": 20, "value": 200, "u": 0.01} for lab in LABS]
    return {"design": {"model": "own-reference"}, "reference": {"method": "assigned", "assigned": assigned}}


def studies(values):
    homogeneity = [{"item": f"hush-{i}", "values": [v, v + 0.001]} for i, v in enumerate(values[:2])]
    stability = [{"days": 30 * i, "values": [v, v + 0.002]} for i, v in enumerate(values[2:])]
    return {"design": {"model": "all-at-once", "homogeneity": homogeneity, "stability": stability}}


def others_results(cast):
    found = {
        number for lab, results in RESULTS.items() if lab != "Lab A" for own in results for number in own
    }
    for point in cast.comparison.evaluations.first().load().points:
        assert len(point.labs) == len(LABS)
        found |= {lab.d for lab in point.labs} | {artefact.value for artefact in point.artefacts}
        found.add(point.reference.value)
    return found - {None}


@pytest.mark.parametrize("settings", [own_references, studies])
def test_the_pilots_values_stay_secret_until_draft_a(db, settings, mailoutbox):
    cast = make_cast(protocol=small_protocol(**settings(FIRST)))
    amended, reason = small_protocol(**settings(AMENDED)), f"It is {AMENDED[0]}."
    change_protocol(cast.access("pilot"), amended, based_on=cast.comparison.protocol_version, reason=reason)
    run_jobs()
    secrets = {*FIRST, *AMENDED, "hush-0", *others_results(cast)}

    for who in "a", "reviewer":
        visitor = Visitor(cast, who)
        assert walk(visitor, cast.slug) == []
        assert visitor.met(secrets) == {}, who
    assert not found_in("\n".join(message.body for message in mailoutbox), secrets)

    # The pilot hands its own copy of the protocol document round, so that too must be free of them.
    document = cast.client("pilot").get(reverse("protocol-document", args=[cast.slug, "pdf"])).getvalue()
    text = "\n".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(document)).pages)
    assert "Lab C" in text
    assert not found_in(text.replace("\u202f", "").replace("\u2009", ""), secrets)

    pilot = Visitor(cast, "pilot")
    pilot.get(reverse("protocol", args=[cast.slug]))
    assert set().union(*pilot.met(secrets).values()) >= set(AMENDED)
    archive = advance(cast, "draft-a").files.get(name__endswith=".zip", pilot_only=False)
    participant = Visitor(cast, "a")
    participant.get(reverse("report-file", args=[cast.slug, archive.version_id, archive.name]))
    assert participant.met({AMENDED[1]})


def test_a_fit_of_artefacts_shows_a_participant_nothing(db):
    """A star is the relative least-squares design, and shares its pages."""
    cast = make_cast(protocol=small_protocol(design={"model": "star"}, devices=[{"name": "Lamp"}]))
    visitor = Visitor(cast, "a")
    assert walk(visitor, cast.slug) == []
    assert visitor.met(others_results(cast)) == {}
