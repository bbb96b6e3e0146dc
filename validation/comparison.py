"""A published comparison: its tables, its example folder, and ways to put either through the engine."""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from analysis.engine import evaluate
from analysis.folder import evaluate_folder, load_folder
from analysis.results import Equivalence, Evaluation, LinkResult, Pair, PointEvaluation
from analysis.worksheet import Worksheet

from .cells import Cell, Erratum, Key, Report

ROOT = Path(__file__).parents[1]
T = TypeVar("T")
Row = dict[str, str]


class Comparison:
    def __init__(self, slug: str) -> None:
        self.slug = slug
        self.folder = load_folder(ROOT / "examples" / slug)
        self.protocol = self.folder.protocol

    def table(self, name: str, **where: str) -> list[Row]:
        path = Path(__file__).parent / "published" / self.slug / f"{name}.csv"
        with path.open(encoding="utf-8", newline="") as file:
            return [row for row in csv.DictReader(file) if where.items() <= row.items()]

    def column(self, name: str, column: str, *keys: str) -> dict[tuple[str, ...], float]:
        return {tuple(row[key] for key in keys): float(row[column]) for row in self.table(name)}

    def report(self, scope: str, causes: Mapping[str, str], remarks: Iterable[str]) -> Report:
        errata = {
            Key(*(row[name] for name in Key._fields)): Erratum(
                row["printed"], float(row["recomputed"]), row["cause"]
            )
            for row in self.table("errata")
        }
        return Report(self.protocol.name, self.protocol.source, scope, errata, causes, list(remarks))

    @cached_property
    def example(self) -> Evaluation:
        return evaluate_folder(self.folder)

    def evaluate(self, rows: Iterable[dict[str, Any]], **changes: Any) -> Evaluation:
        """The example's protocol with `changes`, on other rows. A row's step is by default its
        laboratory's last, and only the steps with rows are awaited."""
        last = {step.lab: step.number for step in self.protocol.steps}
        sheets = defaultdict(list)
        for row in rows:
            sheets[row.get("step") or last[row["lab"]]].append(row)
        steps = [
            step.model_copy(update={"status": "expected" if step.number in sheets else "no-results"})
            for step in self.protocol.steps
        ]
        worksheets = [Worksheet(step, pd.DataFrame(own, dtype=object)) for step, own in sheets.items()]
        return evaluate(self.protocol.changed(steps=steps, **changes), worksheets)


def cell(table: str, quantity: str, row: Row, printed: str, ours: float | None, scale: float = 1.0) -> Cell:
    """The cell of this `row` in its column `printed`."""
    lab = " − ".join(row[name] for name in ("lab", "other") if row.get(name))
    key = Key(table, quantity, row.get("series", ""), lab, row.get("point", ""))
    return Cell(key, row[printed], given(ours), scale)


def given(figure: T | None) -> T:
    if figure is None:
        raise LookupError("the engine gave no figure for a published cell")
    return figure


def point_of(evaluation: Evaluation, row: Row) -> PointEvaluation:
    return evaluation.at(row.get("series"), float(row["point"]))


def lab_of(results: PointEvaluation | LinkResult | None, row: Row) -> Equivalence:
    return {lab.lab: lab for lab in given(results).labs}[row["lab"]]


def pair_of(results: PointEvaluation | LinkResult | None, row: Row) -> Pair:
    """`lab` minus `other`, whichever way round the engine lists them."""
    names = row["lab"], row["other"]
    pair = {frozenset((pair.lab, pair.other)): pair for pair in given(results).pairs}[frozenset(names)]
    if pair.lab == row["lab"]:
        return pair
    d, d_rel, En = (-given(figure) for figure in (pair.d, pair.d_rel, pair.En))
    return Pair(*names, d, pair.U_d, d_rel, pair.U_d_rel, En)


def normalised_errors(evaluation: Evaluation, table: str) -> dict[tuple[str, ...], float]:
    """En by (series, laboratory, point), of the `labs`, the `pairs` or the `linked` laboratories."""
    found: dict[tuple[str, ...], float] = {}
    for point in evaluation.points:
        linked = point.link.labs if point.link else ()
        for row in point.pairs if table == "pairs" else linked if table == "linked" else point.labs:
            name = " − ".join(sorted((row.lab, row.other))) if isinstance(row, Pair) else row.lab
            found[point.series or "", name, f"{point.point:g}"] = given(row.En)
    return found
