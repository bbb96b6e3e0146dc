"""What says which step a worksheet is for: a line in the template, and the file's name."""

from __future__ import annotations

import re
from itertools import islice

from ..protocol import Protocol
from .findings import Findings, quoted
from .grid.cells import text_of
from .grid.sheet import Sheet
from .tables.table import Table
from .words.vocabulary import fold, says_only

OTHER_COMPARISON = "other-comparison"
_NUMBERED_FILE = re.compile(r"[0-9]+[-_ ](.+)\.\w+")
_IDENTITY = re.compile(r"KC Portal worksheet v1 for step ([0-9]{1,5}) of (.+)")


def identity_line(protocol: Protocol, step_number: int) -> str:
    return f"KC Portal worksheet v1 for step {step_number} of {protocol.name}"


def is_template(sheet: Sheet) -> bool:
    return any("KC Portal worksheet" in text_of(cells[0]) for cells in islice(sheet.rows.values(), 3))


def check_identity(table: Table, protocol: Protocol, step_number: int, findings: Findings) -> None:
    sheet = table.header.sheet
    findings.sheet = sheet.name
    _check_captions(table, protocol, step_number, findings)
    if not table.remarks:
        return
    for row, cells in islice(sheet.rows.items(), 50):
        if not (stated := _IDENTITY.search(" ".join(map(text_of, cells)))):
            continue
        # The name may be followed by a remark in another cell, or be split over cells by a delimiter in it.
        alone = (found[2] for cell in cells if (found := _IDENTITY.search(text_of(cell))))
        if _bare(protocol.name) not in map(_bare, (stated[2], *alone)):
            # Only a note, as a comparison with worksheets may be renamed. A new upload is refused for it.
            message = (
                f"the worksheet was made for the comparison {quoted(stated[2].strip())}, "
                f"and this is {protocol.name}"
            )
            findings.note(OTHER_COMPARISON, message, row)
        if int(stated[1]) != step_number:
            message = (
                f"the worksheet was made for step {stated[1]}, and this is step {step_number}; "
                "send it there, or use this step's template"
            )
            findings.add("other-step", message, row)
        return


def _check_captions(table: Table, protocol: Protocol, step_number: int, findings: Findings) -> None:
    """Check the sheet's name, and lines such as "Laboratory: PTB" or "Step: 4", for signs that the file is
    another's.
    """
    sheet, own = table.header.sheet, protocol.step(step_number).lab
    named = {fold(sheet.name): 0} if sheet.name else {}
    for row, remark in table.remarks[:50]:
        if row and table.header.last < row <= max(table.numbers[-1:], default=0):
            continue  # a remark beside a result
        parts = [part.strip() for part in re.split(r"[:,]", remark.lstrip("# ")) if part.strip()]
        is_lab = [says_only(part, {"lab", "identifier", "filler"}) for part in parts]
        named |= {fold(p): row for n, p in enumerate(parts) if len(parts) == 1 or (n and is_lab[n - 1])}
        step = re.fullmatch(r"step(?: no\.?| number)?[:, ]+([0-9]{1,5})", remark.lstrip("# "), re.IGNORECASE)
        if step and int(step[1]) != step_number:
            findings.warn(
                "other-step", f"the sheet names step {step[1]}, and this is step {step_number}", row
            )
    if named and fold(own) not in named:
        for lab in (lab.name for lab in protocol.labs if fold(lab.name) in named):
            findings.warn("other-lab", f"the sheet names {lab}, but this step is by {own}", named[fold(lab)])


def check_file_name(protocol: Protocol, step_number: int, findings: Findings) -> None:
    """Warn if the file is named after another laboratory, as it may be once steps are renumbered."""
    own = protocol.step(step_number).lab
    if not (named := _NUMBERED_FILE.fullmatch(findings.file)) or fold(named[1]) == fold(own):
        return
    for lab in protocol.labs:
        if fold(lab.name) == fold(named[1]):
            findings.warn("other-lab", f"the file is named after {lab.name}, but this step is by {own}")


def _bare(name: str) -> str:
    """The part of a name that survives any code page and delimiter."""
    return re.sub(r"[^a-z0-9]", "", name.casefold())
