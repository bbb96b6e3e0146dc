"""CCM.P-K4.2012: a package of four gauges, and an unweighted mean."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from statistics import fmean
from typing import Any

from analysis.results import Contribution, Evaluation

from .cells import Cell, Report, verdicts
from .comparison import Comparison, Row, cell, lab_of, normalised_errors, pair_of, point_of

SCOPE = (
    "Tables 3 and 4 are checked from each gauge's figures, with the instabilities of Table 2. The pilot's "
    "three visits each take its printed mean. No table holds the standards' uncertainties, so they are what "
    "is left of a gauge's u_c. Table 5 is checked from the example. The conversion garbled some cells, and "
    "those that were worked back from other cells, or placed by their fit, are not counted. Seven values and "
    "five uncertainties of the example were worked back from Table 5, and are no independent test of it."
)
CAUSES = {
    "overlap-term": (
        "Below 100 Pa the last column of Table 4 lacks the instability of the resonant gauges at the "
        "overlap, for every laboratory but CENAM. The equations, Table 5 and the example include it. The "
        "rows “U from Table 4” show what Table 5 would be without it."
    ),
    "other-row": (
        "NMIJ's uncertainties at 10 Pa and 30 Pa hold those of its standard at 30 Pa and 300 Pa. Table 5 "
        "rests on them, and the example keeps them so that it gives Table 5. Without them NIST at 30 Pa "
        "would just fail, and so would the pair of NMIJ and CENAM."
    ),
    "nist-100": "No cause was found. The cell lies in a garbled line of the conversion.",
    "nmij-100": (
        "At 100 Pa the unilateral uncertainties fit 0.0277 Pa for NMIJ, whereas Table 4 and the pairs have "
        "0.0902 Pa."
    ),
    "section-2": (
        "The formulas that section 2 states for these standards are not what Table 4 implies. The same holds "
        "for NMIJ at 300 Pa (0.063 Pa against 0.080 Pa), where the gauges' cells are illegible."
    ),
}
REMARKS = ("Table 2 needs the pilot's single visits, which are unpublished, so it is an input.",)

_OVERLAP = "100"
_OTHER_ROWS = {("NMIJ", "10"), ("NMIJ", "30")}
_FAILING = {("CMI", "30"), ("CMI", "100"), ("CENAM", "10"), ("CENAM", "30")}
_FAILING_WITH_VNIIM = {("CMI", "300"), ("CMI", "1000"), ("NIST", "300"), ("NIST", "1000"), ("PTB", "1000")}


def validate() -> Report:
    comparison = Comparison("ccm-p-k4-2012")
    report = comparison.report(SCOPE, CAUSES, REMARKS)
    gauges = _Gauges(comparison)
    _table_3(gauges, report)
    _table_4(gauges, report)
    _table_5(comparison, report)
    return report


def _counts(row: Row) -> bool:
    return row["device"].startswith("CDG") == (float(row["point"]) < float(_OVERLAP))


class _Gauges:
    """Tables 2 to 4 as worksheets with one row for each gauge and point."""

    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison
        self.lts = comparison.column("table02-instability", "u", "device", "point")
        self.u = comparison.column("table04-uncertainties", "value", "lab", "point", "device", "quantity")

    def standard(self, row: Row, devices: Iterable[str]) -> float | None:
        """Eq. 12, solved for the standard, with those of the gauges whose cells are legible."""
        lab, point = row["lab"], row["point"]
        variances = [
            self.u[lab, point, device, "u_c"] ** 2
            - self.u[lab, point, device, "u_rdm"] ** 2
            - self.lts[device, point] ** 2
            for device in devices
            if (lab, point, device, "u_c") in self.u and (lab, point, device, "u_rdm") in self.u
        ]
        return math.sqrt(max(fmean(variances), 0)) if variances else None

    def evaluate(self, rows: Iterable[tuple[Row, float, float, float]], **instrument: Any) -> Evaluation:
        """Each row comes with its ratio, and its standard's and random uncertainties in Pa."""
        protocol = self.comparison.protocol
        worksheets = [
            {
                "step": step.number,
                "lab": step.lab,
                "device": row["device"],
                "point": (P := float(row["point"])),
            }
            | {"value": ratio, "u": math.hypot(standard, random) / P, "u_standard": standard / P}
            for row, ratio, standard, random in rows
            for step in protocol.steps
            if step.lab == row["lab"]
        ]
        terms = [{"device": device, "point": float(point), "u": u} for (device, point), u in self.lts.items()]
        return self.comparison.evaluate(
            worksheets,
            level="devices",
            instrument={**dict(protocol.instrument), **instrument},
            stability={"model": "given", "terms": terms},
        )

    def laboratories(self, overlap_uncertainty: str) -> Evaluation:
        """The instability at the overlap is taken out of the random terms, for the engine to add."""
        rows = []
        for row in filter(_counts, self.comparison.table("table04-uncertainties", quantity="u_rdm")):
            kind, number, random = row["device"][:3], row["device"][3], float(row["value"])
            standard = self.standard(row, (f"{kind}1", f"{kind}2"))
            if kind == "CDG":
                random = math.sqrt(random**2 - self.lts[f"RSG{number}", _OVERLAP] ** 2)
            if standard is not None:
                rows.append((row, 1.0, standard, random))
        return self.evaluate(rows, overlap_uncertainty=overlap_uncertainty)


def _gauge(e: Evaluation, row: Row) -> Contribution:
    results = {(result.lab, result.point): result for result in e.lab_results}
    return {c.device: c for c in results[row["lab"], float(row["point"])].contributions}[row["device"]]


def _table_3(gauges: _Gauges, report: Report) -> None:
    def read(quantity: str) -> dict[tuple[str, str, str], Row]:
        rows = gauges.comparison.table("table03-readings", quantity=quantity, source="read")
        return {(row["lab"], row["point"], row["device"]): row for row in rows}

    ratios, readings = read("ratio"), read("reading")
    e = gauges.evaluate(((row, float(row["value"]), 0, 1) for row in ratios.values()), pairs=())
    cells = (
        cell("3", row["device"], row, "value", _gauge(e, row).value, float(row["point"]))
        for place, row in readings.items()
        if place in ratios
    )
    report.check("Table 3, reading of a gauge", "Its ratio", 1e-4, "*P*", cells)

    single = [row for row in readings.values() if row["device"] != "mean" and _counts(row)]
    e = gauges.evaluate((row, float(row["value"]) / float(row["point"]), 0, 1) for row in single)
    places = [(row["lab"], row["point"]) for row in single]
    cells = (
        cell("3", "mean", row, "value", lab_of(point_of(e, row), row).value)
        for (lab, point, device), row in readings.items()
        if device == "mean" and places.count((lab, point)) == 2
    )
    report.check("Table 3, mean", "Both readings", 1e-4, "Pa", cells)


def _table_4(gauges: _Gauges, report: Report) -> None:
    combined = gauges.comparison.table("table04-uncertainties", quantity="u_c", source="read")
    second = [
        (row, 1.0, standard, gauges.u[place])
        for row in combined
        if row["device"].endswith("2")
        and (place := (row["lab"], row["point"], row["device"], "u_rdm")) in gauges.u
        and (standard := gauges.standard(row, [f"{row['device'][:3]}1"])) is not None
    ]
    e = gauges.evaluate(second, pairs=())
    cells = (cell("4", row["device"], row, "value", _gauge(e, row).u) for row, *_ in second)
    report.check("Table 4, u_c of the second gauge", "The first gauge, Table 2", 0.00035, "Pa", cells)

    e, start = gauges.laboratories("unscaled"), "Both gauges, Table 2"
    whole = {(r.lab, r.point): r for r in e.lab_results if len({c.device for c in r.contributions}) == 2}
    means = [
        row for row in combined if row["device"] == "mean" and (row["lab"], float(row["point"])) in whole
    ]
    low = [row for row in means if float(row["point"]) < float(_OVERLAP)]
    high = [row for row in means if row not in low]
    report.check("Table 4, u_c of a laboratory, from 100 Pa", start, 0.0002, "Pa", _means(e, high))
    report.check("Table 4, u_c of a laboratory, below 100 Pa", start, 0.00035, "Pa", _means(e, low))
    lacking = [row for row in low if row["lab"] != "CENAM" and (row["lab"], row["point"]) not in _OTHER_ROWS]
    without = _means(gauges.laboratories("none"), lacking)
    report.check(
        "Table 4, the same without the overlap's instability", start, 0.00035, "Pa", without, as_printed=True
    )

    standards = {(r.lab, f"{r.point:g}"): r.budget.common for r in e.lab_results}
    stated = (
        Cell(key, erratum.printed, standards[key.lab, key.point])
        for key, erratum in report.errata.items()
        if key.quantity == "u_std"
    )
    report.check("Section 2, u of a standard, where it differs", start, 0.00035, "Pa", stated)


def _means(e: Evaluation, rows: Iterable[Row]) -> Iterator[Cell]:
    return (cell("4", "u_c", row, "value", lab_of(point_of(e, row), row).u) for row in rows)


def _equivalence(e: Evaluation, row: Row, quantity: str) -> Cell:
    found = (pair_of if "other" in row else lab_of)(point_of(e, row), row)
    return cell("5", quantity, row, "value", found.d if row["quantity"] == "d" else found.U_d)


def _table_5(comparison: Comparison, report: Report) -> None:
    e, rows = comparison.example, comparison.table("table05-doe") + comparison.table("table05-pairs")
    cells = [(row, _equivalence(e, row, row["quantity"])) for row in rows]
    legible = [c for row, c in cells if row["source"] == "read" or c.key in report.errata]
    for quantity, low, high in ("d", 0.001, 0.01), ("U", 0.0013, 0.006):
        for span, tolerance, is_high in ("to 1000 Pa", low, False), ("from 3000 Pa", high, True):
            own = (
                c for c in legible if c.key.quantity == quantity and (float(c.key.point) > 1000) == is_high
            )
            report.check(f"Table 5, {quantity} with pairs, {span}", "Example", tolerance, "Pa", own)

    u = comparison.column("table04-uncertainties", "value", "lab", "point", "device")
    printed = comparison.evaluate(
        {"lab": row["lab"], "point": float(row["point"]), "value": float(row["value"])}
        | {"u": u[row["lab"], row["point"], "mean"]}
        for row in comparison.table("labs-as-used")
    )
    others = (_equivalence(printed, row, "U from Table 4") for row in rows if row["quantity"] == "U")
    differing = (c for c in others if c.key in report.errata)
    report.check("Table 5, U, where Table 4 gives another", "Table 4, last column", 0.0013, "Pa", differing)

    labs, pairs = normalised_errors(e, "labs"), normalised_errors(e, "pairs")
    failing = {("", *place) for place in _FAILING}
    report.check("Verdicts at k = 2", "Example", 0, "", verdicts("5", labs, failing))
    failing = {("", f"{lab} − VNIIM", point) for lab, point in _FAILING_WITH_VNIIM}
    report.check("Verdicts at k = 3, with pairs", "Example", 0, "", verdicts("5", labs | pairs, failing, k=3))
