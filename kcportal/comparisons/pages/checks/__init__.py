"""Asking a laboratory with an apparent anomaly to check its numbers."""
