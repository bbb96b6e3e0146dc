"""A step's blank worksheet, made from the protocol."""

from __future__ import annotations

import csv
import io
import re
from datetime import date, datetime
from typing import Any

import xlsxwriter

from ..layout import Column, Layout
from ..protocol import Protocol
from ..worksheet import WorksheetFile
from .blank import template_layout
from .budget import budget_layout
from .identity import identity_line

TEMPLATE_FORMATS = ("xlsx", "csv")
_GENERAL = (
    "Keep the first line and the headings. You may add rows and further columns.",
    "A small u is a standard uncertainty (k = 1). Dates are year-month-day.",
    "For another unit, change the unit in the heading. Where you did not measure, "
    "leave the row empty or write n/a.",
)
_SPARE_ROWS = 200  # that are formatted and validated too
_HEADINGS = 3  # the index of their row


def make_template(protocol: Protocol, step_number: int, format: str) -> WorksheetFile:
    if format not in TEMPLATE_FORMATS:
        raise ValueError(f"a template is one of {', '.join(TEMPLATE_FORMATS)}")
    layout = template_layout(protocol, step_number)
    step = protocol.step(step_number)
    name = re.sub(r"[^\w.]+", "-", f"{step_number:02d} {step.lab} {protocol.name}").strip("-.")
    stay = f", {step.start} to {step.end}" if step.start and step.end and step.precision == "day" else ""
    titles = [identity_line(protocol, step_number), f"Laboratory: {step.lab}{stay}"]
    content = _as_csv(layout, titles) if format == "csv" else _as_xlsx(protocol, layout, titles)
    return WorksheetFile(f"{name}.{format}", content)


def _as_csv(layout: Layout, titles: list[str]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows([f"# {line}"] for line in (*titles, *layout.instructions, *_GENERAL))
    writer.writerow(_inert(column.heading) for column in layout.columns)
    writer.writerows([_inert(row.get(column.key)) for column in layout.columns] for row in layout.plan)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel takes the local code page


def _inert(cell: Any) -> Any:
    if isinstance(cell, float):
        # Written as 1.125, a point could be taken for 1125 once the file has decimal commas.
        return re.sub(r"^(-?[1-9]\d{0,2}\.\d{3})$", r"\g<1>0", f"{cell:.15g}")
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")) else cell


def _as_xlsx(protocol: Protocol, layout: Layout, titles: list[str]) -> bytes:
    content = io.BytesIO()
    plain_text = {"strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, {"in_memory": True, **plain_text}) as book:
        book.set_properties({"title": titles[0], "created": datetime(2000, 1, 1)})
        hint = "Fill in the white cells. The sheet Instructions explains each column."
        _add_table(book, "Results", layout, [*titles, hint])
        about = (
            "Optional: one row for each component. It is printed in the report, and enters no calculation."
        )
        budget = budget_layout(protocol.measurands[0].point_unit)
        _add_table(book, "Budget", budget, ["Uncertainty budget of your standard", titles[1], about])
        _add_instructions(book, layout)
    return content.getvalue()


def _add_table(book: Any, name: str, layout: Layout, titles: list[str]) -> None:
    sheet = book.add_worksheet(name)
    sheet.write_string(0, 0, titles[0], book.add_format({"bold": True}))
    sheet.write_column(1, 0, titles[1:], book.add_format({"font_color": "#55616E"}))
    heading = book.add_format({"bold": True, "bg_color": "#14283A", "font_color": "white", "align": "center"})
    given = book.add_format({"bg_color": "#E9EDF0", "align": "center"})
    day = book.add_format({"num_format": "yyyy-mm-dd"})
    first, last = _HEADINGS + 1, _HEADINGS + len(layout.plan) + _SPARE_ROWS
    for index, column in enumerate(layout.columns):
        width = 40 if column.key == "component" else max(14, len(column.heading) + 3)
        sheet.set_column(index, index, width, day if column.kind == "date" else None)
        sheet.write_string(_HEADINGS, index, column.heading, heading)
        prompt = {"input_title": column.key[:32], "input_message": column.description[:255]}
        sheet.data_validation(first, index, last, index, prompt | _validation(column, first, index))
        for row, planned in enumerate(layout.plan, first):
            if (cell := planned.get(column.key)) is not None:
                (sheet.write_string if isinstance(cell, str) else sheet.write_number)(row, index, cell, given)
    sheet.freeze_panes(first, 0)
    sheet.repeat_rows(_HEADINGS)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _validation(column: Column, row: int, index: int) -> dict[str, Any]:
    if column.kind == "date":
        rule = {"criteria": ">", "value": date(1950, 1, 1), "error_message": "Enter a date."}
        return {"validate": "date", **rule}
    if (
        column.choices
        and len(",".join(column.choices)) < 255
        and not re.search('[,"=]', "".join(column.choices))
    ):
        return {"validate": "list", "source": list(column.choices)}
    if column.kind not in ("number", "uncertainty", "integer", "point"):
        return {"validate": "any"}
    cell = xlsxwriter.utility.xl_rowcol_to_cell(row, index)
    test, wanted = (f"{cell}>0", "a number above zero") if column.positive else ("TRUE", "a number")
    return {
        "validate": "custom",
        "value": f'=IF(ISNUMBER({cell}),{test},OR({cell}="-",{cell}="n/a"))',
        # The portal reads more forms, such as 980.5325(93), so the user may overrule this.
        "error_type": "warning",
        "error_message": f"This should be {wanted}, or n/a where you did not measure.",
    }


def _add_instructions(book: Any, layout: Layout) -> None:
    sheet = book.add_worksheet("Instructions")
    bold, wrapped = book.add_format({"bold": True, "valign": "top"}), book.add_format({"text_wrap": True})
    sheet.set_column(0, 0, 26, bold)
    sheet.set_column(1, 1, 110, wrapped)
    lines = [
        ("How to fill it in" * (n == 0), line) for n, line in enumerate((*layout.instructions, *_GENERAL))
    ]
    lines.append(("", ""))
    lines += [
        (c.heading, c.description.rstrip(".") + ("." if c.required else " (optional)."))
        for c in layout.columns
    ]
    for row, line in enumerate(lines):
        for index, text in enumerate(line):
            sheet.write_string(row, index, text)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
