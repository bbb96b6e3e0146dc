"""Comparisons: their records, who may see them, and one package for each part of the process."""
