"""COOMET.M.P-K15: the ratio of two laboratories through two rotors."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from analysis.results import Evaluation
from analysis.stability.pilot_mean import visit_summaries
from analysis.wording import MINUS

from .cells import Cell, Key, Report
from .comparison import Comparison, Row, cell, given, lab_of, point_of

SCOPE = (
    "Tables 4 to 6 alone do not lead to Table 11, so each table is checked from the one before it, with "
    "Tables 8 to 10 evaluated one rotor at a time. For Table 11 the term that both rotors share is passed in "
    "as a number, through `combining.common_terms`. *P* is the nominal pressure."
)
CAUSES = {
    "table-4": (
        "Table 4 gives VNIIM's standard a larger uncertainty than most of VNIIM's results have in all. Table "
        "10 implies figures about half as large, and the example uses those. With Table 4 as printed, the "
        "variance that is left for u′ is negative in 13 cells; the engine warns and takes zero."
    ),
    "two-versions": (
        "Tables 10 and 11 fit a coefficient of 1.0233 for VNIIM's first rotor at 0.003 Pa, where Table 5 has "
        "1.0183, and Table 8 has something of each. **The verdict at this point depends on which is right.**"
    ),
    "last-digit": "One ratio is just outside rounding. No cause was found.",
    "counted-twice": (
        "For the second rotor the printed figures fit VNIIM's independent uncertainty taken twice, once in "
        "place of UME's."
    ),
    "equation-19": (
        "Eq. 19 counts the two standards as common to both rotors. Table 11 results only if the whole "
        "uncertainty of the first rotor's ratio takes their place, which counts its independent part twice. "
        "The engine follows the equation."
    ),
}
REMARKS = (
    "Tables 8 to 10 label the row for 0.03 Pa as 0.02 Pa.",
    "The check rotor's rows of Table 7 have no published inputs.",
)

Ratios = Mapping[tuple[str, str], float]  # by rotor and point
_ROTORS = ("SRG1", "SRG2")
_TEMPERATURE = 0.67e-4


def validate() -> Report:
    comparison = Comparison("coomet-m-p-k15")
    report = comparison.report(SCOPE, CAUSES, REMARKS)
    _inputs(comparison, report)
    sigmas = [
        {"step": int(row["step"]), **_result(row, float(row["value"]), float(row["u"]))}
        for row in comparison.table("table05-06-sigma")
    ]
    rotors = _each_rotor(comparison, sigmas)
    _pressures(comparison, report, rotors)
    _ratios(comparison, report)
    _table_11(comparison, report, rotors)
    ours = ", ".join(f"{given(point.pairs[0].En):.3f}" for point in comparison.example.points)
    printed = ", ".join(row["En"] for row in comparison.table("table11-doe"))
    report.remarks.append(
        "The example goes from Tables 5 and 6 to the end by the equations as written, so it differs from "
        f"Table 11 for all the causes above. In rising pressure its En are {ours}, where the report has "
        f"{printed}.".replace("-", MINUS)
    )
    return report


def _result(row: Row, value: float, u: float) -> dict[str, Any]:
    return {"lab": row["lab"], "device": row["device"], "point": float(row["point"]), "value": value, "u": u}


def _each_rotor(comparison: Comparison, rows: list[dict[str, Any]]) -> dict[str, Evaluation]:
    return {rotor: comparison.evaluate(row for row in rows if row["device"] == rotor) for rotor in _ROTORS}


def _inputs(comparison: Comparison, report: Report) -> None:
    used = {(r.lab, r.point): r.budget.common / r.value for r in comparison.example.step_results}
    standards = (
        cell("4", "u_rel", row, "u_rel", used[row["lab"], float(row["point"])])
        for row in comparison.table("table04-u-standard")
    )
    report.check("Table 4, u of the standards", "Example", 5e-5, "", standards)
    visits = {(str(visit.step), visit.device): visit for visit in visit_summaries(comparison.example)}
    rows = [row for row in comparison.table("table07-stability") if row["device"] in _ROTORS]
    for name, column, tolerance in ("mean", "value", 1e-4), ("s", "s", 5.5e-4):
        cells = (
            cell("7", name, row, column, getattr(visits[row["step"], row["device"]], name)) for row in rows
        )
        report.check(f"Table 7, {name}", "Tables 5, 6", tolerance, "", cells)


def _pressures(comparison: Comparison, report: Report, rotors: Mapping[str, Evaluation]) -> None:
    values, uncertainties = [], []
    for row in comparison.table("table08-09-pressure"):
        e, nominal, rotor = rotors[row["device"]], float(row["point"]), row["device"][-1]
        # The engine divides by the pilot's coefficient, which these tables leave in.
        sigma = {drift.point: drift.nodes[0].value for drift in e.drifts}[nominal]
        lab, table = lab_of(point_of(e, row), row), "8" if rotor == "1" else "9"
        p = given(lab.value) * sigma
        values.append(cell(table, f"p{rotor}", row, "value", p, nominal))
        uncertainties.append(cell(table, f"u(p{rotor})", row, "u", p * given(lab.u) / nominal, nominal))
    report.check("Tables 8, 9, p", "Tables 5, 6", 2.2e-4, "*P*", values)
    report.check("Tables 8, 9, u(p)", "Tables 5, 6", 7e-5, "*P*", uncertainties)


def _ratio_of(e: Evaluation, row: Row) -> tuple[float, float]:
    (pair,) = point_of(e, row).pairs
    return 1 + given(pair.d_rel), given(pair.U_d_rel) / 2


def _ratios(comparison: Comparison, report: Report) -> None:
    pressures = [
        _result(row, *(float(row[key]) / float(row["point"]) for key in ("value", "u")))
        for row in comparison.table("table08-09-pressure")
    ]
    rotors, rows = _each_rotor(comparison, pressures), comparison.table("table10-ratio")
    found = [(row, row["device"][-1], *_ratio_of(rotors[row["device"]], row)) for row in rows]
    ratios = (cell("10", f"r{i}", row, "r", r) for row, i, r, _ in found)
    report.check("Table 10, r", "Tables 8, 9", 4e-4, "", ratios)
    uncertainties = (cell("10", f"u(r{i})", row, "u", u) for row, i, _, u in found)
    report.check("Table 10, u(r)", "Tables 8, 9", 8e-5, "", uncertainties)

    both = _both_standards(comparison.column("table04-u-standard", "u_rel", "lab", "point"))
    wholes = (
        _result({**row, "lab": "VNIIM"}, 1.0, float(row["u"])) | {"u_standard": both[row["point"]]}
        for row in rows
    )
    rest = {(r.device, r.point): r.budget.independent for r in comparison.evaluate(wholes).step_results}
    primed = (
        cell("10", f"u'(r{i})", row, "u_prime", rest[row["device"], float(row["point"])])
        for row, i, _, _ in found
    )
    report.check("Table 10, u′", "Table 4, u(r)", 5e-5, "", primed)


def _both_standards(standards: Mapping[tuple[str, ...], float]) -> dict[str, float]:
    return {point: math.hypot(standards["UME", point], standards["VNIIM", point]) for _, point in standards}


def _combined(comparison: Comparison, r: Ratios, common: Mapping[str, float]) -> Evaluation:
    """Ratios with the u′ of Table 10, split evenly between the two laboratories."""

    def rows() -> Iterator[dict[str, Any]]:
        for row in comparison.table("table10-ratio"):
            # The engine adds each side's temperature dependence, which u′ holds already.
            u = math.sqrt(float(row["u_prime"]) ** 2 / 2 - _TEMPERATURE**2)
            for lab, value in ("UME", 1.0), ("VNIIM", r[row["device"], row["point"]]):
                yield _result({**row, "lab": lab}, value, value * u)

    terms = [{"point": float(point), "u_relative": u} for point, u in common.items()]
    return comparison.evaluate(
        rows(), combining={**dict(comparison.protocol.combining), "common_terms": terms}
    )


def _final(e: Evaluation, rows: Iterable[Row], column: str, quantity: str = "") -> Iterator[Cell]:
    for row in rows:
        r, u = _ratio_of(e, row)
        ours = {"r": r, "d": r - 1, "U": 2 * u, "En": point_of(e, row).pairs[0].En}[column]
        yield cell("11", quantity or column, row, column, ours)


def _table_11(comparison: Comparison, report: Report, rotors: Mapping[str, Evaluation]) -> None:
    rows, ratios = comparison.table("table11-doe"), comparison.table("table10-ratio")
    r = {(row["device"], row["point"]): float(row["r"]) for row in ratios}
    first = {row["point"]: float(row["u"]) for row in ratios if row["device"] == "SRG1"}
    e, start = _combined(comparison, r, first), "Table 10, common term u(r₁)"
    for column, tolerance in ("r", 2.7e-4), ("d", 2.7e-4), ("U", 1.8e-4), ("En", 0.024):
        report.check(f"Table 11, {column}", start, tolerance, "", _final(e, rows, column), as_printed=True)

    standards = comparison.column("table04-u-standard", "u_rel", "lab", "point")
    e, start = _combined(comparison, r, _both_standards(standards)), "Table 10, common term of Table 4"
    report.check("Table 11, U", start, 1.8e-4, "", _final(e, rows, "U"))
    report.check("Table 11, En", start, 0.024, "", _final(e, rows, "En"))

    for point in first:
        standards["VNIIM", point] = report.errata[Key("4", "u_rel", "", "VNIIM", point)].recomputed
    e, start = _combined(comparison, r, _both_standards(standards)), "Table 10, common term as in the example"
    report.check("Table 11, En", start, 0.024, "", _final(e, rows, "En", "En with the implied standard"))

    r = {(row["device"], row["point"]): _ratio_of(rotors[row["device"]], row)[0] for row in ratios}
    first = {row["point"]: _ratio_of(rotors["SRG1"], row)[1] for row in rows}
    e, start = _combined(comparison, r, first), "Tables 5, 6, u′, common term u(r₁)"
    sound = [row for row in rows if row["point"] != "0.003"]
    for column, tolerance in ("r", 2.9e-4), ("U", 1.9e-4):
        cells = _final(e, sound, column)
        report.check(f"Table 11, {column}, but for 0.003 Pa", start, tolerance, "", cells, as_printed=True)
    report.check("Table 11, En", start, 0.026, "", _final(e, rows, "En", "En from Table 5"))
