"""For a notebook: a table in, and pandas tables and Plotly figures out."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .exhibits import equivalence_figure
from .export import TABLES, result_rows
from .problems import InputError
from .record import ComparisonFolder
from .render import figure_spec
from .results import Evaluation
from .worksheet import WorksheetFile
from .worksheets import folder_from_table

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go


def load_table(
    path: str | os.PathLike[str],
    settings: Mapping[str, Any] | None = None,
    *,
    options: Mapping[str, str] | None = None,
) -> ComparisonFolder:
    """A table of results as a comparison folder. `settings` are the dotted keys of `evaluate --set`, and
    `options` the answers of `--option`. What the reader cautions against becomes a Python warning.

    >>> folder = load_table("docs/tutorials/petals.csv", {"design.model": "least-squares"})
    >>> [device.name for device in folder.protocol.devices]
    ['W1', 'W2']
    """
    file, told = WorksheetFile(Path(path).name, Path(path).read_bytes(), dict(options or {})), []
    folder = folder_from_table(file, tell=lambda problem: told.append(problem), settings=settings or {})
    for problem in told:
        if problem.severity == "warning":
            warnings.warn(str(problem), stacklevel=2)
    return folder


def results_table(evaluation: Evaluation, table: str = "labs") -> pd.DataFrame:
    """One row for each result, unrounded and in its measurand's unit: `u` has k = 1, and `U_d` is expanded.
    `table` is "labs", "pairs", "linked-labs" or "linked-pairs". Columns that are empty are left out.

    >>> from analysis import evaluate, load_folder, read_worksheets
    >>> folder = load_folder("examples/coomet-m-p-k15")
    >>> len(results_table(evaluate(folder.protocol, read_worksheets(folder)), "pairs"))
    8
    """
    import pandas as pd

    if table not in TABLES:
        raise InputError(f"the table “{table}” is unknown; choose from {', '.join(TABLES)}")
    rows = [row for point in evaluation.points for row in result_rows(point, table)]
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def equivalence_graph(
    evaluation: Evaluation, measurand: str | None = None, point: float | None = None
) -> go.Figure:
    """The graph of equivalence, d with U(d) for each laboratory, at the first point that fits.

    >>> from analysis import evaluate, load_folder, read_worksheets
    >>> folder = load_folder("examples/ccm-p-k15")
    >>> graph = equivalence_graph(evaluate(folder.protocol, read_worksheets(folder)), point=0.3)
    >>> "METAS" in graph.layout.xaxis.ticktext
    True
    """
    import plotly.graph_objects as go

    for found in evaluation.points:
        fits = measurand in (None, found.series) and point in (None, found.point)
        if fits and (figure := equivalence_figure(evaluation, found)):
            spec = figure_spec(figure)
            return go.Figure(spec["data"], spec["layout"])
    raise InputError("no such measurand and point has degrees of equivalence")
