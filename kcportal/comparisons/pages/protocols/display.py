"""The protocol as its page shows it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

from analysis.protocol import (
    ESTIMATORS,
    STABILITY_MODELS,
    Capability,
    Measurand,
    Part,
    Protocol,
    ReferenceSettings,
)

from ...models.comparison import protocol_from_json
from ...rules.access import Access
from ...rules.protocols.describe import (
    GENERAL,
    GENERAL_FIELDS,
    TITLES,
    choice_text,
    differences,
    in_words,
    is_secret,
    nominal_text,
    summary_of,
    title_of,
)
from ...rules.protocols.relevance import idle_parts
from .part_form import settings_of

_CONFIDENTIAL = "known to the pilot alone"


@dataclass(frozen=True)
class Fact:
    title: str
    text: str
    help: str = ""
    secret: bool = False


@dataclass(frozen=True)
class Grid:
    title: str
    headings: list[str]
    rows: Sequence[Sequence[str]]
    secret: bool = False


@dataclass
class Section:
    key: str
    title: str
    facts: list[Fact] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    note: str = ""
    is_idle: bool = False  # the design has no use for it


@dataclass(frozen=True)
class Amendment:
    number: int
    at: datetime
    reason: str
    changes: list[str]


def sections(access: Access) -> dict[str, Section]:
    protocol, pilot = access.protocol, access.is_pilot
    found = {"general": section("general", protocol, access, GENERAL_FIELDS)}
    for key in ("measurands", "devices", "steps"):
        found[key] = section(key, protocol, access, [key])
    for key in ("design", "instrument", "stability", "combining", "reference", "tolerances"):
        found[key] = section(key, getattr(protocol, key), access)
    if protocol.level != "readings" and protocol.instrument.model != "direct":
        found[
            "instrument"
        ].note = "The worksheets hold no raw readings, so the settings that reduce them are not used."
    if fixed := protocol.design.estimator:
        facts = found["reference"].facts
        facts[0] = Fact(facts[0].title, ESTIMATORS[fixed].title, "The design admits no other.")
        facts += [Fact("Assigned values", _CONFIDENTIAL)] * (not pilot and protocol.reference.method != fixed)
    if protocol.design.fits_artefacts:
        stability = found["stability"]
        stability.note = "Any drift is fitted by the design. This part is only for random changes."
        model = stability.facts[0]
        is_stated = protocol.stability != STABILITY_MODELS.build({})
        stability.facts[0] = Fact(model.title, model.text if is_stated else "No instability is stated here")
    for key in idle_parts(protocol):
        found[key].is_idle = True
    return found


def section(key: str, part: Part, access: Access, only: Collection[str] | None = None) -> Section:
    """One part of the protocol for display. Secret settings are left out for anyone but the pilot."""
    result = Section(key, TITLES.get(key, GENERAL))
    model = type(part)
    if "model" in model.model_fields:
        result.facts.append(Fact("Model", getattr(model, "title", ""), summary_of(model)))
    for name, shape in settings_of(model, only):
        info, value = model.model_fields[name], getattr(part, name)
        title, secret = title_of(name, info), is_secret(info)
        if secret and not access.is_pilot:
            if not (isinstance(part, ReferenceSettings) and part.method != "assigned"):
                result.facts.append(Fact(title, _CONFIDENTIAL))
        elif shape.holds_rows:
            grid = _grid(access.protocol, "" if model is Protocol else title, shape.base, value or (), secret)
            result.grids += [grid] if grid.headings else []
        elif model is ReferenceSettings and name == "method":
            result.facts.append(Fact(title, ESTIMATORS[value].title, ESTIMATORS[value].explanation))
        elif (
            (key in ("design", "reference", "tolerances") or name == "uncertainties")
            and value == info.default
            and name != "drift"
        ):
            continue  # an option of another method, or a check that is not made
        elif text := choice_text(name, in_words(value)):
            explained = model is not Protocol
            result.facts.append(Fact(title, text, (explained and info.description) or "", secret))
    return result


def _grid(protocol: Protocol, title: str, model: type[Part], rows: Sequence[Part], secret: bool) -> Grid:
    """A list of settings as a table, without the columns that no row has set."""
    fields = model.model_fields
    names = [name for name, info in fields.items() if any(getattr(row, name) != info.default for row in rows)]
    cells = [[_cell(protocol, row, name) for name in names] for row in rows]
    return Grid(title, [title_of(name, fields[name]) for name in names], cells, secret)


def _cell(protocol: Protocol, row: Part, name: str) -> str:
    value = getattr(row, name)
    if isinstance(row, Measurand) and name == "nominal" and value is not None:
        return nominal_text(row)
    if isinstance(row, Measurand) and name == "method" and value:
        return ESTIMATORS[value].title
    if "results' unit" in (type(row).model_fields[name].description or "") and value is not None:
        return f"{in_words(value)} {_units(protocol, getattr(row, 'series', None))}".strip()
    return choice_text(name, in_words(value))


def _units(protocol: Protocol, series: str | None) -> str:
    """The unit of this measurand, or those of all."""
    return " or ".join(
        dict.fromkeys(m.unit for m in protocol.measurands if m.unit and series in (None, m.id))
    )


def capability_text(protocol: Protocol, claim: Capability) -> str:
    units = _units(protocol, claim.series)
    parts = [in_words(claim.a)] * bool(claim.a) + [f"{in_words(claim.b)}·p"] * bool(claim.b)
    formula = f"Q[{', '.join(parts)}]" if claim.form == "quadrature" and len(parts) > 1 else " + ".join(parts)
    limits = [
        f"{word} {in_words(at)}" for word, at in (("from", claim.low), ("to", claim.high)) if at is not None
    ]
    if limits and claim.low == claim.high:
        limits = [f"at {in_words(claim.low)}"]
    formula = f"({formula})" if units and " + " in formula else formula or "0"
    return " ".join([formula, *[units] * bool(units), *limits, *[f"({claim.series})"] * bool(claim.series)])


def amendments(access: Access) -> list[Amendment]:
    """The amendments, newest first. Only the pilot gets the reason for one that changes a secret."""
    versions = access.comparison.protocol_versions.order_by("number")
    first = versions.exclude(reason="").values_list("number", flat=True).first()
    found = []
    for before, after in pairwise(versions.filter(number__gte=first - 1) if first else ()):
        old, new = (protocol_from_json(version.protocol_json) for version in (before, after))
        changes, reason = list(differences(old, new)), after.reason
        if (
            not access.is_pilot
            and (shown := list(differences(old.without_secrets(), new.without_secrets()))) != changes
        ):
            changes, reason = [*shown, f"Settings that are {_CONFIDENTIAL}"], ""
        found.append(Amendment(after.number, after.created_at, reason, changes))
    return found[::-1]
