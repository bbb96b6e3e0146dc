"""The Word file's styles and automatic numbering. Changing a style there restyles the whole report."""

from __future__ import annotations

from docx.document import Document
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn

from .table_layout import PORTRAIT_WIDTH

HEADING_NUMBERS, APPENDIX_NUMBERS, BULLETS = 1, 2, 3
TABLE_STYLES = {9.0: "TableText", 8.0: "TableTextSmall", 7.5: "TableTextSmaller", 7.0: "TableTextTiny"}
_FONT = "Times New Roman"
_ACCENT = '<w:color w:val="17406B"/>'
_KEEP = "<w:keepNext/><w:keepLines/>"


def twips(points: float) -> int:
    return round(20 * points)


def apply_styles(document: Document) -> None:
    """Replace python-docx's styles and lists with the report's own."""
    styles, numbering = document.styles.element, document.part.numbering_part.element
    for old in [*styles.findall(qn("w:style")), *styles.findall(qn("w:docDefaults")), *numbering]:
        old.getparent().remove(old)
    fonts = f'<w:rFonts w:ascii="{_FONT}" w:hAnsi="{_FONT}" w:cs="{_FONT}"/>'
    defaults = f'<w:rPrDefault><w:rPr>{fonts}{_size(10.5)}<w:lang w:val="en-GB"/></w:rPr></w:rPrDefault>'
    styles.insert(0, parse_xml(f"<w:docDefaults {nsdecls('w')}>{defaults}</w:docDefaults>"))
    styles.extend(list(parse_xml(f"<w:styles {nsdecls('w')}>{''.join(_styles())}</w:styles>")))
    numbering.extend(list(parse_xml(f"<w:numbering {nsdecls('w')}>{_numbering()}</w:numbering>")))


def _styles() -> list[str]:
    right = f'<w:tab w:val="right" w:pos="{twips(PORTRAIT_WIDTH)}"/>'
    dots = right.replace("w:pos", 'w:leader="dot" w:pos')
    rule = '<w:pBdr><w:top w:val="single" w:sz="6" w:space="8" w:color="17406B"/></w:pBdr>'
    chapter, section = f"<w:b/>{_ACCENT}{_size(13.5)}", f"<w:b/>{_ACCENT}{_size(11.5)}"
    return [
        '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/><w:qFormat/>'
        "<w:pPr><w:widowControl/></w:pPr></w:style>",
        _style("Body Text", _space(0, 7) + '<w:jc w:val="both"/>'),
        _style("Title", _space(0, 10), f"<w:b/>{_ACCENT}{_size(24)}"),
        _style("Subtitle", _space(0, 12), _size(15)),
        _style("Edition", rule + _space(0, 8), f"<w:b/>{_size(13)}"),
        _style("heading 1", _heading(0, HEADING_NUMBERS), chapter),
        _style("heading 2", _heading(1, HEADING_NUMBERS), section),
        _style("heading 3", _heading(2), f"<w:b/>{_ACCENT}"),
        _style("heading 4", _heading(3), f"<w:i/>{_ACCENT}"),
        _style("Appendix Heading", _heading(0, APPENDIX_NUMBERS), base="Heading1"),
        _style("Unnumbered Heading", _KEEP + _space(16, 7), chapter),
        _style("toc 1", f'<w:tabs><w:tab w:val="left" w:pos="1100"/>{dots}</w:tabs>{_space(2, 0)}', _size(9)),
        _style(
            "table of figures",
            f'<w:tabs>{dots}</w:tabs>{_space(2, 0)}<w:ind w:left="1100" w:right="400" w:hanging="1100"/>',
            _size(9),
        ),
        _style("caption", "<w:keepLines/>" + _space(4, 10), _size(9.5)),
        _style("Table Caption", _KEEP + _space(10, 4), base="Caption"),
        _style("Figure", _KEEP + _space(6, 0) + '<w:jc w:val="center"/>'),
        _style("Equation", _space(2, 6)),
        _style("Table Text", "", _size(9)),
        _style("Table Text Small", '<w:spacing w:line="176" w:lineRule="exact"/>', _size(8)),
        _style("Table Text Smaller", '<w:spacing w:line="158" w:lineRule="exact"/>', _size(7.5)),
        _style("Table Text Tiny", '<w:spacing w:line="150" w:lineRule="exact"/>', _size(7)),
        _style("Table Note", _space(3, 9), _size(8)),
        _style("List Bullet", _numbered(0, BULLETS) + _space(0, 4)),
        _style("List Number", _space(0, 4)),
        _style("Bibliography", _space(0, 4)),
        _style("Quote", _space(0, 7) + '<w:ind w:left="420" w:right="420"/>', "<w:i/>"),
        _style("Code", '<w:shd w:val="clear" w:color="auto" w:fill="F5F5F5"/>' + _space(0, 7)),
        _style("header", '<w:jc w:val="center"/>', f'<w:b/><w:color w:val="9A2F0B"/>{_size(8.5)}'),
        _style("footer", '<w:jc w:val="center"/>', f'<w:color w:val="5F5F5F"/>{_size(8.5)}'),
        '<w:style w:type="table" w:styleId="ReportTable"><w:name w:val="Report Table"/><w:tblPr>'
        '<w:tblBorders><w:top w:val="single" w:sz="6" w:color="000000"/>'
        '<w:bottom w:val="single" w:sz="6" w:color="000000"/>'
        "</w:tblBorders></w:tblPr></w:style>",
    ]


def _style(name: str, paragraph: str, run: str = "", base: str = "Normal") -> str:
    identifier = name.title().replace(" ", "").replace("Toc", "TOC")
    following = '<w:next w:val="BodyText"/>' if "eading" in name else ""
    return (
        f'<w:style w:type="paragraph" w:styleId="{identifier}"><w:name w:val="{name}"/>'
        f'<w:basedOn w:val="{base}"/>{following}<w:qFormat/>'
        f"<w:pPr>{paragraph}</w:pPr><w:rPr>{run}</w:rPr></w:style>"
    )


def _heading(level: int, numbers: int = 0) -> str:
    numbered = _numbered(level, numbers) if numbers else ""
    return f'{_KEEP}{numbered}{_space(16 if level == 0 else 11, 6)}<w:outlineLvl w:val="{level}"/>'


def _numbered(level: int, numbers: int) -> str:
    return f'<w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="{numbers}"/></w:numPr>'


def _space(before: float, after: float) -> str:
    return f'<w:spacing w:before="{twips(before)}" w:after="{twips(after)}"/>'


def _size(points: float) -> str:
    return f'<w:sz w:val="{round(2 * points)}"/>'


def _numbering() -> str:
    lists = {
        HEADING_NUMBERS: [("decimal", "Heading1", "%1", 480), ("decimal", "Heading2", "%1.%2", 600)],
        APPENDIX_NUMBERS: [("upperLetter", "AppendixHeading", "Appendix %1", 1640)],
        BULLETS: [("bullet", "ListBullet", "•", 340)],
    }
    definitions = [
        f'<w:abstractNum w:abstractNumId="{number}">'
        + "".join(
            f'<w:lvl w:ilvl="{level}"><w:start w:val="1"/><w:numFmt w:val="{form}"/>'
            f'<w:pStyle w:val="{style}"/><w:lvlText w:val="{text}"/>'
            f'<w:pPr><w:ind w:left="{indent}" w:hanging="{indent}"/></w:pPr></w:lvl>'
            for level, (form, style, text, indent) in enumerate(levels)
        )
        + "</w:abstractNum>"
        for number, levels in lists.items()
    ]
    uses = [f'<w:num w:numId="{number}"><w:abstractNumId w:val="{number}"/></w:num>' for number in lists]
    return "".join(definitions + uses)
