"""Write docs/validation.md. Exits 1 if a cell is outside its tolerance."""

from __future__ import annotations

import sys

from .fields import CASES
from .page import PAGE, page
from .reports import validate_all


def main() -> int:
    reports = validate_all()
    PAGE.write_text(page(reports), encoding="utf-8", newline="\n")
    misses = [(report, cell) for report in reports for check in report.checks for cell in check.misses]
    for report, cell in misses:
        place = " ".join(filter(None, cell.key))
        print(f"{report.name}, Table {place}: expected {cell.expected}, got {cell.ours}", file=sys.stderr)
    others = [(case, figure) for case in CASES for figure in case.figures() if not figure.is_met]
    for case, figure in others:
        print(f"{case.name}, {figure.name}: expected {figure.published}, got {figure.ours}", file=sys.stderr)
    print(f"Wrote {PAGE}; {len(misses) + len(others)} cells are outside their tolerance.")
    return 1 if misses or others else 0


if __name__ == "__main__":
    sys.exit(main())
