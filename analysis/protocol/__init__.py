"""The one description of a comparison. `comparison.toml`, the database and the forms are faces of it."""

from .base import SECRET, Part
from .circulation import Capability, Device, Laboratory, Measurand, Series, Standard, Step
from .decisions import Decision
from .instruments import PRESSURE_UNITS
from .links import Link, LinkingLab, ParentPoint, ParentResult
from .model import Level, PointKey, Protocol
from .presets import PRESETS
from .reference import MethodName, ReferenceSettings
from .toml import parse_protocol, problems_of, protocol_from_toml, protocol_to_toml

__all__ = [
    "PRESETS",
    "PRESSURE_UNITS",
    "SECRET",
    "Capability",
    "Decision",
    "Device",
    "Laboratory",
    "Level",
    "Link",
    "LinkingLab",
    "Measurand",
    "MethodName",
    "ParentPoint",
    "ParentResult",
    "Part",
    "PointKey",
    "Protocol",
    "ReferenceSettings",
    "Series",
    "Standard",
    "Step",
    "parse_protocol",
    "problems_of",
    "protocol_from_toml",
    "protocol_to_toml",
]
