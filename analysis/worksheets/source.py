"""The way from a file to its tables: bytes, grid, layout, meanings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..layout import Column, Layout
from ..problems import InputError
from ..worksheet import WorksheetFile
from .findings import Findings
from .formats import read_sheets
from .formats.dcc import Wanted, certificate_sheet
from .grid.sheet import Progress, Sheet
from .meanings.columns import assign_columns
from .meanings.leftovers import account_for
from .options import check_options
from .tables.blocks import blocks_of
from .tables.header import Header
from .tables.labels import Names
from .tables.sheets import headers_of, notes_on_other_sheets
from .tables.table import Table, find_rows, rows_above
from .tables.wide import wide_parts
from .words.headings import COVERAGE, UNIT, Match, match_row
from .words.vocabulary import fold

if TYPE_CHECKING:
    from .formats.certificate import Certificate


@dataclass
class Source:
    """A file on its way through the reader. What has been reached stays here if the file is refused."""

    file: WorksheetFile
    layout: Layout
    names: Names = field(default_factory=Names)
    sheets: list[Sheet] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    certificate: Certificate | None = None
    form: str = "a long table"

    def __post_init__(self) -> None:
        self.findings = Findings(self.file.name, self.file.options)
        keys = {column.key.casefold() for column in self.layout.columns}
        extra = (COVERAGE, UNIT) if "value" in keys else (COVERAGE,)
        self.columns: tuple[Column, ...] = (*self.layout.columns, *(c for c in extra if c.key not in keys))

    def open(self, progress: Progress, wanted: tuple[Wanted, ...] = (), *, with_lab: bool = False) -> None:
        """`wanted` says which measurands to take from a certificate."""
        columns, findings = self.columns, self.findings
        check_options(findings, [column.key for column in columns])
        expected = [
            *self.names.all,
            *(column.unit for column in columns),
            *(column.key for column in columns),
        ]
        try:
            found = read_sheets(self.file, lambda row: len(match_row(row, columns)), expected, progress)
            if isinstance(found, list):
                self.sheets = found
            else:
                self.form, self.certificate = "a calibration certificate", found
                self.sheets = [certificate_sheet(found, self.file.options, wanted, with_lab=with_lab)]
        except InputError as error:
            findings.take(error.problems)
            raise findings.refusal() from None

    def find_tables(self, sheets: list[Sheet], complete: Callable[[Table], None] | None = None) -> None:
        """`complete` may give further columns a meaning, before the rest are accounted for."""
        layout, columns, names, findings = self.layout, self.columns, self.names, self.findings
        headers = headers_of(sheets, layout, columns, names, findings)
        elsewhere = notes_on_other_sheets(sheets, [header.sheet for header, _ in headers])
        if len(headers) > 1:
            self.form = f"{len(headers)} sheets"
        for header, said in headers:
            findings.sheet = header.sheet.name
            tables = self._tables_of(header, said, f"{header.sheet.name}!" if len(headers) > 1 else "")
            remarks = dict.fromkeys(remark for table in tables for remark in table.remarks)
            own = [
                remark
                for remark in (*remarks, *elsewhere)
                if remark[1].lstrip("# ") not in layout.instructions
            ]
            self.tables += tables
            for table in tables:
                table.remarks = list(own)
                if complete:
                    complete(table)
                account_for(table, layout, findings)

    def _tables_of(self, header: Header, said: dict[str, Match], row_prefix: str) -> list[Table]:
        layout, columns, names, findings = self.layout, self.columns, self.names, self.findings
        known, tables = {fold(name) for name in names.all}, list[Table]()
        blocks = blocks_of(header, layout, columns, names, set(said), findings)
        if len(blocks) > 1:
            self.form = f"{len(blocks)} blocks"
        for block, title in blocks:
            parts = wide_parts(block, layout, columns, names, {*said, *title}, findings.options)
            if parts:
                self.form = f"a wide table of {len(parts)} groups of columns"
            owned = [{m.index for matches in part.found.values() for m in matches} for part, _ in parts]
            for place, (part, label) in enumerate(parts or [(block, {})]):
                others = set().union(*owned) - owned[place] if parts else set()
                table = assign_columns(part, said | title | label, others, columns, names, findings)
                table.row_prefix = row_prefix
                if not tables:
                    above = rows_above(header, table, layout, known, findings)
                    table.remarks = [remark for remark in above if remark[0] not in block.skipped]
                tables.append(find_rows(table, layout, known, findings))
        return tables
