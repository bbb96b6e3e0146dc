"""From the laboratories' results at one point to a reference value and degrees of equivalence."""

from .catalogue import ESTIMATORS, METHODS, Method
from .point import evaluate_point

__all__ = ["ESTIMATORS", "METHODS", "Method", "evaluate_point"]
