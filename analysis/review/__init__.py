"""What the pilot weighs before adopting an evaluation. Nothing here changes a result."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from ..lazy import on_first_use

if TYPE_CHECKING:
    from .anomaly import Anomaly, anomalies
    from .capability import CapabilityCheck, capabilities
    from .diagnosis import Diagnosis, Finding, diagnose
    from .methods import Outcome, PointMethods, side_by_side
    from .warnings import review_notices

__getattr__ = on_first_use(__name__, __file__)
