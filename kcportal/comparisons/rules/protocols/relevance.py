"""Which settings do not apply to a protocol, so that its pages can leave them out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from analysis.protocol import STAGES, Device, Measurand, Part, Protocol, ReferenceSettings, Step

Setting = tuple[type[Part], str]


def idle_settings(protocol: Protocol) -> frozenset[Setting]:
    """The settings that change nothing here, and that are at their defaults wherever they occur."""
    parts = [*protocol.measurands, *protocol.devices, *protocol.steps, protocol.reference]
    return frozenset(
        (model, name)
        for model, names in _without_effect(protocol)
        for name in names.split()
        if all(getattr(p, name) == model.model_fields[name].default for p in parts if type(p) is model)
    )


def idle_parts(protocol: Protocol) -> list[str]:
    """The keys of the protocol's tables that its design has no use for, and that are as by default."""
    design: Any = protocol.design
    idle = {
        "devices": not design.travels and protocol.level == "results",
        "instrument": protocol.level == "results",
        "stability": not design.travels,
        "combining": design.fits_artefacts or not (design.travels or protocol.level != "results"),
        "tolerances": protocol.level != "readings",
    }
    return [key for key, is_idle in idle.items() if is_idle and _is_default(protocol, key)]


def admits_stability(protocol: Protocol, model: Any) -> bool:
    """Whether the design goes with this stability model."""
    design: Any = protocol.design
    return design.follows_pilot or not model.model_construct().sets_against_pilot


def _is_default(protocol: Protocol, key: str) -> bool:
    default = STAGES[key].build({}) if key in STAGES else Protocol.model_fields[key].default
    return getattr(protocol, key) == default


def _without_effect(protocol: Protocol) -> Iterator[tuple[type[Part], str]]:
    design: Any = protocol.design
    if not design.is_ongoing:
        yield Step, "included shown"
    if not design.travels:
        yield Step, "loop package purpose"
        yield Device, "role package replaces"
    if not design.fits_artefacts:
        yield Device, "owner"
    if design.estimator:
        yield Measurand, "method"
        yield ReferenceSettings, "normalise leave_one_out cutoff uncertainty covariance significance"
        yield ReferenceSettings, "knapp_hartung bootstrap seed replicates"
    if not any(measurand.points for measurand in protocol.measurands):
        yield ReferenceSettings, "normalise"
