"""Thin renderers of tables, figures and the report."""
