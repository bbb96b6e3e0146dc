"""Read a step's worksheet."""

from __future__ import annotations

import io
from collections.abc import Callable

import pandas as pd

from ..instruments import layout_for
from ..protocol import Protocol
from .model import Worksheet, WorksheetFile


def read_worksheet(
    protocol: Protocol,
    step_number: int,
    file: WorksheetFile,
    *,
    progress: Callable[[float, str], None] | None = None,
) -> Worksheet:
    layout = layout_for(protocol, step_number)
    table = pd.read_csv(io.BytesIO(file.content), dtype=str, keep_default_na=False)
    table.columns = [name.split(" [")[0] for name in table.columns]
    table.index = range(2, len(table) + 2)
    label = protocol.lab(protocol.step(step_number).lab).standards[0].name
    rows = {}
    for column in layout.columns:
        cells = list(table[column.key]) if column.key in table else [""] * len(table)
        if column.kind in ("number", "uncertainty", "point", "integer"):
            values = [float(cell or "nan") for cell in cells]
            if column.key == "u" and "U" in table:
                values = [float(U) / float(k) for U, k in zip(table["U"], table["k"], strict=True)]
            whole = column.kind == "integer" and all(cells)
            rows[column.key] = pd.Series(values, table.index, dtype=int if whole else float)
        elif column.kind == "date":
            days = [pd.Timestamp(cell).date() if cell else None for cell in cells]
            rows[column.key] = pd.Series(days, table.index, dtype=object)
        else:
            names = [cell or (label if column.kind == "lab" else None) for cell in cells]
            rows[column.key] = pd.Series(names, table.index, dtype=object)
    return Worksheet(step_number, pd.DataFrame(rows), file.name, file.sha256)
