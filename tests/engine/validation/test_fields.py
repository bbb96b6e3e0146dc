import pytest

from validation.fields import CASES, Figure

# How many figures each has, so that none can drop out unnoticed.
FIGURES = {
    "bipm-ri-k1-ce139": 20,
    "bipm-ri-k1-co57": 22,
    "bipm-ri-k1-co60": 42,
    "bipm-ri-k1-cs134": 36,
    "bipm-ri-k1-ga67": 12,
    "bipm-ri-k1-six-nuclides": 12,
    "bipm-ri-k1-sr85": 10,
    "ccem-rf-k25w": 2,
    "ccl-k11-2022": 4,
    "ccm-m-k8-2024": 22,
    "ccqm-k30": 23,
    "ccqm-k88": 21,
    "cct-k7": 42,
}


@pytest.mark.parametrize("slug", FIGURES)
def test_every_published_figure_follows_from_the_results_table(slug):
    (figures,) = [case.figures() for case in CASES if case.slug == slug]
    assert len(figures) == FIGURES[slug]
    assert [figure for figure in figures if not figure.is_met] == []


def test_a_figure_outside_its_tolerance_is_missed():
    assert [Figure("d", 2.0, ours, 0.1).is_met for ours in (1.89, 2.1, 2.11, float("nan"))] == [0, 1, 0, 0]
