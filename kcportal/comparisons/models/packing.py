"""The bytes in which an evaluation's parts are stored: compressed JSON."""

from __future__ import annotations

import json
import zlib
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from analysis import storage
from analysis.results import Drift, Evaluation, LabResult, StepResult

# The fields of an evaluation that are stored with the point that they belong to.
DETAILS: dict[str, Any] = {"lab_results": LabResult, "step_results": StepResult, "drifts": Drift}


def pack(kind: Any, value: object) -> bytes:
    return zlib.compress(storage.dump(kind, value), 1)


def unpack(kind: Any, content: bytes | memoryview) -> Any:
    return storage.load(kind, zlib.decompress(content))


def pack_details(evaluation: Evaluation) -> list[bytes]:
    """For each point, one line for each detail: its field, position, laboratory and JSON, between tabs.

    A reader can so skip the lines that it does not need without parsing them.
    """
    index = {(point.series, point.point): n for n, point in enumerate(evaluation.points)}
    lines: list[list[bytes]] = [[] for _ in evaluation.points]
    for field, kind in DETAILS.items():
        for position, item in enumerate(getattr(evaluation, field)):
            head = f"{field}\t{position}\t{json.dumps(getattr(item, 'lab', None))}\t"
            lines[index.get((item.series, item.point), 0)].append(head.encode() + storage.dump(kind, item))
    return [zlib.compress(b"\n".join(own), 1) for own in lines]


def unpack_details(
    contents: Iterable[bytes | memoryview], fields: Collection[str], labs: Collection[str] | None
) -> dict[str, tuple]:
    """These fields in their original order, with the results of `labs` alone unless that is None."""
    wanted = None if labs is None else {json.dumps(lab).encode() for lab in (*labs, None)}
    kinds = {field.encode(): DETAILS[field] for field in fields}
    found: dict[bytes, dict[int, Any]] = {name: {} for name in kinds}
    for content in contents:
        for line in filter(None, zlib.decompress(content).split(b"\n")):
            name, position, lab, text = line.split(b"\t", 3)
            if name in kinds and (wanted is None or lab in wanted):
                found[name][int(position)] = storage.load(kinds[name], text)
    return {name.decode(): tuple(own[n] for n in sorted(own)) for name, own in found.items()}


def select_details(whole: Evaluation, fields: Collection[str], labs: Collection[str] | None) -> Evaluation:
    """What `unpack_details` gives, from an evaluation that release 1.0.0 stored in one piece."""
    places = {(point.series, point.point) for point in whole.points}
    everywhere = len(places) == len(whole.protocol.points)

    def is_wanted(item: Any) -> bool:
        own = labs is None or isinstance(item, Drift) or item.lab in labs
        return own and (everywhere or (item.series, item.point) in places)

    kept: dict[str, Any] = {
        field: tuple(filter(is_wanted, getattr(whole, field))) if field in fields else () for field in DETAILS
    }
    return replace(whole, **kept)
