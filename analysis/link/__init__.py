"""Degrees of equivalence against a parent comparison's reference value."""

from .explain import explain_link
from .linking import link_for, link_point, unlinked_points

__all__ = ["explain_link", "link_for", "link_point", "unlinked_points"]
