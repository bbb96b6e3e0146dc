import re

import pytest

from analysis.estimators import ESTIMATORS, explain_reference
from analysis.explanation import Equation
from analysis.link import explain_link
from analysis.protocol import Decision
from analysis.render.maths import EMPTY, parse_latex
from tests.engine.estimators.support import correlated, protocol_of

EVERY_OPTION = {
    "normalise": True,
    "relative_to": "own",
    "coverage_probability": 0.99,
    "leave_one_out": True,
    "knapp_hartung": "modified",
    "correlations": correlated(AB=0.5),
}


def equations(explanations):
    for part in (part for explanation in explanations for part in explanation.body):
        assert isinstance(part, Equation) or part.count("$") % 2 == 0
        yield from [part.latex] if isinstance(part, Equation) else re.findall(r"\$(.+?)\$", part)


def parameters(explanations):
    return {name: value for explanation in explanations for name, value in explanation.parameters}


@pytest.mark.parametrize("method", ESTIMATORS.names())
@pytest.mark.parametrize("options", [{}, {"bootstrap": False}, EVERY_OPTION])
def test_every_equation_can_be_set(method, options):
    found = list(equations(explain_reference(protocol_of(3, method=method, **options))))
    assert found
    assert all(parse_latex(latex) != EMPTY for latex in found)


@pytest.mark.parametrize("method", ["offset", "weighted-mean", "least-squares"])
def test_every_link_is_explained(method):
    links = [{"to": "Parent", "method": method, "scale": "ratio", "labs": [{"lab": "A"}]}]
    explanations = explain_link(protocol_of(3, extra={"links": links}))
    assert all(parse_latex(latex) != EMPTY for latex in equations(explanations))
    assert parameters(explanations)["Link to Parent"].startswith("A")


def test_the_methods_and_settings_in_use_are_those_explained():
    protocol = protocol_of(3, extra={"series": [{"points": [1, 2]}]}, seed=7, correlations=correlated(AB=0.5))
    changed = protocol.with_decisions(
        [Decision(kind="method", method="linear-pool", point=2, reason="Spread")]
    )
    assert "Seed" not in parameters(explain_reference(protocol))
    explanations = explain_reference(changed)
    assert [explanation.title for explanation in explanations[:2]] == ["Weighted mean", "Linear pool"]
    assert parameters(explanations) == {
        "Replicates": "10000",
        "Seed": "7",
        "Significance": "5 %",
        "Correlation of A and B": "0.5",
        "Coverage factor k": "2",
        "Coverage probability": "95 %",
    }
