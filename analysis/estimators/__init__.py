"""From the laboratories' results at one point to a reference value and degrees of equivalence.

Each method is an `Estimator` in a file of its own name. `arithmetic` holds what several of them share.
"""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from ..lazy import on_first_use
from ..protocol.registry import ESTIMATORS

if TYPE_CHECKING:
    from .base import Estimator, consensus_methods
    from .explain import explain_reference
    from .point import by_point, evaluate_point

__getattr__ = on_first_use(__name__, __file__)
