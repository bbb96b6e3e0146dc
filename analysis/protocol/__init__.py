"""The one description of a comparison. `comparison.toml`, the database and the forms are faces of it."""

from .base import SECRET, Part, problems_of
from .circulation import Capability, Device, Laboratory, Standard, Step
from .decisions import Decision
from .links import Link, LinkingLab, ParentPoint, ParentResult
from .measurands import Measurand
from .model import Level, PointKey, Protocol
from .presets import PRESETS
from .reference import MethodName, ReferenceSettings
from .registry import COMBINATIONS, DESIGNS, ESTIMATORS, INSTRUMENTS, STABILITY_MODELS, STAGES, Method
from .tolerances import Tolerances
from .toml import parse_protocol, protocol_from_toml, protocol_to_toml
from .translation import SHARED_BY_SERIES

__all__ = [
    "COMBINATIONS",
    "DESIGNS",
    "ESTIMATORS",
    "INSTRUMENTS",
    "PRESETS",
    "SECRET",
    "SHARED_BY_SERIES",
    "STABILITY_MODELS",
    "STAGES",
    "Capability",
    "Decision",
    "Device",
    "Laboratory",
    "Level",
    "Link",
    "LinkingLab",
    "Measurand",
    "Method",
    "MethodName",
    "ParentPoint",
    "ParentResult",
    "Part",
    "PointKey",
    "Protocol",
    "ReferenceSettings",
    "Standard",
    "Step",
    "Tolerances",
    "parse_protocol",
    "problems_of",
    "protocol_from_toml",
    "protocol_to_toml",
]
