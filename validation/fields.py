"""Published comparisons outside pressure, each evaluated from its results table."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from analysis.folder import evaluate_folder
from analysis.results import Evaluation
from analysis.worksheet import WorksheetFile
from analysis.worksheets import folder_from_table

_PUBLISHED = Path(__file__).parent / "published"


class Figure(NamedTuple):
    name: str
    published: float
    ours: float
    tolerance: float

    @property
    def share(self) -> float:
        """The deviation as a fraction of the tolerance."""
        return abs(self.ours - self.published) / self.tolerance

    @property
    def is_met(self) -> bool:
        return self.share <= 1 + 1e-9  # a figure on the limit must not fail by its last bit


@dataclass(frozen=True)
class Case:
    """`settings` are dotted keys of `comparison.toml`, as `evaluate --set` takes them."""

    slug: str
    name: str
    subject: str
    source: str
    settings: dict[str, str]

    def evaluate(self) -> Evaluation:
        file = WorksheetFile("results.csv", (_PUBLISHED / self.slug / "results.csv").read_bytes())
        return evaluate_folder(folder_from_table(file, settings=self.settings))

    def figures(self, evaluation: Evaluation | None = None) -> list[Figure]:
        """Each published figure beside the engine's, from the table unless an `evaluation` is given."""
        evaluation = evaluation or self.evaluate()
        with (_PUBLISHED / self.slug / "published.csv").open(encoding="utf-8", newline="") as file:
            return [figure for row in csv.DictReader(file) for figure in _figures(evaluation, row)]


def _figures(evaluation: Evaluation, row: dict[str, str]) -> Iterator[Figure]:
    (point,) = [p for p in evaluation.points if p.series in (None, row["measurand"])]
    if row["what"] == "reference":
        assert point.reference
        ours = {"value": point.reference.value, "u": point.reference.u}
    else:
        (lab,) = [e for e in point.labs if e.lab == row["lab"] and str(e.date or row["date"]) == row["date"]]
        ours = {"value": lab.d, "u": lab.U_d and lab.U_d / 2, "U": lab.U_d}
    for key in "value", "u", "U":
        if row[key]:
            name = " ".join(filter(None, (row["measurand"], row["what"], row["lab"], row["date"], key)))
            figure = ours[key]
            assert figure is not None, name
            yield Figure(name, float(row[key]), figure, float(row["tolerance"]))


def _ongoing(nuclide: str, report: str) -> Case:
    return Case(
        f"bipm-ri-k1-{nuclide.lower().replace('-', '')}",
        f"BIPM.RI(II)-K1.{nuclide}",
        "Activity, ongoing",
        f"{report}, from the machine-readable edition RomainCoulon/BIPM.RI-II--K1_database on GitHub",
        {"reference.method": "power-moderated-mean", "design.model": "ongoing"},
    )


def _committee(method: str, uncertainty: str) -> dict[str, str]:
    return {"reference.method": method, "reference.uncertainty": uncertainty, "reference.covariance": "false"}


_BUILDER = "the manual of the NIST Consensus Builder"
CASES = (
    Case(
        "ccm-m-k8-2024",
        "CCM.M-K8.2024",
        "Realisations of the kilogram",
        "The BIPM's final report and KCDB entry 1940, from public transcriptions",
        {},
    ),
    Case(
        "ccem-rf-k25w",
        "CCEM.RF-K25.W",
        "Calibration factor at 33 GHz",
        f"Judaschke (2015), from {_BUILDER}",
        {"reference.method": "mean"},
    ),
    Case(
        "ccl-k11-2022",
        "CCL-K11, 2022",
        "Laser frequency, own reference values",
        "BEV's Draft B, from the machine-readable edition matusm/Bev.Comparison.Objects on GitHub",
        {"reference.method": "assigned"},
    ),
    Case(
        "ccqm-k30",
        "CCQM-K30",
        "Lead in wine",
        "Hearn, Santamaria-Fernandez and Sargent, Metrologia 45 (2008) Tech. Suppl. 08001, from the R "
        "package metRology and KCDB entry 1190",
        _committee("mean", "standard-deviation"),
    ),
    Case(
        "ccqm-k88",
        "CCQM-K88",
        "Lead in solder",
        f"Hioki et al. (2013), from {_BUILDER}",
        _committee("median", "mad"),
    ),
    Case(
        "cct-k7",
        "CCT-K7",
        "Triple point of water",
        f"Stock et al. (2006), from {_BUILDER} and KCDB entry 1025",
        _committee("mean", "standard-deviation"),
    ),
    _ongoing("Ce-139", "Coulon et al., Metrologia 59 (2022) Tech. Suppl. 06019"),
    _ongoing("Co-57", "Michotte et al., Metrologia 59 (2022) 06015"),
    _ongoing("Co-60", "Coulon et al., Metrologia 60 (2023) Tech. Suppl. 06010"),
    _ongoing("Cs-134", "Michotte et al., Metrologia 60 (2023) Tech. Suppl. 06005"),
    _ongoing("Ga-67", "Michotte et al., Metrologia 58 (2021) Tech. Suppl. 06017"),
    _ongoing("Sr-85", "Michotte et al., Metrologia 58 (2021) Tech. Suppl. 06006"),
    Case(
        "bipm-ri-k1-six-nuclides",
        "Six radionuclides",
        "Six measurands in two units",
        "The entries that count in the six comparisons above",
        {"reference.method": "power-moderated-mean"},
    ),
)
