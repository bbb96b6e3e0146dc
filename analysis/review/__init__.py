"""What the pilot weighs before adopting an evaluation. Nothing here changes a result."""

from .anomaly import Anomaly, anomalies
from .capability import CapabilityCheck, capabilities
from .diagnosis import Diagnosis, Finding, diagnose
from .methods import Outcome, PointMethods, side_by_side
from .warnings import review_notices

__all__ = [
    "Anomaly",
    "CapabilityCheck",
    "Diagnosis",
    "Finding",
    "Outcome",
    "PointMethods",
    "anomalies",
    "capabilities",
    "diagnose",
    "review_notices",
    "side_by_side",
]
