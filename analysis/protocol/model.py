"""The protocol: everything, besides the worksheets, that decides a comparison's numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any, Literal, Self, TypeVar

from pydantic import BaseModel, Field, ValidationInfo, field_validator, model_validator

from .base import SECRET, Name, Part, Text
from .circulation import Device, Laboratory, Measurand, Series, Standard, Step
from .decisions import Decision
from .fit import misfits
from .instruments import Direct
from .links import Link
from .presets import PRESETS
from .reference import MethodName, ReferenceSettings
from .stability import NoDrift
from .stages import Combining, Instrument, MeanOfDevices, Stability, Tolerances

FORMAT = 1
MAX_RESULTS_PER_POINT = 500
MAX_POINTS = 200
MAX_DEVICES = 50
MAX_READINGS = 100_000
# The pairs grow with points × laboratories², and they bound the worker's memory.
MAX_PAIRS = 600_000

Level = Literal["readings", "devices", "results"]
PointKey = tuple[str | None, float | None]
M = TypeVar("M", bound=BaseModel)


class Protocol(Part):
    format: Literal[1] = 1
    name: Name = Field(title="Name", description="The comparison's identifier, such as EURAMET.M.P-K8.")
    title: Text = Field("", title="Title", description="What is compared, for the title page.")
    simulated: bool = Field(
        False, title="Simulated", description="Marks every page and report as simulated data."
    )
    source: Text = Field("", title="Source", description="The publication that the data come from, if any.")
    preset: str | None = Field(
        None, title="Preset", description="The published method that gives the defaults."
    )
    pilot: Name | None = Field(None, title="Pilot laboratory", description="Its visits bound the loops.")
    level: Level = Field(
        "results",
        title="Worksheets hold",
        description="Raw readings, results for each device, or one result for each point.",
    )
    measurand: Measurand = Measurand()
    series: tuple[Series, ...] = Field((Series(),), min_length=1)
    devices: tuple[Device, ...] = ()
    labs: tuple[Laboratory, ...] = ()
    steps: tuple[Step, ...] = ()
    instrument: Instrument = Direct()
    stability: Stability = NoDrift()
    combining: Combining = MeanOfDevices()
    reference: ReferenceSettings = ReferenceSettings()
    tolerances: Tolerances = Tolerances()
    links: tuple[Link, ...] = ()
    decisions: tuple[Decision, ...] = Field((), json_schema_extra=SECRET)

    @property
    def points(self) -> tuple[PointKey, ...]:
        """Every (series, point), in the order in which results are listed."""
        return tuple((s.name, point) for s in self.series for point in s.points or (None,))

    @property
    def standards(self) -> dict[str, Standard]:
        """By the label of their results, in the order of the laboratories."""
        return {standard.name: standard for lab in self.labs for standard in lab.standards}

    def lab(self, name: str) -> Laboratory:
        return {lab.name: lab for lab in self.labs}[name]

    def lab_of(self, label: str) -> Laboratory:
        """The laboratory whose results carry this label."""
        return {standard.name: lab for lab in self.labs for standard in lab.standards}[label]

    def step(self, number: int) -> Step:
        return {step.number: step for step in self.steps}[number]

    def devices_at(self, step: Step) -> tuple[Device, ...]:
        """Those that the step lists; otherwise all at the pilot, and the travelling package elsewhere."""
        if step.devices:
            return tuple(device for device in self.devices if device.name in step.devices)
        if step.lab == self.pilot:
            return self.devices
        return tuple(device for device in self.devices if step.holds(device) and device.is_read_at(step))

    @property
    def awaited_steps(self) -> tuple[Step, ...]:
        """The steps from which a worksheet is expected."""
        withdrawn = {lab.name for lab in self.labs if lab.withdrawn}
        return tuple(s for s in self.steps if s.status == "expected" and s.lab not in withdrawn)

    def included_at(self, series: str | None, point: float | None) -> frozenset[str]:
        """The labels that count towards the reference value here."""
        included = {name for name, standard in self.standards.items() if standard.included}
        for decision in self.decisions:
            if decision.lab and decision.covers(series, point):
                if decision.kind == "include":
                    included.add(decision.lab)
                elif decision.kind == "exclude":
                    included.discard(decision.lab)
        return frozenset(included)

    def method_at(self, series: str | None, point: float | None) -> MethodName:
        chosen = [
            d.method for d in self.decisions if d.kind == "method" and d.method and d.covers(series, point)
        ]
        return chosen[-1] if chosen else self.reference.method

    def changed(self, **fields: Any) -> Protocol:
        """A validated copy with these fields replaced."""
        return Protocol.model_validate({**dict(self), **fields})

    def with_decisions(self, decisions: Iterable[Decision]) -> Protocol:
        return self.changed(decisions=(*self.decisions, *decisions))

    def with_method(self, method: MethodName) -> Protocol:
        """The same comparison with one reference-value method at every point."""
        return self.changed(
            reference={**dict(self.reference), "method": method},
            decisions=tuple(d for d in self.decisions if d.kind != "method"),
        )

    def without_secrets(self) -> Protocol:
        """What anyone but the pilot may see before Draft A: each secret field is back at its default."""
        return _without_secrets(self)

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(data.get("preset"), str):
            return data
        if data["preset"] not in PRESETS:
            raise ValueError(f"preset “{data['preset']}” is unknown; choose from {', '.join(PRESETS)}")
        defaults = PRESETS[data["preset"]].protocol
        if data.get("level") == "results":
            # Finished results have been through the preset's stages, and must not pass them twice.
            defaults = {
                key: value for key, value in defaults.items() if key not in ("stability", "combining")
            }
        return _merged(defaults, data)

    @field_validator("instrument", "stability", "combining", mode="before")
    @classmethod
    def _default_model(cls, table: Any, info: ValidationInfo) -> Any:
        default = cls.model_fields[info.field_name or ""].default
        return {"model": default.model, **table} if isinstance(table, dict) else table

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        labs = [lab.name for lab in self.labs]
        labels = [standard.name for lab in self.labs for standard in lab.standards]
        devices = [device.name for device in self.devices]
        series = [s.name for s in self.series]
        steps = [step.number for step in self.steps]
        for kind, names in ("laboratory", labs), ("label", labels), ("device", devices), ("step", steps):
            _require_unique(kind, names)
        _require_unique("series", series)
        if len(series) > 1 and None in series:
            raise ValueError("with several series, each needs a name")
        _require_known("the pilot", "laboratory", [self.pilot], labs)
        for device in self.devices:
            _require_known(f"device {device.name}", "device", [device.replaces], devices)
        for step in self.steps:
            _require_known(f"step {step.number}", "laboratory", [step.lab], labs)
            _require_known(f"step {step.number}", "device", step.devices, devices)
        for correlation in self.reference.correlations:
            _require_known("a correlation", "laboratory", [correlation.lab, correlation.other], labels)
            _require_known("a correlation", "series", [correlation.series], series)
        for link in self.links:
            _require_known(f"the link to {link.to}", "series", [link.series], series)
        for decision in self.decisions:
            _require_known("a decision", "laboratory", [decision.lab], labels)
            _require_known("a decision", "device", [decision.device], devices)
            _require_known("a decision", "step", [decision.step], steps)
            _require_known("a decision", "series", [decision.series], series)
            _require_known("a decision", "point", [decision.point], [point for _, point in self.points])
        return self

    @model_validator(mode="after")
    def _stages_fit(self) -> Self:
        if found := list(misfits(self)):
            raise ValueError("; ".join(found))
        return self

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        n, points = len(self.standards), len(self.points)
        if n > MAX_RESULTS_PER_POINT:
            raise ValueError(f"{n} laboratories are more than the limit of {MAX_RESULTS_PER_POINT}")
        if points > MAX_POINTS:
            raise ValueError(f"{points} points are more than the limit of {MAX_POINTS}")
        if points * n * (n - 1) // 2 > MAX_PAIRS:
            raise ValueError(
                f"{n} laboratories at {points} points make more than the limit of {MAX_PAIRS:,} pairs; "
                "split the comparison by series"
            )
        if len(self.devices) > MAX_DEVICES:
            raise ValueError(f"{len(self.devices)} devices are more than the limit of {MAX_DEVICES}")
        readings = points * (self.tolerances.runs or 1) * (self.tolerances.repeats or 1)
        if self.level == "readings" and readings * max(len(self.devices), 1) > MAX_READINGS:
            raise ValueError(
                f"points × runs × repeats × devices exceed the limit of {MAX_READINGS:,} readings a step"
            )
        return self


def _merged(defaults: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    merged = {**defaults, **given}
    for key, default in defaults.items():
        table = given.get(key)
        # Another stage than the preset's takes none of the preset's parameters.
        # Tolerances are replaced as a whole: TOML has no other way to leave one of them empty.
        if not (isinstance(default, dict) and isinstance(table, dict)) or key == "tolerances":
            continue
        if table.get("model", default.get("model")) == default.get("model"):
            merged[key] = _merged(default, table)
    return merged


def _without_secrets(part: M) -> M:
    update: dict[str, Any] = {}
    for name, field in type(part).model_fields.items():
        value = getattr(part, name)
        if field.json_schema_extra == SECRET:
            update[name] = field.get_default(call_default_factory=True)
        elif isinstance(value, BaseModel):
            update[name] = _without_secrets(value)
        elif isinstance(value, tuple):
            update[name] = tuple(_without_secrets(v) if isinstance(v, BaseModel) else v for v in value)
    return part.model_copy(update=update)


def _require_unique(kind: str, names: Iterable[object]) -> None:
    # Worksheets are matched without regard to case, so names must differ by more than that.
    spelled = [str(name) for name in names]
    counts = Counter(name.casefold() for name in spelled)
    for name in spelled:
        if counts[name.casefold()] > 1:
            raise ValueError(f"{kind} “{name}” is listed twice")


def _require_known(where: str, kind: str, names: Iterable[object], known: list[Any]) -> None:
    for name in names:
        if name is not None and name not in known:
            raise ValueError(f"{where} names {kind} “{name}”, which the protocol does not list")
