"""From the bytes that a laboratory saved to rows in the protocol's units."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from ..lazy import on_first_use

if TYPE_CHECKING:
    from ..worksheet import Worksheet, WorksheetFile
    from .blank import template_layout
    from .certificates import folder_from_certificates
    from .findings import without_advice
    from .formats import FORMATS, is_large, require_size
    from .grid.sheet import MAX_BYTES, Progress
    from .options import COLUMN_OPTIONS, MAX_COVERAGE, OPTION_FORMS, OPTIONS, coverage_factor, is_option
    from .parent_table import parent_from_table, parent_unit
    from .preview import Preview, preview_worksheet
    from .read import read_worksheet
    from .results_table import folder_from_table
    from .template import TEMPLATE_FORMATS, make_template
    from .view import RowView, SheetView

__getattr__ = on_first_use(__name__, __file__)
