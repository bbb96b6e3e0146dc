"""The NIST Consensus Builder's configuration file: one `key=value` a line, with comma-separated lists."""

from __future__ import annotations

import re

from ...problems import Problem
from ..grid.sheet import Cell, Sheet, refusal, require_inside

_CHANGES_RESULTS = re.compile(r"\b(?:(?:LOODoE|knhacheck) *= *TRUE|coverage *= *(?!0?\.950*\b)[\d.]{1,8})")


def is_ncb(text: str) -> bool:
    start = text[:100_000]
    return "=" in start and all(re.search(rf"(?:^|[\r\n])[ \t]*{key} *=", start) for key in ("mean", "se"))


def read_ncb(text: str) -> Sheet:
    """Read a NIST Consensus Builder file as a results table. A minus sign before a label excludes that
    laboratory.
    """
    settings: dict[str, str] = {}
    for key, value in re.findall(r"(?:^|[\r\n])[ \t]*(lablabels|mean|se|df|units) *=([^\r\n]*)", text):
        if key in settings:
            raise refusal("ncb", f"the key {key} is there twice; keep one")
        require_inside(value.count(",") + 2, 0)
        settings[key] = value.strip()
    means = _items(settings["mean"])
    lists = {
        "lablabels": _items(settings.get("lablabels", "")) or [f"Lab {n + 1}" for n in range(len(means))],
        "se": _items(settings["se"]),
        "df": _items(settings.get("df", "")) or [""] * len(means),
    }
    for key, items in lists.items():
        if len(items) != len(means):
            raise refusal("ncb", f"{key} lists {len(items)} entries and mean lists {len(means)}")
    unit = f" [{settings['units']}]" if settings.get("units") else ""
    rows: dict[int, list[Cell]] = {1: ["lab", f"value{unit}", f"u{unit}", "dof", "include"]}
    for number, (mean, label, u, dof) in enumerate(zip(means, *lists.values(), strict=True), 2):
        rows[number] = [label.removeprefix("-"), mean, u, dof, "no" if label.startswith("-") else "yes"]
    notes = []
    if changed := _CHANGES_RESULTS.findall(text):
        message = f"only the data are read, and not the settings {', '.join(changed[:4])}"
        notes.append(Problem("ncb-settings", message, "warning"))
    return Sheet(rows=rows, delimiter=",", notes=notes)


def _items(value: str) -> list[str]:
    return [item.strip() for item in value.split(",")] if value else []
