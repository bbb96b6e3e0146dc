from unittest.mock import patch

import pytest

from analysis.protocol import Decision
from tests.engine.designs.support import evaluated, labs_of, messages, protocol_of

ENTRIES = (10, 1), (20, 1), (14, 1), (30, 1)


def flags(protocol):
    labs = evaluated(protocol, *ENTRIES).points[0].labs
    return [[lab.step for lab in labs if getattr(lab, flag)] for flag in ("included", "shown")]


def test_a_laboratorys_latest_entry_counts_and_is_shown():
    evaluation = evaluated(protocol_of("A B A C", design={"model": "ongoing"}), *ENTRIES)
    point = evaluation.points[0]
    assert point.reference.value == pytest.approx(64 / 3)
    assert list(labs_of(evaluation)) == ["A (2024-01-31)", "B", "A", "C"]
    assert labs_of(evaluation)["A (2024-01-31)"].U_d == pytest.approx(2 * (4 / 3) ** 0.5)
    assert [(pair.lab, pair.other, pair.d) for pair in point.pairs] == [
        ("B", "A", 6),
        ("B", "C", -10),
        ("A", "C", -16),
    ]


def test_an_entry_can_count_while_another_is_shown():
    protocol = protocol_of("A B A C", design={"model": "ongoing"})
    older = Decision(kind="include", lab="A", step=1, reason="Primary")
    assert messages(evaluated(protocol.with_decisions([older]), *ENTRIES), "counts-twice")
    newer = Decision(kind="exclude", lab="A", step=3, reason="Secondary")
    hidden = Decision(kind="hide", lab="C", reason="Expired")
    assert flags(protocol.with_decisions([older, newer, hidden])) == [[1, 2, 4], [2, 3]]
    assert flags(protocol.with_settings({"steps.1.included": True, "steps.3.included": False})) == [
        [1, 2, 4],
        [2, 3, 4],
    ]
    # A new participation that leaves its flags open takes over.
    assert flags(protocol.with_settings({"steps.1.included": True})) == [[2, 3, 4], [2, 3, 4]]


def test_an_entry_to_come_leaves_the_earlier_ones_final():
    assert not evaluated(protocol_of("A B A", design={"model": "ongoing"}), *ENTRIES[:2]).provisional


def test_each_result_against_its_own_reference_value():
    assigned = [{"lab": "A", "value": 100, "u": 4}, {"lab": "B", "value": 200, "u": 12}]
    protocol = protocol_of("A B C", reference={"assigned": assigned})
    evaluation = evaluated(protocol, (101, 3), (196, 5), (7, 1))
    a, b = labs_of(evaluation).values()
    assert (a.value, a.u, a.assigned, a.d, a.U_d, a.d_rel) == pytest.approx((101, 3, 100, 1, 10, 0.01))
    assert (b.d, b.U_d, b.d_rel) == pytest.approx((-4, 26, -0.02))
    point = evaluation.points[0]
    assert (point.pairs[0].d, point.pairs[0].U_d) == pytest.approx((5, 2 * 194**0.5))
    assert point.reference.value is None
    assert messages(evaluation, "no-assigned-value") == ["C has no reference value, so it has no deviation."]
    assert not protocol.without_secrets().reference.assigned


def test_the_materials_figures_add_to_each_result():
    design = {"model": "all-at-once", "u_homogeneity": 4, "u_stability": 12}
    point = evaluated(protocol_of("A B", design=design), (100, 3), (110, 3)).points[0]
    assert [lab.u for lab in point.labs] == pytest.approx([13, 13])
    assert point.pairs[0].U_d == pytest.approx(26 * 2**0.5)


def test_the_materials_terms_from_replicates():
    # Mean squares 16 between and 2 within give (16 − 2)/2 = 7. The line has b = 0.02 and s² = 2/3 over
    # a spread of 5000, so T²(u²(b) + b²/3) = 4/3 + 4/3.
    units = [{"item": "1", "values": [9, 11]}, {"item": "2", "values": [13, 15]}]
    times = [{"days": days, "values": [value]} for days, value in ((0, 10), (50, 12), (100, 12))]
    protocol = protocol_of("A B", design={"model": "all-at-once", "homogeneity": units, "stability": times})
    assert labs_of(evaluated(protocol, (10, 1), (11, 1)))["A"].u ** 2 == pytest.approx(1 + 7 + 8 / 3)
    assert protocol.without_secrets().design.homogeneity == protocol.without_secrets().design.stability == ()


def test_a_variance_that_is_clipped_or_missing_is_said():
    units = [{"item": "1", "values": [9, 11]}, {"item": "2", "values": [8, 12.5]}]
    for design, code in ({"homogeneity": units}, "variance-clipped"), ({}, "no-material-study"):
        evaluation = evaluated(
            protocol_of("A B", design={"model": "all-at-once", **design}), (10, 1), (11, 1)
        )
        assert labs_of(evaluation)["A"].u == 1
        assert messages(evaluation, code)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"design": {"model": "all-at-once", "homogeneity": [{"item": "1", "values": [1, 2]}]}}, "two units"),
        ({"design": {"model": "star"}, "stability": {"model": "loops"}}, "does not go with"),
        ({"design": {"model": "star"}, "measurand": {"unit": "dB"}}, "no relative figures"),
        ({"design": {"model": "petals"}}, "choose from circulation, least-squares"),
    ],
)
def test_a_design_that_cannot_work_is_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        protocol_of("P A", **settings)


def test_a_published_simplification_is_set_beside_the_full_calculation():
    # As published, U(A − B) = 2√2. In full, the line through the two visits adds (1/3)² of each one's 36.
    rows = (0, 37**0.5, 1), (0, 1, 1), (3.5, 1, 1), (0, 37**0.5, 1)
    exact = protocol_of("P A B P", stability={"model": "loops", "pilot_values": "exact"})
    full = exact.with_settings(exact.simplifications[0].in_full)
    assert evaluated(exact, *rows).points[0].pairs[2].U_d == pytest.approx(2 * 2**0.5)
    assert evaluated(full, *rows).points[0].pairs[2].U_d == pytest.approx(2 * 10**0.5)
    (message,) = messages(evaluated(exact, *rows), "simplification")
    assert "would change the verdict on" in message
    assert "A and B" in message
    assert not messages(evaluated(full, *rows), "simplification")
    with patch("analysis.review.simplified.MOST_PAIRS", 0):
        (message,) = messages(evaluated(exact, *rows), "simplification")
    assert message.endswith('evaluate with stability.pilot_values = "propagated".')
