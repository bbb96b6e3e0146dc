from datetime import timedelta

import numpy as np
import pytest

from analysis.engine import compare
from analysis.protocol import Decision
from tests.engine.designs.support import START, evaluated, labs_of, messages, protocol_of

FITTED = {"model": "least-squares"}
PETALS = "Px Ax Bx Px Py Cy Ay Dy Py"


def textbook(visits, rows, drift, instability, correlation, excluded):
    """The constrained normal equations, with every matrix written out."""
    labs, names = list(dict.fromkeys(v[0] for v in visits)), sorted({v[1] for v in visits})
    y, u, common = np.array(rows).T
    of_lab = np.array([[v[0] == lab for lab in labs] for v in visits], float)
    of_name = np.array([[v[1] == name for name in names] for v in visits], float)
    days = 30.0 * np.arange(1, len(visits) + 1)
    artefacts = np.hstack([of_name, of_name * days[:, None]]) if drift else of_name
    R = np.eye(len(labs))
    R[1, 2] = R[2, 1] = correlation
    V = of_lab @ R @ of_lab.T * np.outer(common, common) + np.diag(u**2 - common**2 + instability**2)
    counts = np.array([lab not in excluded for lab in labs])
    w = counts / ((u @ of_lab / of_lab.sum(axis=0)) ** 2 + instability**2)
    X, constraint = np.hstack([of_lab, artefacts]), np.append(w, np.zeros(artefacts.shape[1]))
    gain = np.linalg.solve(
        X.T @ np.linalg.solve(V, X) + np.outer(constraint, constraint), np.linalg.solve(V, X).T
    )
    kept = of_lab @ counts > 0
    A, W = artefacts[kept], np.linalg.inv(V[np.ix_(kept, kept)])
    rest = y[kept] - A @ np.linalg.solve(A.T @ W @ A, A.T @ W @ y[kept])
    return gain @ y, gain @ V @ gain.T, y - X @ gain @ y, rest @ W @ rest, kept.sum() - A.shape[1]


@pytest.mark.parametrize("drift", [False, True])
@pytest.mark.parametrize(
    ("instability", "correlation", "excluded"), [(0, 0, ""), (1.5, 0.7, "C"), (0, -0.4, "D")]
)
def test_the_fit_is_the_textbooks(drift, instability, correlation, excluded):
    random, visits = np.random.default_rng(3), PETALS.split()
    rows = [
        (500 * (v[1] == "y") + random.normal(0, 3), random.uniform(3, 4), random.uniform(1, 2.5))
        for v in visits
    ]
    design = FITTED | {"drift": "linear" if drift else "none", "instability": instability}
    protocol = protocol_of(
        PETALS, design=design, reference={"correlations": [{"lab": "A", "other": "B", "r": correlation}]}
    )
    decided = protocol.with_decisions(Decision(kind="exclude", lab=lab, reason="Tried") for lab in excluded)
    beta, C, residuals, chi2, dof = textbook(visits, rows, drift, instability, correlation, excluded)

    # The review desk tries a decision on results that were fitted without it.
    for point in (
        evaluated(decided, *rows).points[0],
        compare(decided, evaluated(protocol, *rows).lab_results)[0][0],
    ):
        assert [lab.d for lab in point.labs] == pytest.approx(beta[:5])
        assert [lab.U_d for lab in point.labs] == pytest.approx(2 * np.sqrt(np.diag(C))[:5])
        assert point.pairs[0].U_d == pytest.approx(2 * np.sqrt(C[0, 0] + C[1, 1] - 2 * C[0, 1]))
        assert (point.consistency.chi2, point.consistency.dof) == (pytest.approx(chi2), dof)
        assert [r.value for r in sorted(point.residuals, key=lambda r: r.step)] == pytest.approx(
            residuals, abs=1e-8
        )
        assert (point.reference.value, point.reference.u) == (None, None)
        for k, artefact in enumerate(point.artefacts):
            at = np.zeros(len(beta))
            at[5 + k] = 1
            if drift:
                at[7 + k] = (artefact.day - START) / timedelta(1)
                assert (artefact.drift_per_day, artefact.u_drift_per_day) == pytest.approx(
                    (beta[7 + k], C[7 + k, 7 + k] ** 0.5)
                )
            assert (artefact.value, artefact.u) == pytest.approx((at @ beta, (at @ C @ at) ** 0.5), rel=2e-3)


def test_the_defaults_do_not_pool_two_packages_of_weights():
    weights = [
        {"name": f"{size} {package}", "package": package}
        for package in ("I", "II")
        for size in ("1 kg", "5 g")
    ]
    steps = [
        {"number": n, "lab": lab, "package": "I" if n < 4 else "II"} for n, lab in enumerate("PAPPBP", 1)
    ]
    protocol = protocol_of("P A B", devices=weights, steps=steps)
    evaluation = evaluated(protocol, (10, 2), (11, 3), (10, 2), (570, 2), (572, 3), (570, 2))
    point = evaluation.points[0]
    assert [(p.lab, p.other, p.d) for p in point.pairs] == [
        ("P", "A", pytest.approx(-1)),
        ("P", "B", pytest.approx(-2)),
        ("A", "B", pytest.approx(-1)),
    ]
    assert point.pairs[2].U_d == pytest.approx(2 * 18**0.5)
    assert [artefact.name for artefact in point.artefacts] == ["package I", "package II"]
    assert point.labs[0].d_rel is None
    assert "of P counts as common" in messages(evaluation, "no-common-part")[0]


def test_packages_that_no_device_claims_are_different_artefacts():
    steps = [{"number": n, "lab": lab, "package": "I" if n < 3 else "II"} for n, lab in enumerate("PAPB", 1)]
    evaluation = evaluated(protocol_of("P A B", steps=steps), (10, 2), (11, 3), (570, 2), (572, 3))
    assert evaluation.points[0].pairs[2].d == pytest.approx(-1)


def test_a_replacement_at_an_unknown_step_is_refused():
    devices = [{"name": "old"}, {"name": "new", "role": "back-up", "replaces": "old"}]
    evaluation = evaluated(protocol_of("P A B", devices=devices), (10, 2), (11, 3), (570, 2))
    assert not evaluation.points[0].labs
    assert "new replaces old" in messages(evaluation, "unknown-artefact")[0]


def test_an_artefact_with_one_date_has_no_drift_to_fit():
    protocol = protocol_of("Px Ax Pxy", level="devices", design=FITTED | {"drift": "linear"})
    both = [{"device": name, "value": 3.0, "u": 2.0, "u_standard": 1.0} for name in "xy"]
    assert "drift of y" in messages(evaluated(protocol, (1, 2, 1), (2, 2, 1), both), "drift-not-fixed")[0]


def test_another_estimator_takes_the_fitted_effects():
    rows = (10, 2, 1), (11, 2, 1), (14, 2, 1), (570, 2, 1), (579, 2, 1)
    evaluation = evaluated(
        protocol_of("Px Ax Bx Py Cy", design=FITTED, reference={"method": "median"}), *rows
    )
    assert [lab.d for lab in labs_of(evaluation).values()] == pytest.approx([-2.5, -1.5, 1.5, 6.5])
    assert [artefact.value for artefact in evaluation.points[0].artefacts] == pytest.approx([12.5, 572.5])


def test_a_relative_fit_of_deviations_refers_to_their_nominal_value():
    protocol = protocol_of("Px Ax Py By", design={"model": "star"}, measurands=[{"nominal": 1e6}])
    point = evaluated(protocol, (-10, 2, 1), (0, 2, 1), (30, 2, 1), (50, 2, 1)).points[0]
    assert [pair.d_rel for pair in point.pairs] == pytest.approx([-1e-5, -2e-5, -1e-5], rel=1e-4)
    assert point.pairs[0].U_d_rel == pytest.approx(2 * 8**0.5 * 1e-6, rel=1e-4)
    assert point.pairs[0].d is None


def test_fifteen_digits_are_kept():
    high = 473_612_353_602.0
    rows = (high, 2, 1), (high + 3, 2, 1), (high + 500, 2, 1), (high + 501, 2, 1)
    point = evaluated(protocol_of("Px Ax Py By", design=FITTED), *rows).points[0]
    assert [pair.d for pair in point.pairs] == pytest.approx([-3, -1, 2], abs=2e-4)


def test_artefacts_that_only_the_worksheets_name():
    def sheets(*names):
        return [
            [{"value": x, "u": 2.0, "artefact": name}]
            for x, name in zip((10, 11, 570, 572), names, strict=True)
        ]

    protocol = protocol_of("P A P B")
    assert evaluated(protocol, *sheets("W 1", "w1", "W2", "W2")).points[0].pairs[2].d == pytest.approx(-1)
    assert "connects B" in messages(evaluated(protocol, *sheets("W1", "W1", "W2", None)), "not-connected")[0]
    # One laboratory's serial number says nothing against the others.
    assert evaluated(protocol, *sheets(None, "SN 216", None, None)).points[0].reference.value
