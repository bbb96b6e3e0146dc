"""What the pilot weighs before adopting an evaluation."""

from .warnings import review_notices

__all__ = ["review_notices"]
