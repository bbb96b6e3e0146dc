"""APMP.M.P-K7.1: two monitors with a linear drift, a median, and a link through one laboratory."""

from __future__ import annotations

import math
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import product
from typing import Any

from analysis.protocol.presets import PRESETS
from analysis.results import Equivalence, Evaluation, Pair

from .cells import Cell, Report, verdicts
from .comparison import Comparison, Row, cell, given, lab_of, normalised_errors, pair_of, point_of

SCOPE = (
    "Sections 7 and 8 are checked from the example, which holds Tables 6.5 and 6.10 and the results of "
    "CCM.P-K7; those nine laboratories' rows of Table 8.2 only pass through. For the budget of section 6, "
    "the whole preset is run on simulated readings that have the published temperatures (Table 6.2), "
    "instability (6.4), means (6.5), standards (6.7) and scatter (6.9). That tests how the terms are formed "
    "and combined, and not those five tables."
)
CAUSES = {"unit": "The column is headed MPa, and its figures are in kPa. Both columns below are in kPa."}
REMARKS = (
    "Eq. 6.20 takes the instability from the mean of the two monitors. The last column of Table 6.4 is the "
    "root mean square of their separate instabilities, and at 50 MPa and 60 MPa it is larger than the "
    "equation allows. Table 6.10 uses that column, and so does the preset (`pool_devices`).",
    "The text puts the instability at 10 ppm or less, but Table 6.4 reaches 11.7 ppm.",
    "The link adds no uncertainty, and U(d) holds the median's even in a linked pair. One pair therefore has "
    "two published uncertainties: NMIJ/AIST and MSL at 100 MPa have 75.6 ppm in Table 7.4 and 90.6 ppm in "
    "Table 8.5. The engine gives both.",
    "The report prints no linked pair of MSL and NML-SIRIM. The engine keeps their uncertainty of Table 7.4, "
    "which is smaller than Eq. 8.8 would give, since the median and the link cancel between them.",
    "One heading of Table 8.4 misspells NML-SIRIM.",
)

_PPM = 1e6
# At five evenly spaced visits these have no mean and no slope, and a standard deviation of one.
_RESIDUALS = [x / math.sqrt(3.5) for x in (2, -1, -2, -1, 2)]
# Four readings at each of these have a mean whose standard deviation is one.
_CYCLES = [x * math.sqrt(16.5) for x in (1, 0, -1)]


def validate() -> Report:
    comparison = Comparison("apmp-m-p-k7-1")
    report = comparison.report(SCOPE, CAUSES, REMARKS)
    _budget(comparison, report)
    _reference(comparison, report)
    _equivalence(comparison, report)
    return report


def _readings(comparison: Comparison, *, pooled: bool) -> Iterator[dict[str, Any]]:
    """With `pooled`, both monitors have the instability of the last column of Table 6.4."""
    t, mean, standard, random = (
        comparison.column(name, column, "lab", "point")
        for name, column in (
            ("table06-2-temperatures", "t_c"),
            ("table06-5-ratios", "s_minus_1_ppm"),
            ("table06-7-u-standard", "u_ppm"),
            ("table06-9-u-random", "u_ppm"),
        )
    )
    sigma = comparison.column("table06-4-instability", "sigma_ppm", "device", "point")
    protocol = comparison.protocol
    visits = [step.number for step in protocol.steps if step.lab == protocol.pilot]
    for step, run, direction in product(protocol.steps, range(3), ("up", "down")):
        visit = visits.index(step.number) if step.number in visits else None
        day = date(2007, 6, 1) + timedelta(100 if visit is None else 50 * visit)
        cycle = {"step": step.number, "lab": step.lab, "date": day, "run": run + 1, "direction": direction}
        yield cycle | {"point": 0.0, "a": 0.0, "b": 0.0}
        for place in (place for place in mean if place[0] == step.lab):
            point, p = place[1], float(place[1]) * 1000
            row = cycle | {"point": float(point), "t": t[place], "p": p, "u_p": p * standard[place] / _PPM}
            for monitor in "ab":
                shift = (
                    0 if visit is None else _RESIDUALS[visit] * sigma["both" if pooled else monitor, point]
                )
                row[monitor] = p * (1 + (mean[place] + shift + _CYCLES[run] * random[place]) / _PPM)
            yield row


def _from_readings(comparison: Comparison, *, pooled: bool) -> Evaluation:
    stages = {key: PRESETS["apmp-m-p-k7-1"].protocol[key] for key in ("level", "stability", "combining")}
    coefficients = [{"device": monitor, "beta": 0} for monitor in "ab"]
    instrument = {**dict(comparison.protocol.instrument), "coefficients": coefficients}
    return comparison.evaluate(_readings(comparison, pooled=pooled), instrument=instrument, **stages)


def _budget(comparison: Comparison, report: Report) -> None:
    drifts = {drift.point: drift for drift in _from_readings(comparison, pooled=False).drifts}
    cells = (
        cell("6.4", "sigma", row, "sigma_ppm", given(drifts[float(row["point"])].u_relative) * _PPM)
        for row in comparison.table("table06-4-instability", device="both")
    )
    report.check("Table 6.4, last column", "Its other columns", 0.1, "ppm", cells)

    results = {(r.lab, f"{r.point:g}"): r for r in _from_readings(comparison, pooled=True).lab_results}

    def column(table: str, file: str, name: str) -> Iterator[Cell]:
        for row in comparison.table(file):
            result = results[row["lab"], row["point"]]
            parts = {c.name: c.u for c in result.budget.components} | {"Combined": result.u}
            yield cell(table, name, row, "u_ppm", parts[name] / float(row["point"]) * _PPM)

    cells = (
        cell("6.6", "value", row, "value_mpa", results[row["lab"], row["point"]].value)
        for row in comparison.table("table06-6-pressures")
    )
    report.check("Table 6.6, pressure", "Table 6.5", 1e-5, "MPa", cells)
    temperature = column("6.8", "table06-8-u-temperature", "Temperature")
    report.check("Table 6.8, temperature term", "Table 6.2", 0.07, "ppm", temperature)
    combined = column("6.10", "table06-10-u-combined", "Combined")
    report.check("Table 6.10, u", "Tables 6.2, 6.4, 6.7, 6.9", 0.15, "ppm", combined)


def _reference(comparison: Comparison, report: Report) -> None:
    e = comparison.example
    cells = (
        cell("6.11", "u", row, "u_kpa", given(lab_of(point_of(e, row), row).u) * 1000)
        for row in comparison.table("table06-11-u-pressure")
    )
    report.check("Table 6.11, u", "Example", 0.006, "kPa", cells)
    medians = [(row, given(point_of(e, row).reference)) for row in comparison.table("table07-1-reference")]
    cells = (cell("7.1", "value", row, "value_mpa", median.value) for row, median in medians)
    report.check("Table 7.1, reference value", "Example", 3e-6, "MPa", cells)
    cells = (cell("7.1", "u", row, "u_kpa", given(median.u) * 1000) for row, median in medians)
    report.check("Table 7.1, u", "Example", 0.008, "kPa", cells)

    linking = []
    for row in comparison.table("table08-1-link"):
        link, ppm = given(point_of(e, row).link), _PPM / given(given(point_of(e, row).reference).value)
        ours = {"y_ppm": link.own_mean, "u_y_ppm": link.u_own_mean, "offset_ppm": link.offset}
        linking += [cell("8.1", name, row, name, given(figure) * ppm) for name, figure in ours.items()]
    report.check("Table 8.1, y, u(y) and offset", "Example", 0.15, "ppm", linking)


def _equivalence(comparison: Comparison, report: Report) -> None:
    e = comparison.example
    for table, title, file, U_tolerance in (
        ("7.2", "Table 7.2", "table07-2-doe", 0.25),
        ("7.3", "Tables 7.3 to 7.5, pairs", "table07-3-to-5-pairs", 0.2),
        ("8.2", "Table 8.2, linked", "table08-2-linked-doe", 0.25),
        ("8.3", "Tables 8.3 to 8.5, linked pairs", "table08-3-to-5-linked-pairs", 0.25),
    ):
        found: list[tuple[Row, Equivalence | Pair]] = []
        for row in comparison.table(file):
            point = point_of(e, row)
            results = point.link if table.startswith("8") else point
            found.append((row, pair_of(results, row) if "other" in row else lab_of(results, row)))
        for name, column, field, tolerance, unit in (
            ("d", "d_ppm", "d_rel", 0.15, "ppm"),
            ("U", "U_ppm", "U_d_rel", U_tolerance, "ppm"),
            ("d/U", "ratio", "En", 0.012, ""),
        ):
            factor = _PPM if unit else 1
            cells = (cell(table, name, row, column, getattr(ours, field) * factor) for row, ours in found)
            report.check(f"{title}, {name}", "Example", tolerance, unit, cells)
    for name, table in ("Verdicts", "labs"), ("Linked verdicts", "linked"):
        report.check(name, "Example", 0, "", verdicts(name, normalised_errors(e, table), set()))
