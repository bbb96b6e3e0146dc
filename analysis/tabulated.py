"""The rows of a results table as a comparison: a protocol, and a worksheet for each step."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from .designs import Design, design_of
from .problems import InputError, Problem, Question
from .protocol import Protocol, parse_protocol
from .protocol.overrides import overridden
from .record import ComparisonFolder
from .wording import listed
from .worksheet import WorksheetFile

# With lab, measurand, unit, point, point_unit, value, u, u_common, dof, include, shown, artefact, date,
# assigned, u_assigned and its number in the file, row. What the table lacks is None.
Row = dict[str, Any]
Tell = Callable[[Problem], None]

_COMMON = Question(
    "common",
    "How much of a laboratory's uncertainty do its results share?",
    (
        ("none", "None: each result's error is its own"),
        ("all", "All: its results have one and the same error"),
    ),
)
_REPEATED = Question(
    "design",
    "What are a laboratory's several results?",
    (
        ("ongoing", "Participations over the years, of which the latest counts"),
        ("least-squares", "Visits of one circulation, to be fitted together"),
    ),
)


def folder_from_rows(
    name: str,
    rows: Sequence[Row],
    settings: Mapping[str, Any] | None = None,
    *,
    options: Mapping[str, str] | None = None,
    tell: Tell | None = None,
) -> ComparisonFolder:
    """A comparison folder from the rows of a results table.

    `settings` are dotted keys of the protocol, and `options` the answers to questions about the file.

    With no design among the settings, it follows from the columns, and `tell` is told which it is.
    """
    table = _Table(name, [dict(row) for row in rows], options or {}, tell or (lambda problem: None))
    settings = dict(settings or {})
    data: dict[str, Any] = {
        "name": re.sub(r"[\x00-\x1f\x7f]", " ", PurePath(name).stem).strip()[:60] or "Results",
        "measurands": table.measurands(),
        "uncertainties": table.has("u"),
    }
    chosen = {key: value for key, value in settings.items() if key.startswith("design.")}
    if "design.model" not in chosen:
        settings = table.design(settings) | settings
    if not table.has("u"):
        settings.setdefault("reference.method", "algorithm-a")
    only_design = {key: value for key, value in settings.items() if key in ("design.model", "design.drift")}
    design = design_of(parse_protocol(overridden({"name": "Design"}, only_design), name))
    steps = table.steps(design)
    data |= table.protocol(design, steps)
    protocol = parse_protocol(overridden(data, settings), name)
    return ComparisonFolder(protocol, {n: _worksheet(protocol, n, own) for n, own in enumerate(steps, 1)})


class _Table:
    def __init__(self, name: str, rows: list[Row], options: Mapping[str, str], tell: Tell) -> None:
        self.name, self.rows, self.options, self.tell = name, rows, options, tell
        self.results: dict[tuple, list[Row]] = defaultdict(list)  # of one laboratory at one point
        for row in rows:
            self.results[row["lab"], row["measurand"], row["point"]].append(row)
        self.repeated = next((own for own in self.results.values() if len(own) > 1), [])

    def has(self, key: str) -> bool:
        return any(row.get(key) is not None for row in self.rows)

    def refusal(self, code: str, message: str, row: Row, question: Question | None = None) -> InputError:
        return InputError(Problem(code, message, file=self.name, row=row.get("row"), question=question))

    def require(self, key: str, why: str) -> None:
        for row in self.rows:
            if row.get(key) is None:
                raise self.refusal("empty-cell", f"there is no {key}, and {why}", row)

    def measurands(self) -> list[dict[str, Any]]:
        grouped: dict[str | None, list[Row]] = defaultdict(list)
        for row in self.rows:
            grouped[row["measurand"]].append(row)
        return [
            {
                "id": name,
                "unit": own[0]["unit"] or "",
                "point_unit": own[0]["point_unit"] or "",
                "points": sorted({row["point"] for row in own} - {None}),
            }
            for name, own in grouped.items()
        ]

    def design(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The settings of the design that the columns call for."""
        if settings.keys() & {"design.drift", "design.relative", "design.instability"}:
            return {"design.model": "least-squares"}
        if self.has("assigned") and settings.get("reference.method", "assigned") == "assigned":
            return self._chosen(
                "own-reference", "each result is set against its own value in the column assigned"
            )
        if not (self.repeated and self.has("u")):
            return {}
        if (answer := self.options.get(_REPEATED.option)) in dict(_REPEATED.choices):
            return {"design.model": answer}
        if self.has("shown"):
            return self._chosen("ongoing", "each row is an entry of an ongoing comparison")
        if self.has("u_common"):
            return self._chosen(
                "least-squares", "laboratories have several rows, so all are fitted by least squares"
            )
        told = [key for key in ("artefact", "date") if len({row.get(key) for row in self.repeated}) > 1]
        how = "".join(
            f"; its column {key} has {listed(row[key] for row in self.repeated[:4])}" for key in told
        )
        message = (
            f"{self.repeated[0]['lab']} has {len(self.repeated)} results{how}. Say whether they are "
            "participations over the years (ongoing) or visits to be fitted together (least-squares)"
        )
        raise self.refusal("repeated-lab", message, self.repeated[1], _REPEATED)

    def _chosen(self, model: str, why: str) -> dict[str, Any]:
        self.tell(Problem("design", why, "note", file=self.name))
        return {"design.model": model}

    def steps(self, design: Design) -> list[list[Row]]:
        """The rows of each step: those of a laboratory, or of one of its dates."""
        if not (design.fits_artefacts or design.is_ongoing):
            if self.repeated and self.has("u"):
                message = (
                    f"{self.repeated[0]['lab']} has several results, and the design {design.model} takes one "
                    "from a table; choose least-squares or ongoing"
                )
                raise self.refusal("repeated-lab", message, self.repeated[1])
            by_lab: dict[str, list[Row]] = defaultdict(list)
            for row in self.rows:
                by_lab[row["lab"]].append(row)
            return list(by_lab.values())
        seen: Counter[tuple] = Counter()
        steps: dict[tuple, list[Row]] = defaultdict(list)
        for row in self.rows:
            step = (row["lab"], row["date"], *((row["include"], row["shown"]) if design.is_ongoing else ()))
            result = (
                step,
                row["measurand"],
                row["point"],
                row["artefact"] if design.fits_artefacts else None,
            )
            seen[result] += 1
            steps[step, seen[result]].append(row)
        dated = all(row["date"] for row in self.rows)
        return sorted(steps.values(), key=lambda own: own[0]["date"]) if dated else list(steps.values())

    def protocol(self, design: Design, steps: list[list[Row]]) -> dict[str, Any]:
        data: dict[str, Any] = {
            "steps": [{"number": n, "lab": own[0]["lab"]} for n, own in enumerate(steps, 1)]
        }
        for step, own in zip(data["steps"], steps, strict=True):
            if days := [row["date"] for row in own if row["date"]]:
                step |= {"start": min(days), "end": max(days)}
            if design.is_ongoing:
                step |= self._flags(own[0])
        data |= self._labs(design)
        if design.fits_artefacts:
            self._settle_common_parts()
            data |= self._artefacts(data["steps"], steps)
        elif design.estimator:
            self.require("assigned", "each result needs its own reference value")
            self.require("u_assigned", "a reference value needs its uncertainty")
            values = [
                {
                    "series": r["measurand"],
                    "point": r["point"],
                    "lab": r["lab"],
                    "value": r["assigned"],
                    "u": r["u_assigned"],
                }
                for r in self.rows
            ]
            data["reference"] = {"method": design.estimator, "assigned": values}
        elif design.travels:
            data |= self._cautions()
        return data

    def _flags(self, row: Row) -> dict[str, bool]:
        flags = {"included": "include", "shown": "shown"}
        return {flag: row[key] is not False for flag, key in flags.items() if self.has(key)}

    def _labs(self, design: Design) -> dict[str, Any]:
        """The laboratories, and the decisions on their inclusion.

        A laboratory that is marked everywhere does not count; any other mark is a decision.
        """
        counted = dict.fromkeys((row["lab"] for row in self.rows), design.is_ongoing)
        left_out = []
        for key, own in () if design.is_ongoing else self.results.items():
            marked = [row for row in own if row["include"] is False]
            if marked and len(marked) < len(own):
                message = (
                    f"{key[0]} counts in some of its rows only; it counts as a whole, so mark all or none"
                )
                raise self.refusal("partly-included", message, marked[0])
            counted[key[0]] |= not marked
            left_out += [key] * bool(marked)
        reason = "Marked so in the results table."
        return {
            "labs": [
                {"name": lab, "standards": [{"name": lab, "included": counts}]}
                for lab, counts in counted.items()
            ],
            "decisions": [
                {"kind": "exclude", "reason": reason, "lab": lab, "series": series, "point": point}
                for lab, series, point in left_out
                if counted[lab]
            ],
        }

    def _settle_common_parts(self) -> None:
        answer = self.options.get(_COMMON.option)
        for own in self.results.values():
            for row in (row for row in own if row["u_common"] is None):
                if len(own) > 1 and answer not in dict(_COMMON.choices):
                    message = (
                        f"{row['lab']} has several results, "
                        "and the fit must know how much of their uncertainty "
                        "they share. Give that part in a column u_common, or say whether it is none or all"
                    )
                    raise self.refusal("no-common-part", message, row, _COMMON)
                row["u_common"] = 0.0 if len(own) > 1 and answer == "none" else row["u"]

    def _artefacts(self, planned: list[dict[str, Any]], steps: list[list[Row]]) -> dict[str, Any]:
        if not self.has("artefact"):
            return {}
        self.require("artefact", "the fit must know which was measured")
        for step, own in zip(planned, steps, strict=True):
            step["devices"] = list(dict.fromkeys(row["artefact"] for row in own))
        names = dict.fromkeys(row["artefact"] for row in self.rows)
        return {"level": "devices", "devices": [{"name": name} for name in names]}

    def _cautions(self) -> dict[str, Any]:
        """For a table that is evaluated as one row for each laboratory, though its columns say more."""
        if self.has("assigned"):
            message = (
                "the column assigned is not used, since the method forms one reference value of the results"
            )
            self.tell(Problem("assigned-not-used", message, "warning", file=self.name))
        at_point: dict[tuple, dict[str, None]] = defaultdict(dict)
        for row in self.rows:
            at_point[row["measurand"], row["point"]].update(
                {row["artefact"]: None} if row["artefact"] else {}
            )
        if not (several := next((list(names) for names in at_point.values() if len(names) > 1), None)):
            return {}
        message = (
            "the column artefact names different ones, "
            f"such as {listed(several[:3])}. They are taken as units "
            "of one material, so any difference between them enters the deviations"
        )
        self.tell(Problem("different-artefacts", message, "warning", file=self.name))
        return {"design": {"devices_alike": True}}


def _worksheet(protocol: Protocol, step: int, rows: list[Row]) -> WorksheetFile:
    # Names go last: as a row's first cell, one such as "# 1" would make it a comment.
    headings = {"value": "value", "u": "u", "u_common": "u_standard", "dof": "dof", "date": "date"}
    headings |= {"point": "point", "measurand": "series"}
    headings |= {"artefact": "device"} if len(protocol.devices) > 1 else {}
    keys = [key for key in headings if any(row[key] is not None for row in rows)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([[headings[key] for key in keys], *([row[key] for key in keys] for row in rows)])
    label = re.sub(r"\W+", "-", rows[0]["lab"]).strip("-").lower()
    return WorksheetFile(f"{step:02d}-{label or 'lab'}.csv", text.getvalue().encode(), {"decimal": "point"})
