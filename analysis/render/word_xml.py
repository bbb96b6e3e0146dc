"""Word's runs, fields and tables as XML. python-docx would take seconds over a report's cells."""

from __future__ import annotations

from collections.abc import Sequence
from xml.sax.saxutils import escape, quoteattr

from .maths import Node
from .omml import omml
from .table_layout import PORTRAIT_WIDTH, Box, Panel
from .tree import Align, Runs, Text, printable
from .word_styles import TABLE_STYLES, twips

TAB = "<w:r><w:tab/></w:r>"
BOLD = "<w:b/>"
_RULE = '<w:tcBorders><w:bottom w:val="single" w:sz="4" w:color="000000"/></w:tcBorders>'
_RULE_BELOW_ONLY = _RULE.replace("<w:bottom", '<w:top w:val="nil"/><w:bottom')
# Without a paragraph between them, Word joins two tables.
SPACER = '<w:p><w:pPr><w:spacing w:line="20" w:lineRule="exact"/></w:pPr></w:p>'
_EQUATION_NUMBER = 30.0
_HAIRLINES = '<w:tblBorders><w:insideH w:val="single" w:sz="2" w:color="C8C8C8"/></w:tblBorders>'


def paragraph(style: str, content: str, properties: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{properties}</w:pPr>{content}</w:p>'


def run(text: str, properties: str = "") -> str:
    lines = escape(printable(text)).replace("\n", '</w:t><w:br/><w:t xml:space="preserve">')
    return (
        f'<w:r>{properties and f"<w:rPr>{properties}</w:rPr>"}<w:t xml:space="preserve">{lines}</w:t></w:r>'
    )


def runs(items: Runs, failed: bool = False, muted: bool = False) -> str:
    return "".join(omml(item) if isinstance(item, Node) else _text(item, failed, muted) for item in items)


def _text(text: Text, failed: bool, muted: bool) -> str:
    properties = (
        '<w:rFonts w:ascii="Courier New" w:hAnsi="Courier New"/>' * text.code
        + BOLD * (text.bold or failed)
        + "<w:i/>" * text.italic
        + ('<w:color w:val="17406B"/>' if text.url else '<w:color w:val="5F5F5F"/>' * muted)
        + (text.script and f'<w:vertAlign w:val="{text.script}script"/>')
    )
    content = run(text.text, properties)
    if text.target:
        return field(f"REF {bookmark_name(text.target)} \\h \\* CHARFORMAT", content)
    return field(f'HYPERLINK "{text.url}"', content) if text.url else content


def field(instruction: str, shown: str, properties: str = "") -> str:
    begin, code, separate, end = (
        f"<w:r>{properties and f'<w:rPr>{properties}</w:rPr>'}{content}</w:r>"
        for content in (
            '<w:fldChar w:fldCharType="begin"/>',
            f'<w:instrText xml:space="preserve"> {escape(instruction)} </w:instrText>',
            '<w:fldChar w:fldCharType="separate"/>',
            '<w:fldChar w:fldCharType="end"/>',
        )
    )
    return begin + code + separate + shown + end


def bookmark_name(anchor: str) -> str:
    return f"_Ref{anchor}"


def picture(relationship: str, number: int, width: float, height: float, description: str) -> str:
    extent = f'cx="{round(width * 12700)}" cy="{round(height * 12700)}"'
    name = f'id="{number}" name="Picture {number}"'
    return (
        f'<w:r><w:drawing><wp:inline distT="0" distB="0" distL="0" distR="0"><wp:extent {extent}/>'
        f"<wp:docPr {name} descr={quoteattr(printable(description))}/><a:graphic>"
        '<a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture">'
        f"<pic:pic><pic:nvPicPr><pic:cNvPr {name}/><pic:cNvPicPr/></pic:nvPicPr>"
        f'<pic:blipFill><a:blip r:embed="{relationship}"/><a:stretch><a:fillRect/></a:stretch>'
        f'</pic:blipFill><pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {extent}/></a:xfrm>'
        '<a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr></pic:pic>'
        "</a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"
    )


def displayed(maths: str, label: str) -> str:
    """A displayed equation as Word's XML.

    Word displays an equation only if it is alone in its paragraph, so its number has a cell beside it.
    """
    side = twips(_EQUATION_NUMBER)
    widths = side, twips(PORTRAIT_WIDTH) - 2 * side, side
    contents = ("", ""), (f"<m:oMathPara>{maths}</m:oMathPara>", ""), (label, '<w:jc w:val="right"/>')
    cells = "".join(
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/><w:vAlign w:val="center"/></w:tcPr>'
        f"{paragraph('Equation', *content)}</w:tc>"
        for width, content in zip(widths, contents, strict=True)
    )
    return (
        f'<w:tbl><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblLayout w:type="fixed"/></w:tblPr>'
        f"{_grid(widths)}<w:tr><w:trPr><w:cantSplit/></w:trPr>{cells}</w:tr></w:tbl>{SPACER}"
    )


def _grid(widths: Sequence[int]) -> str:
    return "<w:tblGrid>" + "".join(f'<w:gridCol w:w="{width}"/>' for width in widths) + "</w:tblGrid>"


def table(panel: Panel, noted: bool, caption: str = "") -> str:
    """The panel as a Word table. `caption` becomes a heading row, which Word repeats on each page.

    If `noted`, the last row stays on the page of the note that follows.
    """
    above = twips(0.8 if panel.size < 8 else 1.4)
    margins = zip(("top", "left", "bottom", "right"), (above, twips(panel.padding)) * 2, strict=True)
    widths = [twips(width) for width in panel.widths]
    head = [_row(panel, row, widths, heading=True, keep=True) for row in panel.head]
    if caption:
        head.insert(
            0,
            f"<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr><w:tc><w:tcPr>"
            f'<w:gridSpan w:val="{len(widths)}"/>{_RULE_BELOW_ONLY}</w:tcPr>{caption}</w:tc></w:tr>',
        )
    last = len(panel.rows) - 1
    rows = [
        _row(
            panel,
            row,
            widths,
            heading=False,
            keep=noted if index == last else panel.together or index in (0, last - 1),
        )
        for index, row in enumerate(panel.rows)
    ]
    return (
        f'<w:tbl><w:tblPr><w:tblStyle w:val="ReportTable"/><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        f'{_HAIRLINES * panel.ruled}<w:tblLayout w:type="fixed"/><w:tblCellMar>'
        + "".join(f'<w:{side} w:w="{width}" w:type="dxa"/>' for side, width in margins)
        + f"</w:tblCellMar></w:tblPr>{_grid(widths)}{''.join(head + rows)}</w:tbl>"
    )


def _row(panel: Panel, boxes: tuple[Box, ...], widths: list[int], heading: bool, keep: bool) -> str:
    spanning = heading and boxes is not panel.head[-1]
    cells, column = [], 0
    for box in boxes:
        properties = f'<w:tcW w:w="{sum(widths[column : column + box.span])}" w:type="dxa"/>'
        if box.span > 1:
            properties += f'<w:gridSpan w:val="{box.span}"/>'
        if heading:
            properties += _RULE * (not spanning or bool(box.runs)) + '<w:vAlign w:val="bottom"/>'
        if box.failed:
            properties += '<w:shd w:val="clear" w:color="auto" w:fill="FBE3D4"/>'
        align: Align = "center" if spanning else panel.aligns[column]
        layout = "<w:keepNext/>" * keep + f'<w:jc w:val="{align}"/>'
        content = paragraph(TABLE_STYLES[panel.size], runs(box.runs, box.failed, box.muted), layout)
        cells.append(f"<w:tc><w:tcPr>{properties}</w:tcPr>{content}</w:tc>")
        column += box.span
    return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * heading}</w:trPr>{''.join(cells)}</w:tr>"
