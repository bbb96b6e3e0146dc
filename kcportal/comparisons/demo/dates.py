"""Moving a simulated example in time, so that the demo looks the same whenever it is first started."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from analysis.record import ComparisonFolder

_ISO_DATE = re.compile(rb"(?<![\d.-])\d{4}-\d\d-\d\d(?!\d)")


def ending_on(folder: ComparisonFolder, day: date) -> ComparisonFolder:
    """The example with all its dates moved by the same number of days, so that no result changes.

    Its last step then ends on `day`. An example with no dates, or with a worksheet that is not CSV, stays.
    """
    days = [day for step in folder.protocol.steps for day in (step.start, step.end) if day]
    if not days or not all(file.name.endswith(".csv") for file in folder.files.values()):
        return folder
    shift = day - max(days)

    def moved(found: re.Match[bytes]) -> bytes:
        return (date.fromisoformat(found[0].decode()) + shift).isoformat().encode()

    protocol, record = (
        part.model_validate(_shifted(part.model_dump(), shift)) for part in (folder.protocol, folder.record)
    )
    files = {step: replace(f, content=_ISO_DATE.sub(moved, f.content)) for step, f in folder.files.items()}
    return replace(folder, protocol=protocol, record=record, files=files)  # type: ignore[arg-type]


def _shifted(value: Any, shift: timedelta) -> Any:
    if isinstance(value, date):
        return value + shift
    if isinstance(value, dict):
        return {key: _shifted(item, shift) for key, item in value.items()}
    return [_shifted(item, shift) for item in value] if isinstance(value, list | tuple) else value
