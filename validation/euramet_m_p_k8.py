"""EURAMET.M.P-K8: an effective area in two modes, a weighted mean of eight, and two links."""

from __future__ import annotations

from collections.abc import Iterator

from analysis.link.methods import weighted_parent_mean

from .cells import Cell, Key, Report, verdicts
from .comparison import Comparison, Row, cell, given, lab_of, normalised_errors, point_of

SCOPE = (
    "Everything is checked from the example, which has the parents' results from Tables 13 and 15. "
    "The conversion lost 56 of the laboratories' U. They were worked back from Tables 11 and 12, so "
    "their U(d) is listed apart and is no independent test."
)
CAUSES = {
    "coverage": (
        "The uncertainty of the reference value is printed for k = 1 under a heading that says k = 2, and "
        "Tables 14 and 16 rescale that figure. The degrees of equivalence use the right one."
    ),
    "other-u": (
        "For these results the report calculated with a slightly different U than Tables 7 and 8 print, and "
        "the linked tables inherit it. Which of the two is right cannot be told."
    ),
    "zero-offset": (
        "In absolute mode the link gives PTB-Hg its weight in both means, but takes its deviations as zero. "
        "That raises every printed D of Table 18 by 0.0002 mm² to 0.0012 mm². No verdict changes."
    ),
    "wrong-column": "Table 16 has this comparison's reference value under the heading of CCM.P-K2's.",
}
REMARKS = (
    "The report prints no pairs. Its Eq. 11 for their uncertainty is wrong, since it counts the reference "
    "value, which cancels in a pair. The engine takes the root sum of squares of the two laboratories' U. "
    "Then 49 of the 2,824 pairs fail, where Eq. 11 would give 55.",
    "Two verdicts are ties within the printed digits, and are left out: FORCE at 100 kPa, and CEM at 25 kPa "
    "against CCM.P-K6, both in gauge mode. The engine marks them as ties.",
)

_FAILING = {("FORCE", "150"), ("FORCE", "175"), ("MKEH", "50")}
_FAILING_LINKED = {("FORCE", "50"), ("FORCE", "100"), ("MKEH", "25"), ("MKEH", "50")}


def validate() -> Report:
    comparison = Comparison("euramet-m-p-k8")
    report = comparison.report(SCOPE, CAUSES, REMARKS)
    _reference(comparison, report)
    _equivalence(comparison, report)
    _link(comparison, report)
    _verdicts(comparison, report)
    return report


def _reference(comparison: Comparison, report: Report) -> None:
    cells: dict[str, list[Cell]] = {}
    for row in comparison.table("table09-10-reference"):
        point = point_of(comparison.example, row)
        reference, test = given(point.reference), given(point.consistency)
        for name, column, ours in (
            ("n", "n", sum(lab.included for lab in point.labs)),
            ("A_ref", "value", reference.value),
            ("U(A_ref)", "U", 2 * given(reference.u)),
            ("χ²", "chi2", test.chi2),
            ("limit of χ²", "chi2_max", test.limit),
        ):
            cells.setdefault(name, []).append(cell(row["table"], name, row, column, ours))
    bounds = (0, ""), (0.00015, "mm²"), (0.0001, "mm²"), (0.14, ""), (0.005, "")
    for (name, own), (tolerance, unit) in zip(cells.items(), bounds, strict=True):
        report.check(f"Tables 9, 10, {name}", "Example", tolerance, unit, own)


def _equivalence(comparison: Comparison, report: Report) -> None:
    def place(row: Row) -> tuple[str, ...]:
        return row["series"], row["lab"], row["point"]

    labs = [
        (row, lab_of(point_of(comparison.example, row), row)) for row in comparison.table("table11-12-doe")
    ]
    cells = (cell(row["table"], "d", row, "value", lab.d) for row, lab in labs)
    report.check("Tables 11, 12, d", "Example", 0.0002, "mm²", cells)
    for source, name in ("read", "U(d)"), ("derived", "U(d) where U was worked back"):
        places = set(map(place, comparison.table("table07-08-results", source=source)))
        cells = (cell(row["table"], "U(d)", row, "U", lab.U_d) for row, lab in labs if place(row) in places)
        report.check(f"Tables 11, 12, {name}", "Example", 0.00012, "mm²", cells)


def _link_figures(comparison: Comparison) -> Iterator[tuple[Row, float | None, float]]:
    """Each row of the link's working, with the engine's value and U."""
    links = {link.series: link for link in comparison.protocol.links}
    for row in comparison.table("table13-15-link-inputs", quantity="X"):
        own = links[row["series"]]
        parent = {parent.point: parent for parent in own.parent}[float(row["point"])]
        yield row, *weighted_parent_mean(parent, [lab.in_parent for lab in own.labs])
    for row in comparison.table("table14-16-link"):
        point = point_of(comparison.example, row)
        link = given(point.link)
        value, u = {
            "A_ccm": (link.parent_reference, link.u_parent_reference),
            "A_eur_scaled": (None, link.scale * given(given(point.reference).u)),
            "X": (link.parent_mean, link.u_parent_mean),
            "Z": (link.own_mean, link.u_own_mean),
        }[row["quantity"]]
        yield row, value, 2 * given(u)


def _link(comparison: Comparison, report: Report) -> None:
    figures = list(_link_figures(comparison))
    for name, tolerance in ("X", 0.0001), ("Z", 0.0001), ("A_ccm", 0.00015), ("A_eur_scaled", 0.0001):
        own = [figure for figure in figures if figure[0]["quantity"] == name]
        tables = "Tables 13 to 16" if name == "X" else "Tables 14, 16"
        if values := [cell(row["table"], name, row, "value", value) for row, value, _ in own if row["value"]]:
            report.check(f"{tables}, {name}", "Example", 0.00015, "mm²", values)
        cells = (cell(row["table"], f"U({name})", row, "U", U) for row, _, U in own)
        report.check(f"{tables}, U({name})", "Example", tolerance, "mm²", cells)

    rows = comparison.table("table17-18-linked")
    labs = [(row, lab_of(point_of(comparison.example, row).link, row)) for row in rows]
    cells = (cell(row["table"], "D", row, "value", lab.d) for row, lab in labs)
    report.check("Tables 17, 18, D", "Example", 0.0002, "mm²", cells)
    cells = (cell(row["table"], "U(D)", row, "U", lab.U_d) for row, lab in labs)
    report.check("Tables 17, 18, U(D)", "Example", 0.00012, "mm²", cells)


def _verdicts(comparison: Comparison, report: Report) -> None:
    for name, table, failing, tie in (
        ("Verdicts", "labs", _FAILING, ("FORCE", "100")),
        ("Linked verdicts", "linked", _FAILING_LINKED, ("CEM", "25")),
    ):
        En = normalised_errors(comparison.example, table)
        del En["gauge", *tie]
        report.check(name, "Example", 0, "", verdicts(name, En, {("gauge", *place) for place in failing}))
    pairs = normalised_errors(comparison.example, "pairs")
    counts = [
        Cell(Key("", "pairs"), "2824", len(pairs)),
        Cell(Key("", "failing pairs"), "49", sum(abs(En) > 1 for En in pairs.values())),
    ]
    report.check("Number of pairs, and of those that fail (recomputed)", "Example", 0, "", counts)
