"""A document as a Word file, with styles, numbered captions, cross-references and equations of Word's own."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator, Mapping
from datetime import datetime
from itertools import count

import docx
from docx.document import Document as WordFile
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn

from . import tree
from . import word_xml as xml
from .omml import omml
from .packing import packed
from .svg import Drawing
from .table_layout import LANDSCAPE_WIDTH, PORTRAIT_WIDTH, on_page, panels_of
from .word_styles import apply_styles, twips

_NAMESPACES = nsdecls("w", "m", "r", "wp", "a", "pic")
_PROLOGUE = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<w:document {_NAMESPACES}><w:body>'
_STYLES = {
    "body": "BodyText",
    "quote": "Quote",
    "code": "Code",
    "bullet": "ListBullet",
    "numbered": "ListNumber",
    "reference": "Bibliography",
}
# Parts of python-docx's template. Its second set of styles names lists that the report does not have.
_UNWANTED = ("/stylesWithEffects", "/customXml", "/thumbnail")
_NEW_PAGE = "<w:pageBreakBefore/>"


def document_docx(
    document: tree.Document, drawings: Mapping[str, Drawing], pngs: Mapping[str, bytes]
) -> bytes:
    """The document as a Word file. `drawings` and `pngs` hold each figure, by its key."""
    file = docx.Document()
    _strip_template(file)
    apply_styles(file)
    _describe(file, document)
    body = _Body(file, drawings, pngs, _running_text(file, document))
    # The body goes in as text: as a tree, its ten thousand cells would take a hundred megabytes.
    pieces = (_PROLOGUE, *body.pieces(document), "</w:body></w:document>")
    own = {"word/document.xml": b"".join(piece.encode() for piece in pieces)}
    saved = io.BytesIO()
    file.save(saved)
    with zipfile.ZipFile(saved) as archive:
        return packed((name, own.get(name) or archive.read(name)) for name in archive.namelist())


def _strip_template(file: WordFile) -> None:
    for relationships in file.part.rels, file.part.package.rels:
        for name in [name for name, each in relationships.items() if each.reltype.endswith(_UNWANTED)]:
            del relationships[name]
    settings = file.settings.element
    for tag in "w:zoom", "w:proofState", "w:savePreviewPicture":
        settings.remove(settings.find(qn(tag)))


def _describe(file: WordFile, document: tree.Document) -> None:
    properties = file.core_properties
    properties.title = tree.printable(f"{document.name}, {document.edition}")[:255]
    properties.author = properties.last_modified_by = tree.printable(document.author)[:255]
    properties.comments = ""
    day = document.issued
    properties.created = properties.modified = datetime(*(day.timetuple()[:3] if day else (1980, 1, 1)))
    settings = file.settings.element
    for setting in settings.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    # Only Word knows where its pages break, so it is asked to fill in the contents' page numbers.
    settings.find(qn("w:compat")).addprevious(parse_xml(f'<w:updateFields {nsdecls("w")} w:val="true"/>'))


def _running_text(file: WordFile, document: tree.Document) -> str:
    """Write the header and the footer, and return the references by which a section takes them."""
    section = file.sections[0]
    pages = xml.field("PAGE", xml.run("1")) + xml.run(" of ") + xml.field("NUMPAGES", xml.run("1"))
    footer = xml.run(f"{document.name}, {document.edition}. Page ") + pages
    references = ""
    for name, content in ("header", xml.run(document.mark)), ("footer", footer):
        old = getattr(section, name).paragraphs[0]._p
        old.getparent().replace(
            old, parse_xml(f"<w:hdr {_NAMESPACES}>{xml.paragraph(name.title(), content)}</w:hdr>")[0]
        )
        relationship = file.element.body.xpath(f"w:sectPr/w:{name}Reference/@r:id")[0]
        references += f'<w:{name}Reference w:type="default" r:id="{relationship}"/>'
    return references


class _Body:
    def __init__(
        self, file: WordFile, drawings: Mapping[str, Drawing], pngs: Mapping[str, bytes], running_text: str
    ) -> None:
        self.file, self.drawings, self.pngs, self.running_text = file, drawings, pngs, running_text
        self.landscape = False
        self.identifiers = count(1)

    def pieces(self, document: tree.Document) -> Iterator[str]:
        yield xml.paragraph("Title", xml.run(document.name))
        if document.title:
            yield xml.paragraph("Subtitle", xml.run(document.title))
        yield xml.paragraph("Edition", xml.run(document.edition))
        yield from (
            xml.paragraph("BodyText", xml.runs(line), '<w:jc w:val="left"/>') for line in document.byline
        )
        yield from map(self._block, document.front)
        if document.front:
            yield from _contents(document)
            yield self._block(tree.NewPage())
        yield from map(self._block, document.body)
        yield self._section()

    def _block(self, block: tree.Block) -> str:
        match block:
            case tree.Heading():
                return self._heading(block)
            case tree.Paragraph():
                return _paragraph(block)
            case tree.Equation(node, number):
                return _equation(omml(node), number)
            case tree.TableBlock(table):
                return self._table(block, tree.sentence_runs(table.caption), table.notes)
            case tree.ProseTable():
                return self._table(block, block.caption, ())
            case tree.FigureBlock(figure):
                drawing = self.drawings[figure.key]
                return self._image(block, tree.sentence_runs(figure.caption), self.pngs[figure.key], drawing)
            case tree.Picture():
                return self._image(block, block.caption, block.content, block)
            case tree.NewPage(landscape):
                ended = xml.paragraph(
                    "Normal", "", '<w:spacing w:line="20" w:lineRule="exact"/>' + self._section()
                )
                self.landscape = landscape
                return ended

    def _section(self) -> str:
        if self.landscape:
            page = '<w:pgSz w:w="16838" w:h="11906" w:orient="landscape"/>'
            side, top, bottom = (16838 - twips(LANDSCAPE_WIDTH)) // 2, 1000, 900
        else:
            page = '<w:pgSz w:w="11906" w:h="16838"/>'
            side, top, bottom = (11906 - twips(PORTRAIT_WIDTH)) // 2, 1300, 1240
        return (
            f'<w:sectPr>{self.running_text}{page}<w:pgMar w:top="{top}" w:right="{side}" w:bottom="{bottom}" '
            f'w:left="{side}" w:header="560" w:footer="520" w:gutter="0"/></w:sectPr>'
        )

    def _bookmark(self, name: str, content: str) -> str:
        number = next(self.identifiers)
        return f'<w:bookmarkStart w:id="{number}" w:name="{name}"/>{content}<w:bookmarkEnd w:id="{number}"/>'

    def _heading(self, heading: tree.Heading) -> str:
        text = xml.run(heading.text)
        if not heading.number:
            return xml.paragraph(
                "UnnumberedHeading" if heading.level < 3 else f"Heading{heading.level}", text
            )
        style = "AppendixHeading" if heading.is_appendix else f"Heading{heading.level}"
        return xml.paragraph(style, self._bookmark(_heading_bookmark(heading), text))

    def _caption(self, block: tree.Captioned, caption: tree.Runs, style: str) -> str:
        if block.number is None:
            return ""
        word = tree.caption_word(block)
        number = xml.field(f"SEQ {word} \\* ARABIC", xml.run(str(block.number), xml.BOLD), xml.BOLD)
        name = self._bookmark(
            xml.bookmark_name(tree.anchor(block)), xml.run(f"{word}\u00a0", xml.BOLD) + number
        )
        return xml.paragraph(style, name + xml.run(". ", xml.BOLD) + xml.runs(caption))

    def _table(
        self, block: tree.TableBlock | tree.ProseTable, caption: tree.Runs, notes: tuple[str, ...]
    ) -> str:
        panels = panels_of(block, LANDSCAPE_WIDTH if self.landscape else PORTRAIT_WIDTH)
        name = tree.Text(f"Table\u00a0{block.number}", bold=True, anchor=tree.anchor(block))
        continued = xml.runs((name, tree.Text(", continued. ", bold=True), *caption)) if block.number else ""
        titles = [self._caption(block, caption, "TableCaption")]
        titles += [xml.paragraph("TableCaption", continued)] * (len(panels) - 1)
        parts = []
        for panel, title in zip(panels, titles, strict=True):
            noted = bool(notes) and panel is panels[-1]
            if panel.together or not block.number:
                parts.append(title + xml.table(panel, noted))
            else:
                parts.append(xml.SPACER + xml.table(panel, noted, title))
        spacing = "" if notes else '<w:spacing w:after="0"/>'
        return "".join(parts) + xml.paragraph("TableNote", xml.run(" ".join(notes)), spacing)

    def _image(
        self, block: tree.Captioned, caption: tree.Runs, content: bytes, size: Drawing | tree.Picture
    ) -> str:
        relationship, _ = self.file.part.get_or_add_image(io.BytesIO(content))
        picture = xml.picture(
            relationship, next(self.identifiers), *on_page(size.width, size.height), tree.plain_text(caption)
        )
        return xml.paragraph("Figure", picture) + self._caption(block, caption, "Caption")


def _heading_bookmark(heading: tree.Heading) -> str:
    return "_RefSection" + heading.number.replace(".", "_")


def _contents(document: tree.Document) -> Iterator[str]:
    """The table of contents.

    Page references in plain paragraphs. Inside a TOC field, LibreOffice would leave them blank.
    """
    yield xml.paragraph("UnnumberedHeading", xml.run("Contents"), _NEW_PAGE)
    for block in document.body:
        if isinstance(block, tree.Heading) and block.number and block.level == 1:
            number = f"Appendix {block.number}" if block.is_appendix else block.number
            yield _entry("TOC1", number, xml.run(block.text), _heading_bookmark(block))
    for title, blocks in document.lists.items():
        yield xml.paragraph("UnnumberedHeading", xml.run(title))
        for each in blocks:
            name, target = f"{tree.caption_word(each)} {each.number}", xml.bookmark_name(tree.anchor(each))
            yield _entry("TableOfFigures", name, xml.runs(tree.short_caption(each)), target)


def _entry(style: str, name: str, title: str, target: str) -> str:
    line = xml.run(name) + xml.TAB + title + xml.TAB + xml.field(f"PAGEREF {target} \\h", xml.run(""))
    return xml.paragraph(style, f'<w:hyperlink w:anchor="{target}">{line}</w:hyperlink>')


def _paragraph(block: tree.Paragraph) -> str:
    content = xml.runs(block.runs)
    if not block.depth:
        return xml.paragraph(_STYLES[block.style], content, "<w:keepNext/>" * block.leads)
    step = 460 if block.style == "reference" else 340
    indent = f'<w:ind w:left="{step * block.depth}" w:hanging="{step if block.marker else 0}"/>'
    marker = xml.run(block.marker) + xml.TAB if block.marker and block.style != "bullet" else ""
    return xml.paragraph(_STYLES[block.style], marker + content, indent)


def _equation(maths: str, number: int | None) -> str:
    label = xml.run("(") + xml.field("SEQ Equation \\* ARABIC", xml.run(str(number))) + xml.run(")")
    return xml.displayed(maths, label if number else "")
