import math

import numpy as np
import pytest

from analysis.engine import evaluate
from analysis.folder import evaluate_folder
from tests.engine.reduction.cases import example, folder_of, notices, protocol_of, reduce_rows, result

TWO = {"level": "devices", "devices": [{"name": "a"}, {"name": "b"}]}


def devices(*cells, u_standard, **more):
    return [
        {"device": name, "value": value, "u": math.hypot(u, u_standard), "u_standard": u_standard, **more}
        for name, (value, u) in zip("ab", cells, strict=False)
    ]


@pytest.mark.parametrize(("model", "value", "variance"), [("mean", 15, 5 / 4), ("weighted", 12, 4 / 5)])
def test_the_standard_counts_once_over_two_devices(model, value, variance):
    protocol = protocol_of("P", combining={"model": model}, **TWO)
    found = result(reduce_rows(protocol, devices((10, 1), (20, 2), u_standard=3)), "P")
    assert (found.value, found.budget.common, found.u**2) == pytest.approx((value, 3, 9 + variance))


@pytest.mark.parametrize(("visits", "variance"), [("independent", 1), ("rms", 2)])
def test_random_terms_of_two_visits(visits, variance):
    protocol = protocol_of("PP", combining={"model": "mean", "visits": visits}, **TWO)
    rows = devices((10, 2), (10, 2), u_standard=3)
    assert result(reduce_rows(protocol, rows, rows), "P").u ** 2 == pytest.approx(9 + variance)


def test_a_value_without_independent_uncertainty_does_not_take_all_the_weight():
    protocol = protocol_of("P", combining={"model": "weighted"}, **TWO)
    reduction = reduce_rows(protocol, devices((10, 0), (20, 2), u_standard=3))
    assert result(reduction, "P").value == 15
    assert notices(reduction, "equal-weights")


def test_a_missing_device_is_harmless_unless_the_devices_are_taken_as_alike():
    both, one = devices((10, 1), (20, 1), u_standard=1), devices((11, 1), u_standard=1)
    linked = reduce_rows(protocol_of("PAB", stability={"model": "pilot-mean"}, **TWO), both, one, both)
    assert [r.value for r in linked.lab_results] == [15, 16, 15]
    assert not notices(linked, "missing-device")
    fitted = reduce_rows(protocol_of("PAB", **TWO), both, one, both)
    assert [r.value for r in fitted.lab_results] == pytest.approx([15, 16, 15])
    (notice,) = reduce_rows(
        protocol_of("PAB", design={"devices_alike": True}, **TWO), both, one, both
    ).notices
    assert notice.message.startswith("A: the result lacks b.")


def test_a_device_that_only_the_pilot_measured_compares_nothing():
    both, one = devices((10, 1), (20, 1), u_standard=1), devices((11, 1), u_standard=1)
    assert [r.value for r in reduce_rows(protocol_of("PA", **TWO), both, one).lab_results] == [10, 11]


@pytest.mark.parametrize(("terms", "common"), [([], 0.003**2 + 0.004**2), ([{"u_relative": 0.02}], 0.02**2)])
def test_bilateral_pair_has_the_uncertainty_of_the_ratio(terms, common):
    combining = {"temperature_dependence": 0, "common_terms": terms}
    protocol = protocol_of(
        "PA", preset="coomet-m-p-k15", series=[{"points": [0.3]}], combining=combining, **TWO
    )
    pilot = devices((1, 0.0006), (1, 0.0012), u_standard=0.003, point=0.3)
    other = [
        devices((r, r * u), (r, r * u), u_standard=r * 0.004, point=0.3)[position]
        for position, (r, u) in enumerate(((1.1, 0.0008), (1.2, 0.0016)))
    ]
    (point,) = evaluate_folder(folder_of(protocol, [pilot, other])).points
    (pair,) = point.pairs

    assert (point.reference, pair.lab, pair.other) == (None, "A", "P")
    assert pair.d_rel == pytest.approx(0.12)  # weights of 0.8 and 0.2
    assert pair.U_d_rel == pytest.approx(2 * math.sqrt(1.12**2 * common + 0.8e-6))


def test_a_ratio_takes_two_laboratories():
    with pytest.raises(ValueError, match="the pilot and one participant"):
        protocol_of("PAB", preset="coomet-m-p-k15")


def test_rotors_with_a_linear_drift_and_a_median():
    folder, worksheets = example("simulated-rotor-loops")
    protocol = folder.protocol.changed(
        stability={"model": "linear"},
        combining={"model": "mean"},
        reference={"method": "median", "normalise": False},
    )
    evaluation = evaluate(protocol, worksheets)

    def corrected(device):
        steps = [r for r in evaluation.step_results if (r.point, r.device) == (0.3, device)]
        visits = [(r.day.toordinal() - 738000, r.value) for r in steps if r.lab == "Lab P"]
        (own,) = [r for r in steps if r.lab == "Lab C"]
        return (
            0.3
            * own.value
            / np.polyval(np.polyfit(*zip(*visits, strict=True), 1), own.day.toordinal() - 738000)
        )

    point = evaluation.at(None, 0.3)
    values = {lab.lab: lab.value for lab in point.labs}
    assert values["Lab C"] == pytest.approx((corrected("SRG1") + corrected("SRG2")) / 2, rel=1e-10)
    assert (point.reference.method, point.reference.value) == ("median", sorted(values.values())[3])
