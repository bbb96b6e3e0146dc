"""The layout of a sheet: its headings, its rows, and the long tables that it comes down to."""
