import math

import numpy as np
import pytest
from pydantic import ValidationError

from analysis import InputError
from analysis.folder import evaluate_folder, read_worksheets
from analysis.instruments.derivatives import differentiate
from analysis.instruments.expression import FUNCTIONS, ExpressionError, parse
from analysis.instruments.formula import Formula
from analysis.instruments.typesetting import latex
from analysis.reduction import step_results_folder
from analysis.render.maths import parse_latex
from tests.engine.reduction.cases import folder_of, notices, parts, protocol_of, reduce_rows, result


def value_of(text, **values):
    found, faults = differentiate(parse(text), {k: np.array([v], float) for k, v in values.items()}, 1)
    assert not faults
    return found


def protocol_with(expression, columns, *constants, route="PA", **settings):
    instrument = {
        "model": "formula",
        "expression": expression,
        "columns": [c if isinstance(c, dict) else {"name": c} for c in columns],
        "constants": constants,
    }
    return protocol_of(route, level="readings", instrument=instrument, **settings)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2", 2),
        ("-2**2", -4),
        ("2**3**2", 512),
        ("2 * 3^2", 18),
        ("2^-1", 0.5),
        ("(−3)² × 1e-1", 0.9),
        ("log(exp(2)) + log10(1000)", 5),
        ("cos(pi)", -1),
    ],
)
def test_arithmetic_has_its_usual_order(text, expected):
    assert value_of(text).value == pytest.approx(expected)


@pytest.mark.parametrize("text", [*(f"{name}(x * y)" for name in FUNCTIONS), "x**y", "-x / y - y * x**2"])
def test_derivatives_agree_with_differences(text):
    found, h = value_of(text, x=0.3, y=1.7), 1e-6
    by_x = value_of(text, x=0.3 + h, y=1.7).value - value_of(text, x=0.3 - h, y=1.7).value
    by_y = value_of(text, x=0.3, y=1.7 + h).value - value_of(text, x=0.3, y=1.7 - h).value
    assert [*found.partials["x"], *found.partials["y"]] == pytest.approx(
        [*by_x / 2 / h, *by_y / 2 / h], rel=1e-7
    )
    parse_latex(latex(parse(text)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os')", "“_” cannot stand at character 1"),
        ("x.real", "“.” cannot stand at character 2"),
        ("open(x)", "“open” is not a function"),
        ("x[0]", "“\\[” cannot stand"),
        ("x if x else 1", "to multiply"),
        ("2 x", "to multiply"),
        ("y = x", "right-hand side"),
        ("1,5 * x", "decimal point"),
        ("(x + 1", "bracket at character 1 is not closed"),
        ("x +", "it ends"),
        ("", "it ends"),
        ("sqrt x", "sqrt is a function"),
        ("(" * 200 + "x" + ")" * 200, "nested"),
        ("-" * 400 + "x", "nested"),
        ("x+" * 300 + "x", "longer than 500"),
    ],
)
def test_anything_but_arithmetic_is_refused_with_its_place(text, cause):
    with pytest.raises(ExpressionError, match=cause):
        parse(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - (b - c)", r"a - \left(b - c\right)"),
        ("a / b / c * d", r"\frac{a \, d}{b \, c}"),
        ("a * -b", r"a \, \left(-b\right)"),
        ("(-a)**2", r"\left(-a\right)^{2}"),
        ("(a**b)**c", r"\left(a^{b}\right)^{c}"),
        ("2 * 3 * (1 / a)", r"2 \cdot 3 \cdot \frac{1}{a}"),
        ("1e-3**lambda", r"\left(1 \times 10^{-3}\right)^{\lambda}"),
    ],
)
def test_the_typeset_equation_means_the_same(text, expected):
    assert latex(parse(text)) == expected


@pytest.mark.parametrize(
    "text", ["x+" * 249 + "x", "x/(" * 12 + "x" + ")" * 12, "sin(1+" * 12 + "x" + ")" * 12]
)
def test_the_largest_equations_can_be_typeset(text):
    parse_latex(latex(parse(text)))


@pytest.mark.parametrize(
    ("expression", "columns", "constants", "cause"),
    [
        ("x * gain", "x", [], "“gain”, which is neither"),
        ("x", "x", [{"name": "c", "value": 1}], "does not use the constant “c”"),
        ("x", "xx", [], "“x” is listed twice"),
        ("x", "x", [{"name": "x", "value": 1}], "“x” is listed twice"),
        ("2", "x", [], "none of the columns"),
        ("x", ["x", "date"], [], "“date” already has a meaning"),
        ("x * 9**9**9", "x", [], "exponent outside"),
        ("x / c", "x", [{"name": "c", "value": 0}], "x / c divides by zero"),
        ("x * 1e999", "x", [], "too large"),
        ("x - point", "x", [], "needs points"),
    ],
)
def test_a_faulty_equation_is_refused_by_name(expression, columns, constants, cause):
    with pytest.raises(ValidationError, match=cause):
        protocol_with(expression, columns, *constants)


@pytest.mark.parametrize(
    ("expression", "bad", "cause"),
    [
        ("1 / (x - 1)", 1, "1 / (x - 1) divides by zero"),
        ("2 + log(x)", -1, "log(x) takes the logarithm"),
        ("sqrt(x)", -1, "square root of a negative"),
        ("x**0.5", -1, "fractional power"),
        ("exp(x)", 800, "too large"),
        ("sqrt(x)", 0, "no derivative by x"),
    ],
)
def test_a_row_without_a_value_is_named(expression, bad, cause):
    rows = [{"x": x, "u_x": 0.1} for x in (2, bad, 3)]
    with pytest.raises(InputError) as refusal:
        read_worksheets(folder_of(protocol_with(expression, "x"), [rows]))
    ((row, column, message),) = [(p.row, p.column, p.message) for p in refusal.value.problems]
    assert (row, column) == (3, "x")
    assert cause in message


@pytest.mark.parametrize(
    "names",
    ["R", "r", "U I", "t T", "k n", "K", "value dof", "c rel", "p P", "u", "V m", "x X", "ρ α", "L_1 L_2"],
)
def test_a_column_may_have_any_name(names):
    names = names.split()
    rows = [
        {k: v for i, n in enumerate(names) for k, v in ((n, 50 + i + s), (f"u_{n}", 1 + i))} for s in (0, 2)
    ]
    found = result(reduce_rows(protocol_with(" + ".join(names), names), rows), "P")
    assert found.value == sum(51 + i for i in range(len(names)))
    assert parts(found) == {"Repeatability": len(names)} | {f"Input {n}": 1 + i for i, n in enumerate(names)}


def warmed(*temperatures, route="PAB", **settings):
    """y = x − a (t − 20), with a = 2 ± 0.5. Each step reads x = 99 and 101, with u(x) = 2 and u(t) = 1."""
    constant = {"name": "a", "value": 2, "u": 0.5}
    protocol = protocol_with("x - a * (t - 20)", "xt", constant, route=route, **settings)
    sheets = [[{"x": x, "u_x": 2, "t": t, "u_t": 1} for x in (99, 101)] for t in temperatures]
    return folder_of(protocol, sheets)


def test_the_budget_has_each_sensitivity_coefficient():
    step = evaluate_folder(warmed(26, 26, 14)).step_results[0]
    assert (step.value, step.rows, step.n) == (88, (2, 3), 2)
    assert [(q.name, q.value, q.u, q.sensitivity, q.contribution) for q in step.inputs] == [
        ("x", 100, 2, 1, 2),
        ("t", 26, 1, -2, -2),
        ("a", 2, 0.5, -6, -3),
    ]
    assert step.budget.u**2 == pytest.approx(1 + 4 + 4 + 9)


def test_a_constant_cancels_at_equal_temperatures_and_adds_at_opposite_ones():
    pairs = {(p.lab, p.other): p.U_d for p in evaluate_folder(warmed(26, 26, 14)).points[0].pairs}
    assert pairs["P", "A"] == pytest.approx(2 * math.sqrt(9 + 9))
    assert pairs["P", "B"] == pytest.approx(2 * math.sqrt(9 + 9 + 6**2))


@pytest.mark.parametrize("design", ["circulation", "least-squares"])
def test_step_results_keep_the_signs(design):
    folder = warmed(26, 23, 14, 17, route="PABP", design={"model": design})
    first = evaluate_folder(folder)
    restarted = step_results_folder(folder, first)
    assert restarted.protocol.level == "devices"
    again = evaluate_folder(restarted).points[0]
    assert [p.U_d for p in again.pairs] == pytest.approx([p.U_d for p in first.points[0].pairs], rel=1e-12)


def test_each_device_may_have_its_own_constant():
    constants = [{"name": "a", "value": 2, "u": 1}, {"name": "a", "value": 3, "u": 2, "device": "II"}]
    devices = [{"name": "I"}, {"name": "II"}]
    rows = [{"device": device, "x": 1, "u_x": 0} for device in ("I", "II")]
    reduction = reduce_rows(protocol_with("a * x", "x", *constants, devices=devices), rows, rows)
    assert [step.value for step in reduction.step_results] == [2, 3, 2, 3]
    assert result(reduction, "A").u == pytest.approx(math.hypot(1, 2) / 2)
    assert notices(reduction, "no-input-uncertainty")
    with pytest.raises(ValidationError, match="constant a has no value for I"):
        protocol_with("a * x", "x", constants[1], devices=devices)


def test_columns_are_converted_and_the_point_is_known():
    measurands = [{"unit": "V", "points": [10], "point_unit": "V"}]
    protocol = protocol_with("E - point", [{"name": "E", "unit": "V"}], measurands=measurands)
    rows = [{"point": 10, "E [mV]": 10_002, "u_E [mV]": 3}, {"point": 10, "E [mV]": 10_002}]
    found = result(reduce_rows(protocol, rows), "P", 10)
    assert (found.value, found.u) == pytest.approx((0.002, 0.003))


def test_a_trial_row_names_its_fault():
    with pytest.raises(ValueError, match="divides by zero"):
        Formula(expression="V / I", columns=[{"name": "V"}, {"name": "I"}]).trial({"V": 1, "I": 0})


def test_the_manuals_example():
    constant = {"name": "alpha", "value": 5e-6, "u": 1e-6}
    rows = [{"R": R, "u_R": 1e-4, "t": 25, "u_t": 0.1} for R in (100.0010, 100.0012)]
    found = result(reduce_rows(protocol_with("R / (1 + alpha * (t - 23))", "Rt", constant), rows), "P")
    assert (found.value, found.u) == pytest.approx((100.0001, 0.00025), abs=1e-8)


def test_the_explanation_gives_way_to_the_pilots_symbols():
    protocol = protocol_with("f / N", "fN")
    explanation = protocol.instrument.explain(protocol)
    assert explanation.body[1].latex == r"\check{f} = \frac{f}{N}"
    assert len({parse_latex(name) for name, _ in explanation.symbols}) == len(explanation.symbols)
    parse_latex(explanation.body[3].latex)
