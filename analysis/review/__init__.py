"""What the pilot weighs before adopting an evaluation."""

from .diagnosis import Diagnosis, Finding, diagnose
from .warnings import review_notices

__all__ = ["Diagnosis", "Finding", "diagnose", "review_notices"]
