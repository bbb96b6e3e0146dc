"""Random chains, worked one number at a time by the GUM Tree Calculator."""

import math

import numpy as np
import pytest
from GTC import dof, get_covariance, set_correlation, ureal, value

from analysis.uncertainty import Sources
from tests.engine.designs.support import evaluated, protocol_of


def random_chain(random):
    labs = iter("ABCDEFGHIJKL")
    loops = [[next(labs) for _ in range(random.integers(1, 4))] for _ in range(random.integers(2, 5))]
    return ["P", *(lab for loop in loops for lab in (*loop, "P"))]


def pilot_value(model, visits, y, at):
    steps = [n for n, lab in enumerate(visits) if lab == "P"]
    mean = sum(y[n] for n in steps) / len(steps)
    if model == "pilot-mean":
        return mean
    if model == "linear":
        centre = np.mean(steps)
        slope = sum((n - centre) * y[n] for n in steps) / sum((n - centre) ** 2 for n in steps)
        return mean + slope * float(at - centre)
    before, after = max(n for n in steps if n <= at), min(n for n in steps if n >= at)
    return y[at] if before == after else y[before] + (y[after] - y[before]) * (at - before) / (after - before)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("model", ["pilot-mean", "loops", "linear"])
@pytest.mark.parametrize("correlated", [False, True])
def test_covariance_and_degrees_of_freedom(model, correlated, seed):
    random = np.random.default_rng(seed)
    visits, devices = random_chain(random), "xyz"[: 1 + seed % 3]
    labs = list(dict.fromkeys(visits))
    standards = {lab: ureal(0, random.uniform(0.5, 2), independent=not correlated) for lab in labs}
    correlations = [("P", "A", 0.6), ("A", "B", -0.3)] * correlated
    for lab, other, r in correlations:
        set_correlation(r, standards[lab], standards[other])
    # The values scatter less than their repeatability, so that no model adds a term for instability.
    scatter = {
        device: [
            ureal(100 * k + random.uniform(-0.2, 0.2), random.uniform(0.5, 2), int(random.integers(2, 9)))
            for _ in visits
        ]
        for k, device in enumerate(devices, 1)
    }
    y = {d: [e + standards[lab] for e, lab in zip(scatter[d], visits, strict=True)] for d in devices}

    def result(lab):
        at = [n for n, visit in enumerate(visits) if visit == lab]
        moved = [
            y[d][n] - pilot_value(model, visits, y[d], n) + pilot_value("pilot-mean", visits, y[d], n)
            for d in devices
            for n in at
        ]
        return sum(moved) / len(moved)

    expected = [result(lab) for lab in labs]
    protocol = protocol_of(
        " ".join(lab + devices for lab in visits), level="devices", stability={"model": model}
    )
    rows = [
        [
            {
                "device": d,
                "value": y[d][n].x,
                "u": y[d][n].u,
                "u_standard": standards[lab].u,
                "dof": y[d][n].u ** 4 / (scatter[d][n].u ** 4 / scatter[d][n].df),
            }
            for d in devices
        ]
        for n, lab in enumerate(visits)
    ]
    results = evaluated(protocol, *rows).lab_results
    sources = Sources(results, correlations)

    assert [r.value for r in results] == pytest.approx([value(x) for x in expected], abs=1e-10)
    covariance = [[get_covariance(a, b) for b in expected] for a in expected]
    assert sources.covariance == pytest.approx(np.array(covariance), abs=1e-10)
    assert [r.dof or math.inf for r in results] == pytest.approx([dof(x) for x in expected])
    first, second = np.triu_indices(len(labs), 1)
    pairs = [dof(expected[i] - expected[j]) for i, j in zip(first, second, strict=True)]
    assert sources.pair_dof(first, second) == pytest.approx(pairs)
