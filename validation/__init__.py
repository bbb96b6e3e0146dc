"""The engine against five published reports, cell by cell. `python -m validation` writes the outcome."""
