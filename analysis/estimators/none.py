from __future__ import annotations

from ..protocol.registry import ESTIMATORS
from .base import Estimator


@ESTIMATORS.register
class NoReference(Estimator):
    """Pairs only: dᵢⱼ = xᵢ − xⱼ, with u²(dᵢⱼ) = uᵢ² + uⱼ² − 2 Vᵢⱼ (GUM 5.2.2)."""

    name = "none"
    title = "No reference value"
    explanation = "Compares the laboratories in pairs only, as in a bilateral comparison."
    rank = 201
    fewest = 0
    forms_reference = False
    needs_uncertainties = False
