"""Thin renderers of tables, figures and the report."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from ..lazy import on_first_use

if TYPE_CHECKING:
    from .csv import table_csv
    from .document_html import document_html as html_of_document
    from .html import table_html
    from .plotly import figure_spec
    from .prose_html import equation_html as html_of_equation
    from .prose_html import prose_html as html_of_prose

__getattr__ = on_first_use(__name__, __file__)
