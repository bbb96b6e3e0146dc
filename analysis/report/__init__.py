"""The report: described once, then drawn as PDF, Word and Excel.

Importing this is cheap: the typesetter and the Office libraries load with the first report.
"""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from ..lazy import on_first_use
from .edition import SPECIMEN, Edition
from .files import certificate_name, summary_name
from .sections import SECTION_TITLES, report_sections

if TYPE_CHECKING:
    from ..editing import ADDED, AddedSection, Author, Choice, Editing
    from .arranging import OutlineEntry
    from .building import build, build_aside
    from .changes import changes_between
    from .files import PDF
    from .glyphs import missing_glyphs, missing_in
    from .images import MAX_BYTES, read_picture
    from .markdown import parse_section
    from .outline import Report, write_report
    from .sections import PROTOCOL_TEXT, STANDARD, ProseSection, printed_prose, prose_sections
    from .technical_protocol import Terms, protocol_file
    from .wording import places


__getattr__ = on_first_use(__name__, __file__)
