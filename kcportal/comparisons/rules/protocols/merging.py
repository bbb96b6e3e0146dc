"""Joining two people's edits of one protocol version."""

from __future__ import annotations

from typing import Any

from analysis.protocol import Protocol, parse_protocol

from ....core.errors import Refused
from .describe import IDENTITY, differences

_ABSENT: Any = object()


class EditConflict(Refused):
    """Both changed the same setting. `version` is the one that the other person saved."""

    def __init__(self, message: str, version: int) -> None:
        super().__init__(message)
        self.version = version


def merge(base: Protocol, theirs: Protocol, mine: Protocol) -> tuple[Protocol, list[str]]:
    """Both sets of changes, with mine where they clash; and which of their changes that would undo."""
    versions = [protocol.model_dump() for protocol in (base, theirs, mine)]
    joined = _joined("", *versions, prefer_mine=True)
    merged = parse_protocol(joined)
    yielding = _joined("", *versions, prefer_mine=False)
    if yielding == joined:
        return merged, []
    kept = set(differences(base, merged))
    theirs_all = list(differences(base, theirs))
    return merged, [change for change in theirs_all if change not in kept] or theirs_all


def _joined(name: str, base: Any, theirs: Any, mine: Any, *, prefer_mine: bool) -> Any:
    if mine in (base, theirs):
        return theirs
    if theirs == base:
        return mine
    three = (base, theirs, mine)
    if all(isinstance(v, dict) for v in three) and len({v.get("model") for v in three}) == 1:
        return {key: _joined(key, *(v[key] for v in three), prefer_mine=prefer_mine) for key in base}
    if name in IDENTITY and all(isinstance(v, tuple) and all(isinstance(r, dict) for r in v) for v in three):
        return _joined_rows(IDENTITY[name], three, prefer_mine)
    return mine if prefer_mine else theirs


def _joined_rows(key: str, three: tuple[Any, ...], prefer_mine: bool) -> tuple[dict, ...]:
    base, theirs, mine = ({row[key]: row for row in rows} for rows in three)
    for name in theirs.keys() & mine.keys() - base.keys():
        if theirs[name] != mine[name]:
            raise Refused(
                f"While you were editing, someone else added a different entry with the {key} “{name}”. "
                f"Give yours another {key}, or remove it, and save again."
            )
    rows = {
        name: _joined("", *(v.get(name, _ABSENT) for v in (base, theirs, mine)), prefer_mine=prefer_mine)
        for name in theirs | mine
    }
    orders = (
        [name for name in v if name in base and name in theirs and name in mine] for v in (base, theirs, mine)
    )
    before, their_order, my_order = orders
    mine_leads = my_order != before and (their_order == before or prefer_mine)
    order, other = (list(mine), list(theirs)) if mine_leads else (list(theirs), list(mine))
    # A new row goes before the one that followed it, or else at the end.
    position = len(order)
    for name in reversed(other):
        if name in order:
            position = order.index(name)
        else:
            order.insert(position, name)
    return tuple(rows[name] for name in order if rows[name] is not _ABSENT)
