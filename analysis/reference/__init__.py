"""From the laboratories' results at one point to a reference value and degrees of equivalence."""

from .catalogue import ESTIMATORS, METHODS, Method
from .explain import explain_reference
from .point import evaluate_point

__all__ = ["ESTIMATORS", "METHODS", "Method", "evaluate_point", "explain_reference"]
