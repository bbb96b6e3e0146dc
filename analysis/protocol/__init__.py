"""The one description of a comparison. `comparison.toml`, the database and the forms are faces of it."""

from .circulation import Capability, Device, Laboratory, Measurand, Series, Standard, Step
from .decisions import Decision
from .model import Level, PointKey, Protocol
from .reference import MethodName, ReferenceSettings
from .toml import parse_protocol, protocol_from_toml, protocol_to_toml

__all__ = [
    "Capability",
    "Decision",
    "Device",
    "Laboratory",
    "Level",
    "Measurand",
    "MethodName",
    "PointKey",
    "Protocol",
    "ReferenceSettings",
    "Series",
    "Standard",
    "Step",
    "parse_protocol",
    "protocol_from_toml",
    "protocol_to_toml",
]
