import re

import numpy as np
import pytest

from analysis import evaluate
from tests.engine.designs.support import messages
from validation.coverage import NOISES, SCENARIOS, Scenario, coverage, simulated

LOOPS = SCENARIOS["Loops"].visits


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_uncertainties_cover_the_truth_as_often_as_they_claim(name):
    # k = 2 covers 95.45 %. The three noises are pooled here, and apart in the manual's longer run.
    for percentage in coverage(SCENARIOS[name], NOISES, 800):
        assert 94 <= percentage <= 96


@pytest.mark.parametrize(
    ("stage", "model", "key"),
    [
        ("stability", "loops", "floor"),
        ("stability", "linear", "floor"),
        ("design", "least-squares", "instability"),
    ],
)
def test_jumps_get_a_warning_whose_proposal_restores_the_coverage(stage, model, key):
    def warnings(scenario):
        return messages(evaluate(*simulated(scenario, 0.5, np.random.default_rng(1))), "jumps")

    assert not warnings(Scenario(LOOPS, {stage: {"model": model}}))
    proposals = [
        float(re.search(r"of ([\d.]+) would allow", text)[1])
        for text in warnings(Scenario(LOOPS, {stage: {"model": model}}, jumps=4))
    ]
    mended = Scenario(LOOPS, {stage: {"model": model, key: max(proposals)}}, jumps=4)
    assert not warnings(mended)
    assert min(coverage(mended, (0.5,), 200)) > 94
