"""The outcome of the checks as Markdown."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from analysis.wording import MINUS, plain

from .cells import Cell, Check, Report
from .comparison import ROOT
from .fields import CASES

PAGE = ROOT / "docs" / "validation.md"

_INTRODUCTION = (
    "`python -m validation`, run in a clone, puts the figures of five published reports through the engine, "
    "compares the results with their tables cell by cell, and writes this page. A test fails if a cell is "
    "outside its tolerance or the page is out of date. The figures are in `validation/published/`.",
    "**The reports were read as text conversions, not as page images.** A difference that is put down to a "
    "report here may be the conversion's.",
    "A tolerance is how far the rounding of the printed inputs and of the cell itself can move a result. "
    "Where a printed cell does not follow from its own report, the engine is held to the figure of a "
    "separate calculation, and the difference is listed with its likely cause. A cell counts once for each "
    "starting point that it is checked from, and a verdict counts as a cell.",
)
_LIMITS = (
    "No report prints its raw readings, so the instrument models cannot be checked against them. The five "
    "simulated examples cover those stages: `tests/engine/reduction/test_examples.py` holds them to a second "
    "implementation, within 0.02 u on each value and 2 % on u. None of the reports uses the least-squares "
    "link, or a reference value other than the weighted mean, the mean and the median."
)


_FIELDS = (
    "Each of these comparisons is evaluated from its `results.csv` in `validation/published/`, as by "
    "`evaluate results.csv --set KEY=VALUE` with the settings below. Every published reference value, degree "
    "of equivalence and uncertainty that was at hand is compared.",
    "**All of these figures are second-hand.** They come from transcriptions and machine-readable editions, "
    "and the reports themselves were not read. A tolerance allows for the rounding of the printed inputs and "
    "results.",
)
_FIELD_REMARKS = (
    "The rules of CCQM-K30 and CCQM-K88 are inferred from their figures. The expanded uncertainty of "
    "CCQM-K30's reference value, which takes Student's t, is not compared.",
    "CCQM-K88's published U(d) fit a u(ref) of 0.45 mg/kg, where the rule gives 0.464 mg/kg. Its tolerance "
    "allows for that.",
    "The copy of CCT-K7's degrees of equivalence had lost their signs, which are taken from the results.",
    "Where an entry of a radionuclide has several ampoules or methods, it has the value that the source "
    "singles out, or else their mean.",
)


def page(reports: Sequence[Report]) -> str:
    summary = (
        [f"[{r.name}](#{r.name.lower().replace('.', '')})", *_counts(r.checks), _share(r.checks)]
        for r in reports
    )
    blocks = [
        "# Validation against published reports",
        *map(_paragraph, _INTRODUCTION),
        _table(["Report", *_COUNTS, "Worst deviation / tolerance"], summary, numbers_from=1),
        _paragraph(_LIMITS),
        *(block for report in reports for block in _section(report)),
        *_other_fields(),
    ]
    return "\n\n".join(blocks) + "\n"


_COUNTS = ("Cells", "As printed", "As recomputed", "Missed")


def _counts(checks: Sequence[Check]) -> list[str]:
    cells = [(cell, cell in check.misses) for check in checks for cell in check.cells]
    met = [bool(cell.erratum) for cell, missed in cells if not missed]
    return [str(n) for n in (len(cells), met.count(False), met.count(True), len(cells) - len(met))]


def _share(checks: Sequence[Check]) -> str:
    return f"{_steady(max(check.worst / check.tolerance for check in checks if check.tolerance)):.2f}"


def _section(report: Report) -> Iterator[str]:
    yield f"## {report.name}"
    yield _paragraph(f"Source of the example: {report.source}")
    yield _paragraph(report.scope)
    rows = ([c.result, c.start, *_counts([c]), *_worst_and_tolerance(c)] for c in report.checks)
    yield _table(["Result", "From", *_COUNTS, "Worst deviation", "Tolerance"], rows, numbers_from=2)
    yield f"### Differences from {report.name}"
    # A cell that several checks reach is shown from the last, which starts nearest to it.
    cells = {cell.key: cell for check in report.checks for cell in check.cells if cell.erratum}
    for cause, text in report.causes.items():
        yield _paragraph(text)
        yield _differences(cell for cell in cells.values() if cell.erratum and cell.erratum.cause == cause)
    yield "\n".join(_paragraph(f"- {remark}", indent="  ") for remark in report.remarks)


def _other_fields() -> Iterator[str]:
    yield "## Other fields"
    yield from map(_paragraph, _FIELDS)
    rows = []
    for case in CASES:
        figures = case.figures()
        settings = ", ".join(f"`{key}={value}`" for key, value in case.settings.items()) or "The defaults"
        missed, worst = sum(not f.is_met for f in figures), max(f.share for f in figures)
        rows.append([case.name, case.subject, settings, str(len(figures)), str(missed), f"{worst:.2f}"])
    headings = ["Comparison", "Subject", "Settings", "Figures", "Missed", "Worst deviation / tolerance"]
    yield _table(headings, rows, numbers_from=3)
    yield "\n".join(_paragraph(f"- {remark}", indent="  ") for remark in _FIELD_REMARKS)
    yield "### Sources of the other fields"
    yield _table(["Comparison", "Source"], ([case.name, case.source] for case in CASES), numbers_from=2)


def _worst_and_tolerance(check: Check) -> tuple[str, str]:
    worst = _steady(check.worst) if check.worst > check.tolerance * 1e-6 else 0.0
    if not check.tolerance:
        return plain(worst, 2), "exact"
    return f"{plain(worst, 2)} {check.unit}".strip(), f"{plain(check.tolerance)} {check.unit}".strip()


def _differences(cells: Iterable[Cell]) -> str:
    """One row for each quantity and laboratory, with its points side by side."""
    rows = defaultdict(list)
    for cell in cells:
        table, quantity, _, lab, _ = cell.key
        rows[table, quantity, lab].append(cell)
    lines = (
        [
            table,
            quantity,
            lab,
            ", ".join(cell.key.point for cell in own),
            ", ".join(_like_printed(cell, float(cell.printed)) for cell in own),
            ", ".join(_like_printed(cell, cell.ours) for cell in own),
        ]
        for (table, quantity, lab), own in rows.items()
    )
    return _table(["Table", "Quantity", "Laboratory", "Points", "Printed", "Engine"], lines, numbers_from=6)


def _like_printed(cell: Cell, figure: float) -> str:
    printed = Decimal(cell.printed)
    if "e" in cell.printed.lower():
        digits = len(printed.as_tuple().digits)
        text = f"{Decimal(repr(_steady(figure))):.{max(digits - 1, 2)}e}"
    else:
        decimals = len(cell.printed.partition(".")[2])
        text = f"{round(_steady(figure), decimals) + 0.0:.{decimals}f}"
    return text.replace("-", MINUS)


def _steady(figure: float) -> float:
    """Without the last bits, which differ between machines and could tip a rounding."""
    return float(f"{figure:.7g}") if abs(figure) < 100 else round(figure, 7)


def _paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 115, subsequent_indent=indent, break_on_hyphens=False)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]], numbers_from: int) -> str:
    rule = "|".join("---" if column < numbers_from else "--:" for column in range(len(headings)))
    head, *body = (f"| {' | '.join(row)} |" for row in (headings, *rows))
    return "\n".join((head, f"|{rule}|", *body))
