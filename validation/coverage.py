"""How often U(d) covers the truth, in seeded simulations. `python -m validation.coverage` prints the table.

Each laboratory's errors are drawn from the uncertainties that it states, so every true deviation is zero. The
points of a simulated comparison are independent repetitions of it.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np

from analysis import Protocol, evaluate
from analysis.worksheet import Worksheet

NOISES = (0.2, 1.0, 5.0)  # the pilot's repeatability, over a participant's standard uncertainty
_POINTS = 200
_LOOPS, _PETALS = "P A B P C D P E F P", "Px Ax Bx Cx Px Py Dy Ey Fy Py"
_FITTED = {"model": "least-squares"}


@dataclass(frozen=True)
class Scenario:
    """A visit is a laboratory's letter, perhaps followed by those of its artefacts. P pilots."""

    visits: str
    settings: dict[str, Any] = field(default_factory=dict)
    drift: float = 0.0  # from one visit to the next
    jumps: float = 0.0  # the standard deviation of the artefact's value at a visit


SCENARIOS = {
    "Loops": Scenario(_LOOPS, {"stability": {"model": "loops"}}),
    "Petals, against the pilot's mean": Scenario(_PETALS, {"stability": {"model": "pilot-mean"}}),
    "Linear drift, through the pilot's visits": Scenario(_LOOPS, {"stability": {"model": "linear"}}, drift=3),
    "Petals, least squares": Scenario(_PETALS, {"design": _FITTED}),
    "Linear drift, least squares": Scenario(_LOOPS, {"design": _FITTED | {"drift": "linear"}}, drift=3),
    "Star": Scenario("Aab Bcd Cef Dgh Pabcdefgh Aab Bcd Cef Dgh", {"design": {"model": "star"}}),
    "Cut-off": Scenario("P A B C D E F", {"reference": {"cutoff": "ccpr"}}),
}


def simulated(
    scenario: Scenario, noise: float, random: np.random.Generator
) -> tuple[Protocol, list[Worksheet]]:
    visits = scenario.visits.split()
    labs = list(dict.fromkeys(visit[0] for visit in visits))
    artefacts = sorted({name for visit in visits for name in visit[1:]})
    steps = [
        {
            "number": n,
            "lab": visit[0],
            "devices": list(visit[1:]),
            "start": date(2024, 1, 1) + timedelta(30 * n),
        }
        for n, visit in enumerate(visits, 1)
    ]
    protocol = Protocol.model_validate(
        {
            "name": "Simulated",
            "pilot": "P",
            "level": "devices",
            "measurands": [{"points": list(range(_POINTS))}],
            "labs": [{"name": lab} for lab in labs],
            "devices": [{"name": name} for name in artefacts],
            "steps": steps,
            **scenario.settings,
        }
    )
    standards = dict(zip(labs, np.resize([0.8, 0.6, 1.0, 1.3], len(labs)).tolist(), strict=True))
    errors = {lab: random.normal(0, u, _POINTS) for lab, u in standards.items()}
    worksheets = []
    for n, visit in enumerate(visits, 1):
        lab, scatter = visit[0], noise if visit[0] == "P" else 0.4
        rows: dict[str, list[Any]] = {"point": [], "device": [], "value": []}
        for name in visit[1:] or [None]:
            truth = 10_000 + 20 * (artefacts.index(name) if name else 0) + scenario.drift * n
            values = truth + errors[lab] + random.normal(0, np.hypot(scatter, scenario.jumps), _POINTS)
            rows["point"] += map(float, range(_POINTS))
            rows["device"] += [name] * _POINTS
            rows["value"] += values.tolist()
        stated = {"u": float(np.hypot(standards[lab], scatter)), "u_standard": standards[lab]}
        worksheets.append(Worksheet(n, rows | {key: [u] * len(rows["value"]) for key, u in stated.items()}))
    return protocol, worksheets


def coverage(scenario: Scenario, noises: tuple[float, ...], repetitions: int) -> tuple[float, float]:
    """The percentages of laboratories and of pairs with |En| ≤ 1, over `repetitions` for each noise."""
    random = np.random.default_rng(1)
    labs: list[bool] = []
    pairs: list[bool] = []
    for noise in noises * (repetitions // _POINTS):
        for point in evaluate(*simulated(scenario, noise, random)).points:
            labs += [bool(lab.equivalent) for lab in point.labs]
            pairs += [bool(pair.equivalent) for pair in point.pairs]
    return 100 * float(np.mean(labs)), 100 * float(np.mean(pairs))


if __name__ == "__main__":
    print("| Design |", " | ".join(f"{noise:g}: d | {noise:g}: pairs" for noise in NOISES), "|")
    print("|---" * 7 + "|")
    for name, scenario in SCENARIOS.items():
        figures = [figure for noise in NOISES for figure in coverage(scenario, (noise,), 10_000)]
        print(f"| {name} |", " | ".join(f"{figure:.1f}" for figure in figures), "|", flush=True)
