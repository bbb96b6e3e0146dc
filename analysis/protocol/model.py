"""The protocol: everything, besides the worksheets, that decides a comparison's numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    Field,
    SerializeAsAny,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ..problems import InputError
from . import checks
from .base import SECRET, Name, Part, Text, problems_of
from .circulation import Device, Laboratory, Standard, Step
from .decisions import Decision
from .links import Link
from .measurands import Measurand
from .overrides import overridden
from .reference import MethodName, ReferenceSettings
from .registry import STAGES, DesignTraits, Method, Simplification
from .tolerances import Tolerances
from .translation import SHARED_BY_SERIES, translated

Level = Literal["readings", "devices", "results"]
PointKey = tuple[str | None, float | None]  # a measurand's id, and one of its points
M = TypeVar("M", bound=BaseModel)


def _stage() -> Any:
    return Field(default_factory=dict, validate_default=True)


class Protocol(Part):
    """A comparison's description: validated, immutable, and the same from a file, the database or a form.

    >>> protocol = Protocol(name="Example", measurands=[{"id": "Pb", "unit": "mg/kg"}], labs=[{"name": "A"}])
    >>> protocol.with_settings({"reference.method": "median"}).method_at("Pb", None)
    'median'
    """

    format: Literal[2] = 2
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
        description="Raw readings, results for each artefact, or one result for each point.",
    )
    uncertainties: bool = Field(
        True,
        title="Laboratories state uncertainties",
        description="If not, as in some proficiency tests, a result is the mean of a laboratory's values.",
    )
    measurands: tuple[Measurand, ...] = Field((Measurand(),), min_length=1)
    devices: tuple[Device, ...] = ()
    labs: tuple[Laboratory, ...] = ()
    steps: tuple[Step, ...] = ()
    design: SerializeAsAny[DesignTraits] = _stage()
    instrument: SerializeAsAny[Method] = _stage()
    stability: SerializeAsAny[Method] = _stage()
    combining: SerializeAsAny[Method] = _stage()
    reference: ReferenceSettings = ReferenceSettings()
    tolerances: Tolerances = Tolerances()
    links: tuple[Link, ...] = ()
    decisions: tuple[Decision, ...] = Field((), json_schema_extra=SECRET)

    @property
    def points(self) -> tuple[PointKey, ...]:
        """Every (measurand, point), in the order in which results are listed."""
        return tuple([(m.id, point) for m in self.measurands for point in m.points or (None,)])

    @property
    def standards(self) -> dict[str, Standard]:
        """The standards by the label of their results, in the order of the laboratories."""
        return {standard.name: standard for lab in self.labs for standard in lab.standards}

    @property
    def measurand(self) -> Measurand:
        """The first measurand, as release 1.0.0 had one for all series. Others may have other units."""
        return self.measurands[0]

    @property
    def series(self) -> tuple[Measurand, ...]:
        """The measurands, by their name in release 1.0.0."""
        return self.measurands

    @property
    def simplifications(self) -> tuple[Simplification, ...]:
        """The settings that leave something out, as a published method does."""
        found = [one for stage in STAGES for one in getattr(self, stage).simplifications(self)]
        if means := [
            n for n, link in enumerate(self.links, 1) if link.average_neighbours and link.neighbours == "mean"
        ]:
            sentence = "A point that the parent comparison lacks takes the plain mean of its two neighbours."
            found.append(
                Simplification(sentence=sentence, in_full={f"links.{n}.neighbours": "line" for n in means})
            )
        return tuple(found)

    def measurand_of(self, series: str | None) -> Measurand:
        """The measurand with this id. None stands for the first."""
        for measurand in self.measurands:
            if series in (None, measurand.id):
                return measurand
        raise KeyError(series)

    def lab(self, name: str) -> Laboratory:
        return _first((lab for lab in self.labs if lab.name == name), name)

    def lab_of(self, label: str) -> Laboratory:
        """The laboratory whose results carry this label."""
        return _first((lab for lab in self.labs for own in lab.standards if own.name == label), label)

    def step(self, number: int) -> Step:
        return _first((step for step in self.steps if step.number == number), number)

    def devices_at(self, step: Step) -> tuple[Device, ...]:
        """Those that the step lists; otherwise all at the pilot, and the travelling package elsewhere."""
        if step.devices:
            listed = set(step.devices)
            return tuple([device for device in self.devices if device.name in listed])
        if step.lab == self.pilot:
            return self.devices
        return tuple([device for device in self.devices if step.holds(device) and device.is_read_at(step)])

    @property
    def awaited_steps(self) -> tuple[Step, ...]:
        """The steps from which a worksheet is expected."""
        withdrawn = {lab.name for lab in self.labs if lab.withdrawn}
        return tuple(s for s in self.steps if s.status == "expected" and s.lab not in withdrawn)

    def included_at(self, series: str | None, point: float | None) -> frozenset[str]:
        """The labels that count towards the reference value here."""
        included = {name for name, standard in self.standards.items() if standard.included}
        # A sweep can have thousands of decisions, of which few are at this point.
        for decision in [d for d in self.decisions if d.point is None or d.point == point]:
            if decision.lab and decision.covers(series, point):
                if decision.kind == "include":
                    included.add(decision.lab)
                elif decision.kind == "exclude":
                    included.discard(decision.lab)
        return frozenset(included)

    def correlations_at(self, series: str | None, point: float | None) -> list[tuple[str, str, float]]:
        """The stated (lab, other, r) that hold here. A narrower statement comes later, and overrides."""
        stated = [c for c in self.reference.correlations if c.covers(series, point)]
        stated.sort(key=lambda c: (c.point is not None, c.series is not None))
        return [(c.lab, c.other, c.r) for c in stated]

    def method_at(self, series: str | None, point: float | None) -> MethodName:
        """The pilot's last decision here, or the measurand's method, or the comparison's."""
        chosen = [
            d.method for d in self.decisions if d.kind == "method" and d.method and d.covers(series, point)
        ]
        own = chosen[-1] if chosen else self.measurand_of(series).method
        return self.design.estimator or own or self.reference.method

    def changed(self, **fields: Any) -> Protocol:
        """A validated copy with these fields replaced."""
        data = {**dict(self), **fields}
        if fields.keys() & {"measurand", "series"} and "measurands" not in fields:
            shared = {key: getattr(self.measurand, key) for key in SHARED_BY_SERIES}
            data = {"measurand": shared, "series": data.pop("measurands"), **data}
            if isinstance(given := data["measurand"], dict):
                data["measurand"] = {k: v for k, v in given.items() if k not in ("id", "points")}
        return Protocol.model_validate(data)

    def with_settings(self, settings: Mapping[str, Any]) -> Protocol:
        """A copy with these dotted keys of `comparison.toml` set. Raises InputError for an unknown one."""
        if "preset" in settings:
            raise InputError("preset: a preset only gives defaults, so name it in comparison.toml")
        data = self.model_dump()
        for stage in STAGES:
            if f"{stage}.model" in settings:
                data[stage] = getattr(self, stage).model_dump(exclude_defaults=True)
        if data["design"] == STAGES["design"].build({}).model_dump():
            data["design"] = {}
        try:
            return Protocol.model_validate(overridden(data, settings))
        except ValidationError as error:
            raise InputError(problems_of(error)) from None

    def with_decisions(self, decisions: Iterable[Decision]) -> Protocol:
        return self.changed(decisions=(*self.decisions, *decisions))

    def with_method(self, method: MethodName) -> Protocol:
        """The same comparison with one reference-value method at every point."""
        return self.changed(
            reference={**dict(self.reference), "method": method},
            measurands=tuple(m.model_copy(update={"method": None}) for m in self.measurands),
            decisions=tuple(d for d in self.decisions if d.kind != "method"),
        )

    def without_secrets(self) -> Protocol:
        """What anyone but the pilot may see before Draft A: each secret field is back at its default."""
        return _without_secrets(self)

    def without_contacts(self) -> Protocol:
        """A copy without the laboratories' contacts and addresses, which are for members alone."""
        labs = tuple(lab.model_copy(update={"contact": "", "address": ""}) for lab in self.labs)
        return self.model_copy(update={"labs": labs})

    @model_validator(mode="before")
    @classmethod
    def _in_todays_format(cls, data: Any) -> Any:
        return translated(data) if isinstance(data, dict) else data

    @field_validator(*STAGES, mode="before")
    @classmethod
    def _named_method(cls, table: Any, info: ValidationInfo) -> Method:
        return STAGES[info.field_name or ""].build(table)

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        checks.check_names(self)
        if found := list(checks.misfits(self)):
            raise ValueError("; ".join(found))
        checks.check_limits(self)
        return self


def _first(found: Iterable[M], key: object) -> M:
    for part in found:
        return part
    raise KeyError(key)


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
