"""The quantities in the XML of a digital calibration certificate (DCC 2.4 to 3.3, with D-SI)."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from xml.etree.ElementTree import Element

from ...dsi import from_dsi
from ..grid.sheet import refusal, require_inside
from .markup import xml_elements

DCC, SI = "{https://ptb.de/dcc}", "{https://ptb.de/si}"
MAX_ELEMENTS = 500_000
_ROLES = {"basic_nominalValue": "nominal", "basic_referenceValue": "reference"}


@dataclass
class Numbers:
    """A column of values in one unit. The uncertainties are as stated, each with its coverage factor."""

    unit: str
    values: list[float]
    uncertainties: list[float]
    factors: list[float]


@dataclass
class Quantity:
    """`forms` are the same values in different units. `table` is the number of the result that holds it."""

    name: str
    within: str
    ref_type: str
    forms: list[Numbers]
    table: int
    role: str = ""
    number: int = 0

    @property
    def is_result(self) -> bool:
        return any(form.uncertainties for form in self.forms)

    @property
    def is_difference(self) -> bool:
        said = f"{self.ref_type} {self.name}".casefold()
        return any(word in said for word in ("error", "deviation", "correction", "difference", "abweichung"))

    @property
    def title(self) -> str:
        form = next((form for form in self.forms if form.uncertainties), self.forms[0])
        unit = "" if form.unit == "1" else form.unit
        size = (
            f"{form.values[0]:.10g} {unit}"
            if len(form.values) == 1
            else f"{len(form.values)} values{f' in {unit}' * bool(unit)}"
        )
        within = f" of “{self.within}”" if self.within.casefold() != self.name.casefold() else ""
        return f"{self.number}, “{self.name}”{within} ({size.strip()})"


@dataclass
class Certificate:
    lab: str
    day: date | None
    quantities: list[Quantity] = field(default_factory=list)

    @property
    def is_evaluation(self) -> bool:
        """Whether it reports a comparison's outcome, and so is no laboratory's own."""
        return any("comparison_" in quantity.ref_type for quantity in self.quantities)


def read_certificate(text: str) -> Certificate:
    """The quantities of a digital calibration certificate.

    Only what stands directly in a result counts, since influence conditions have uncertainties too.
    """
    root = Element("")
    for count, (_, element) in enumerate(xml_elements(text)):
        if count > 2 * MAX_ELEMENTS:
            raise refusal(
                "too-large", f"the certificate has more than the limit of {MAX_ELEMENTS:,} elements"
            )
        root = element
    about = f"{DCC}administrativeData/{DCC}"
    days = []
    for name in ("beginPerformanceDate", "endPerformanceDate"):
        with contextlib.suppress(ValueError):
            days.append(date.fromisoformat(root.findtext(f"{about}coreData/{DCC}{name}", "").strip()[:10]))
    certificate = Certificate(
        _name(root.find(f"{about}calibrationLaboratory/{DCC}contact")),
        days[0] + (days[-1] - days[0]) / 2 if days else None,
    )
    results = root.iterfind(f"{DCC}measurementResults/{DCC}measurementResult/{DCC}results/{DCC}result")
    for table, result in enumerate(results):
        for data in result.iterfind(f"{DCC}data"):
            certificate.quantities += _quantities(data, _name(result), _name(result), table)
    # Results are numbered first, so that an answer does not depend on what else a certificate lists.
    certificate.quantities.sort(key=lambda quantity: not quantity.is_result)
    for number, quantity in enumerate(certificate.quantities, 1):
        quantity.number = number
    return certificate


def _quantities(parent: Element, name: str, within: str, table: int) -> Iterator[Quantity]:
    column: Quantity | None = None
    for element in parent:
        if element.tag == f"{DCC}list":
            yield from _quantities(element, _name(element) or name, within, table)
        if element.tag != f"{DCC}quantity" or not (forms := _forms(element)):
            continue
        ref_type = element.get("refType", "")
        is_entry = (
            parent.tag == f"{DCC}list" and not _name(element) and len(forms) == len(forms[0].values) == 1
        )
        if is_entry and column and column.ref_type == ref_type and column.forms[0].unit == forms[0].unit:
            _append(column.forms[0], forms[0])  # a list of unnamed quantities is one column
            continue
        role = next((role for key, role in _ROLES.items() if key in ref_type.split()), "")
        quantity = Quantity(_name(element) or name, within, ref_type, forms, table, role)
        column = quantity if is_entry else None
        yield quantity
        for stated in element.iterfind(f"{DCC}measurementMetaData/{DCC}metaData"):
            if "basic_calibrationValue" in stated.get("refType", "").split():
                for own in filter(None, map(_forms, stated.iterfind(f"{DCC}data/{DCC}quantity"))):
                    bare = [Numbers(form.unit, form.values, [], []) for form in own]
                    yield Quantity("set points", within, "", bare, table, "set point")


def _append(column: Numbers, entry: Numbers) -> None:
    require_inside(len(column.values) + 2, 0)
    if column.uncertainties or entry.uncertainties:
        gap = [math.nan] * (len(column.values) - len(column.uncertainties))
        column.uncertainties += gap + (entry.uncertainties or [math.nan])
        column.factors += gap + (entry.factors or [math.nan])
    column.values += entry.values


def _forms(quantity: Element) -> list[Numbers]:
    holders = [*quantity, *quantity.iterfind(f"{SI}hybrid/*")]
    forms = [_numbers(holder) for holder in holders if holder.tag in (f"{SI}real", f"{SI}realListXMLList")]
    for listed in (holder for holder in holders if holder.tag == f"{SI}realList"):
        entries = [_numbers(entry, listed) for entry in listed.iterfind(f"{SI}real")]
        if entries and len({entry.unit for entry in entries}) == 1:
            for entry in entries[1:]:
                _append(entries[0], entry)
            forms.append(entries[0])
    return [form for form in forms if form.values]


def _numbers(real: Element, listed: Element | None = None) -> Numbers:
    """A column of values with their uncertainties.

    `listed` may hold the unit and the uncertainty for all of its entries.
    """
    shared = [
        part
        for child in (listed if listed is not None else ())
        if child.tag != f"{SI}real"
        for part in child.iter()
    ]
    texts = {
        part.tag.removeprefix(SI).removesuffix("XMLList"): (part.text or "").split()
        for part in (*shared, *real.iter())
    }
    values = _floats(texts.get("value", []))
    require_inside(len(values) + 1, 0)
    stated = set(map(from_dsi, set(texts.get("unit") or texts.get("listUnit") or [""])))
    if len(stated) > 1:
        raise refusal("dcc", "a list of the certificate has several units; give all its values in one")
    standard = texts.get("standardUnc") or texts.get("valueStandardMU")
    uncertainties = _floats(standard or texts.get("uncertainty") or texts.get("valueExpandedMU") or [])
    factors = [1.0] if standard else _floats(texts.get("coverageFactor") or ["NaN"])
    if uncertainties and not {len(uncertainties), len(factors)} <= {1, len(values)}:
        raise refusal(
            "dcc",
            f"a list of the certificate has {len(values)} values, "
            f"{len(uncertainties)} uncertainties and {len(factors)} coverage factors",
        )
    each = [own * len(values) if len(own) == 1 else own for own in (uncertainties, factors)]
    return Numbers(stated.pop(), values, each[0], each[1] if uncertainties else [])


def _floats(texts: list[str]) -> list[float]:
    try:
        return [float(text) for text in texts]
    except ValueError as error:
        raise refusal(
            "dcc", f"the certificate has {str(error).rpartition(': ')[2][:40]} where a number belongs"
        ) from None


def _name(element: Element | None) -> str:
    """The element's name, in English if there is a choice."""
    contents = [] if element is None else element.findall(f"{DCC}name/{DCC}content")
    chosen = next((c for c in contents if c.get("lang") == "en"), contents[0] if contents else None)
    return " ".join((chosen.text or "").split())[:100] if chosen is not None else ""
