"""The protocol's settings in words, and what differs between two versions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pydantic.fields import FieldInfo

from analysis import units
from analysis.protocol import SECRET, Measurand, Part, Protocol

# The protocol's own tables carry no titles.
TITLES = {
    "measurands": "Measurands",
    "design": "Design",
    "devices": "Artefacts",
    "labs": "Laboratories",
    "steps": "Steps",
    "instrument": "Instrument model",
    "stability": "Stability",
    "combining": "Combining",
    "reference": "Reference value",
    "tolerances": "Tolerances",
    "links": "Parent comparison",
}
GENERAL = "General"
GENERAL_FIELDS = ("name", "title", "pilot", "level", "uncertainties", "source", "simulated")
_CHOICES = {
    "level": {
        "readings": "raw readings",
        "devices": "results for each artefact",
        "results": "one result for each point",
    },
    "status": {"no-results": "no results"},
    "uncertainty": {
        "standard-deviation": "standard deviation of the mean",
        "mad": "from the median absolute deviation",
    },
}
# The lists whose rows keep their identity from one version to the next, and the field that holds it.
IDENTITY = {"measurands": "id", "devices": "name", "labs": "name", "standards": "name", "steps": "number"}


def title_of(name: str, field: FieldInfo) -> str:
    return field.title or TITLES.get(name) or name.replace("_", " ").capitalize()


def is_secret(field: FieldInfo) -> bool:
    return field.json_schema_extra == SECRET


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, tuple):
        return ", ".join(in_words(item) for item in value)
    return "" if value is None else str(value)


def nominal_text(measurand: Measurand) -> str:
    """The nominal value under the largest prefix that leaves it at least 1.

    >>> nominal_text(Measurand(unit="nm", nominal=1e8))
    '100 mm'
    """
    value, unit = measurand.nominal or 0.0, measurand.unit
    for name, factor in units.prefixed_forms(unit) if units.has_true_zero(unit) else ():
        if factor < 1 <= abs(scaled := float(f"{(measurand.nominal or 0.0) * factor:.15g}")):
            value, unit = scaled, name
    return f"{number_text(value)} {unit}".strip()


def choice_text(name: str, value: str) -> str:
    """How one of a setting's fixed values is shown."""
    return _CHOICES.get(name, {}).get(value, value)


def summary_of(model: type[Part]) -> str:
    """The first paragraph of its docstring."""
    return " ".join((model.__doc__ or "").split("\n\n")[0].split())


def changed_parts(old: Protocol, new: Protocol) -> list[str]:
    """The titles of the parts that differ. They hold no value, so they may go into mail and the log."""
    names = [name for name, value in new if value != getattr(old, name)]
    return list(dict.fromkeys(TITLES.get(name, GENERAL) for name in names))


def differences(old: Part, new: Part, place: str = "") -> Iterator[str]:
    if type(old) is not type(new):
        yield f"{place}: {dict(old)['model']} → {dict(new)['model']}"
        return
    for name, field in type(new).model_fields.items():
        before, after = getattr(old, name), getattr(new, name)
        if before == after:
            continue
        here = f"{place} › {title_of(name, field)}" if place else title_of(name, field)
        if isinstance(after, Part):
            yield from differences(before, after, here)
        elif isinstance(after, tuple) and isinstance((before + after)[0], Part):
            yield from _row_differences(before, after, IDENTITY.get(name), here)
        else:
            yield f"{here}: {in_words(before) or '(empty)'} → {in_words(after) or '(empty)'}"


def _row_differences(
    before: tuple[Part, ...], after: tuple[Part, ...], key: str | None, place: str
) -> Iterator[str]:
    if key is None:
        yield f"{place}: changed"
        return
    old, new = ({getattr(row, key): row for row in rows} for rows in (before, after))
    for name, row in new.items():
        if name not in old:
            yield f"{place}: added {name or 'one with no name'}"
        else:
            yield from differences(old[name], row, f"{place} › {name}" if name else place)
    for name in old:
        if name not in new:
            yield f"{place}: removed {name or 'the one with no name'}"
    if [name for name in old if name in new] != [name for name in new if name in old]:
        yield f"{place}: now in the order {in_words(tuple(new))}"
