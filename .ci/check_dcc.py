"""Reads the public digital calibration certificates in ../shared/dcc, and validates ours against the schema.

They stay outside the project, so this is a check of its own and not a test.
"""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lxml import etree

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from analysis import evaluate, load_folder, read_worksheets  # noqa: E402
from analysis.dsi import from_dsi  # noqa: E402
from analysis.report import Edition  # noqa: E402
from analysis.report.certificate import Certificates  # noqa: E402
from analysis.worksheets import WorksheetFile, folder_from_certificates  # noqa: E402
from analysis.worksheets.formats import certificate_in  # noqa: E402

SHARED = ROOT.parent / "shared" / "dcc"
EXAMPLES = ("euramet-m-p-k8", "coomet-m-p-k15", "ccm-p-k4-2012")


def file_at(path: Path) -> WorksheetFile:
    return WorksheetFile(path.name, path.read_bytes())


def agree(ours: list[float], theirs: list[float], tolerance: float = 1e-9) -> bool:
    return len(ours) == len(theirs) and all(
        math.isclose(a, b, rel_tol=tolerance) for a, b in zip(ours, theirs, strict=True)
    )


def contents(files: dict[str, Any]) -> Iterator[tuple[str, bool]]:
    for name, expected in files.items():
        certificate = certificate_in(file_at(SHARED / name))
        results = [quantity for quantity in certificate.quantities if quantity.is_result]
        yield f"{name}: the laboratory", certificate.lab == expected["laboratory"]
        yield (
            f"{name}: {len(expected['results'])} results and no others",
            len(results) == len(expected["results"]),
        )
        for quantity, stated in zip(results, expected["results"], strict=False):
            form = next(form for form in quantity.forms if form.uncertainties)
            standard = [U / k for U, k in zip(form.uncertainties, form.factors, strict=True)]
            is_known = form.unit == from_dsi(stated["unit"]) and "\\" not in form.unit
            is_same = agree(form.values, stated["values"]) and agree(
                standard, stated["standard_uncertainties"]
            )
            yield f"{name}: {quantity.title}", is_known and is_same


def comparison() -> Iterator[tuple[str, bool]]:
    """Against the evaluation that was published with the four certificates."""
    folder = folder_from_certificates("mass", map(file_at, sorted((SHARED / "mass-comparison").iterdir())))
    (point,) = evaluate(folder.protocol, read_worksheets(folder)).points
    yield "mass comparison: four laboratories", len(point.labs) == 4
    yield "mass comparison: 1.000472 kg", round(point.reference.value, 6) == 1.000472
    yield "mass comparison: U = 1.32e-5 kg", f"{2 * point.reference.u:.2e}" == "1.32e-05"


def written() -> Iterator[tuple[str, bool]]:
    schema = etree.XMLSchema(etree.parse(SHARED / "schema" / "dcc.xsd"))
    for name in EXAMPLES:
        folder = load_folder(ROOT / "examples" / name)
        certificates = Certificates(evaluate(folder.protocol, read_worksheets(folder)), Edition())
        valid = [schema.validate(etree.fromstring(certificates.xml(lab))) for lab in certificates.degrees]
        yield (
            f"{name}: {len(valid)} certificates are valid {schema.error_log.last_error or ''}",
            bool(valid) and all(valid),
        )


def main() -> int:
    if not SHARED.is_dir():
        print(f"{SHARED} is not there, so the public certificates were not checked.")
        return 0
    files = json.loads((SHARED / "expected.json").read_text())["files"]
    checks = [*contents(files), *comparison(), *written()]
    for what, holds in checks:
        if not holds:
            print(f"Wrong: {what}")
    print(f"{sum(holds for _, holds in checks)} of {len(checks)} checks of calibration certificates hold.")
    return int(not all(holds for _, holds in checks))


if __name__ == "__main__":
    sys.exit(main())
