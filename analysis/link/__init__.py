"""Degrees of equivalence against a parent comparison's reference value."""

from .linking import link_points

__all__ = ["link_points"]
