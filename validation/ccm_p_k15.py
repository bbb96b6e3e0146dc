"""CCM.P-K15: two rotors in three loops, and a weighted mean."""

from __future__ import annotations

from statistics import fmean

from analysis.results import Evaluation

from .cells import Cell, Report
from .comparison import Comparison, cell, given, lab_of, point_of

SCOPE = (
    "The example starts from the accommodation coefficients of Tables 9 and 10 and the standards of Table 5. "
    "The last stages are also checked on their own, from Table 12. *P* is the nominal pressure."
)
CAUSES = {
    "pilot-means": (
        "Not a slip. Up to 0.03 Pa the pilot's result needs its mean coefficient at each point, and the "
        "report prints only one pooled value for each visit. The normalisation to *P* passes the difference "
        "on to the other laboratories, and to d, En and χ², which is why those have wider bounds there."
    ),
    "pilot-u": "Two of the pilot's uncertainties do not follow from Tables 9 and 10. No cause was found.",
    "sign": (
        "CENAM is in the reference value, so the variance of the reference value is subtracted from its own. "
        "The printed figures result if it is added, as for an excluded laboratory (at 0.0001 Pa, nearly)."
    ),
    "contributors": "The column headed as the number of contributors holds the degrees of freedom.",
    "shifted-row": "The row of mean absolute deviations is printed one laboratory too far to the right.",
}
REMARKS = ("None of these differences changes a verdict.",)

_CHAIN = "Tables 5, 9, 10"
# The points from and to, and the bounds on d, En and chi-squared that the pilot's pooled means leave there.
_RANGES = (
    (1e-4, 3e-4, 8.1e-4, 0.08, 0.06),
    (9e-4, 3e-2, 2.5e-4, 0.05, 0.02),
    (9e-2, 1, 1.1e-4, 0.024, 0.11),
)


def validate() -> Report:
    comparison = Comparison("ccm-p-k15")
    report = comparison.report(SCOPE, CAUSES, REMARKS)
    _whole_chain(comparison, report)
    _from_table_12(comparison, report)
    return report


def _whole_chain(comparison: Comparison, report: Report) -> None:
    e = comparison.example
    labs = [(row, lab_of(point_of(e, row), row)) for row in comparison.table("table12-pressure")]
    values = (cell("12", "value", row, "value", lab.value, float(row["point"])) for row, lab in labs)
    report.check("Table 12, value", _CHAIN, 1.6e-4, "*P*", values)
    report.check("Table 12, u", _CHAIN, 2.9, "%", (cell("12", "u", row, "u", lab.u) for row, lab in labs))
    report.check("Table 12, u of the reference", _CHAIN, 1.9, "%", _reference(comparison, e, "u"))
    report.check("Table 13, U(d)", _CHAIN, 5.2, "%", _deviations(comparison, e, "U"))
    figures = {
        "Table 13, d": _deviations(comparison, e, "d"),
        "Table 14, En": _deviations(comparison, e, "En"),
        "Table 11, χ²": _consistency(comparison, e, "chi2"),
    }
    for position, (name, cells) in enumerate(figures.items()):
        for low, high, *bounds in _RANGES:
            within = (c for c in cells if low <= float(c.key.point) <= high)
            report.check(f"{name}, {low:g} to {high:g} Pa", _CHAIN, bounds[position], "", within)


def _from_table_12(comparison: Comparison, report: Report) -> None:
    rows = [
        {"lab": row["lab"], **{key: float(row[key]) for key in ("point", "value", "u")}}
        for row in comparison.table("table12-pressure")
    ]
    # The table is normalised already. Normalising again would make any reference value equal to P.
    reference = {**dict(comparison.protocol.reference), "normalise": False}
    finished = {"design": {"devices_alike": True}, "stability": {}, "combining": {}}
    e = comparison.evaluate(rows, level="results", reference=reference, **finished)
    start = "Table 12"
    report.check("Table 12, reference value", start, 1e-4, "*P*", _reference(comparison, e, "value"))
    report.check("Table 12, u of the reference", start, 0.7, "%", _reference(comparison, e, "u"))
    report.check("Table 11, χ²", start, 0.11, "", _consistency(comparison, e, "chi2"))
    report.check("Table 11, limit of χ²", start, 0.005, "", _consistency(comparison, e, "chi2_max"))
    report.check("Table 11, contributors", start, 0, "", _consistency(comparison, e, "contributors"))
    report.check("Table 13, d", start, 1.4e-4, "", _deviations(comparison, e, "d"))
    report.check("Table 13, U(d)", start, 2, "%", _deviations(comparison, e, "U"))
    report.check("Table 14, En", start, 0.025, "", _deviations(comparison, e, "En"))
    means = []
    for row in comparison.table("table13-mean-abs-d"):
        own = (abs(given(lab.d_rel)) for point in e.points for lab in point.labs if lab.lab == row["lab"])
        means.append(cell("13", "mean absolute d", row, "mean_abs_d", fmean(own)))
    report.check("Table 13, mean absolute d", start, 1e-4, "", means)


def _reference(comparison: Comparison, e: Evaluation, name: str) -> list[Cell]:
    return [
        cell("12", name, row, name, getattr(point_of(e, row).reference, name), float(row["point"]))
        for row in comparison.table("table12-reference")
    ]


def _consistency(comparison: Comparison, e: Evaluation, name: str) -> list[Cell]:
    cells = []
    for row in comparison.table("table11-chi2"):
        test = given(point_of(e, row).consistency)
        ours = {"chi2": test.chi2, "chi2_max": test.limit, "contributors": test.dof + 1}[name]
        cells.append(cell("11", name, row, name, ours))
    return cells


def _deviations(comparison: Comparison, e: Evaluation, name: str) -> list[Cell]:
    table, file = ("14", "table14-en") if name == "En" else ("13", "table13-doe")
    field = {"d": "d_rel", "U": "U_d_rel", "En": "En"}[name]
    return [
        cell(table, name, row, name, getattr(lab_of(point_of(e, row), row), field))
        for row in comparison.table(file)
    ]
