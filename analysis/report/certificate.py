"""A laboratory's degrees of equivalence as an unsigned digital calibration certificate (DCC 3.3.0)."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple
from xml.sax.saxutils import escape

from .. import units
from ..dsi import to_dsi
from ..results import Equivalence, Evaluation, Pair, PointEvaluation
from ..version import __version__
from .edition import Edition

UNSIGNED = (
    "This document is not signed or sealed, and is no calibration certificate. It gives, in that format, the "
    "degrees of equivalence of the report named here, which alone is authoritative."
)


class _Degree(NamedTuple):
    point: PointEvaluation
    d: float
    U: float


class Certificates:
    """The laboratories' digital certificates.

    Goes through the results once, however many laboratories there are.
    """

    def __init__(self, evaluation: Evaluation, edition: Edition) -> None:
        self.protocol, self.edition = evaluation.protocol, edition
        owners = {standard.name: lab.name for lab in self.protocol.labs for standard in lab.standards}
        # By laboratory, then by its standard, the measurand, what it is set against, and any unit.
        self.degrees: dict[str, dict[tuple[str, str | None, str, str | None], list[_Degree]]] = defaultdict(
            dict
        )
        for point in evaluation.points:
            for found, against, unit in _deviations(point, self.protocol.measurand_of(point.series).unit):
                d, U = (found.d_rel, found.U_d_rel) if found.d is None else (found.d, found.U_d)
                if d is not None and U is not None and found.lab in owners:
                    key = (
                        getattr(found, "label", found.lab),
                        point.series,
                        against,
                        None if found.d is None else unit,
                    )
                    self.degrees[owners[found.lab]].setdefault(key, []).append(_Degree(point, d, U))

    def xml(self, lab: str) -> bytes:
        """The certificate of a laboratory that is among `degrees`."""
        results = "".join(self._result(*key, degrees) for key, degrees in self.degrees[lab].items())
        title = _name(f"Degrees of equivalence of {lab} in {self.protocol.name}")
        measured = _tag("measurementResults", _tag("measurementResult", title, _tag("results", results)))
        return (
            '<?xml version="1.0" encoding="UTF-8"?>\n'
            '<dcc:digitalCalibrationCertificate xmlns:dcc="https://ptb.de/dcc" '
            f'xmlns:si="https://ptb.de/si" schemaVersion="3.3.0">\n{self._about(lab)}{measured}'
            "</dcc:digitalCalibrationCertificate>\n"
        ).encode()

    def _about(self, lab: str) -> str:
        protocol, edition = self.protocol, self.edition
        pilot = protocol.pilot or f"The pilot of {protocol.name}"
        days = [day for step in protocol.steps if step.lab == lab for day in (step.start, step.end) if day]
        statements = [UNSIGNED, f"{protocol.name}, {edition.dated_label}.", edition.mark_for(protocol)]
        statements += ["The dates of the measurements are not on record; those given are placeholders."] * (
            not days
        )
        days = days or [edition.issued or date.min]
        core = [
            _text("countryCodeISO3166_1", "ZZ"),  # the code for no country: a comparison is international
            _text("usedLangCodeISO639_1", "en"),
            _text("mandatoryLangCodeISO639_1", "en"),
            _text("uniqueIdentifier", f"{protocol.name}, {edition.label}, {lab}"),
            _text("beginPerformanceDate", min(days).isoformat()),
            _text("endPerformanceDate", max(days).isoformat()),
            _text("performanceLocation", "other"),
            _text("issueDate", edition.issued.isoformat()) if edition.issued else "",
        ]
        identity = _tag("identification", _text("issuer", "other"), _text("value", protocol.name))
        unsealed = [_text(f"cryptElectronic{kind}", "false") for kind in ("Seal", "Signature", "TimeStamp")]
        return _tag(
            "administrativeData",
            _tag("dccSoftware", _tag("software", _name("KC Portal"), _text("release", __version__))),
            _tag("coreData", *core),
            _tag(
                "items", _tag("item", _name(f"The measurements of {lab}"), _tag("identifications", identity))
            ),
            _tag("calibrationLaboratory", _tag("contact", *_contact(pilot)), *unsealed),
            _tag("respPersons", _tag("respPerson", _tag("person", _name(pilot)), *unsealed)),
            _tag("customer", *_contact(lab)),
            _tag(
                "statements", *(_tag("statement", _tag("declaration", _content(s))) for s in statements if s)
            ),
        )

    def _result(
        self, label: str, series: str | None, against: str, own_unit: str | None, degrees: list[_Degree]
    ) -> str:
        measurand, points = self.protocol.measurand_of(series), [degree.point for degree in degrees]
        unit = "K" if units.spelt(own_unit or "") == "°C" else own_unit or ""
        # Where U is the half-width of an interval, there is no coverage factor.
        uncertainty: dict[str, Sequence[object]] = {
            "valueExpandedMU": [degree.U for degree in degrees],
            "coverageFactor": [point.coverage_factor or "NaN" for point in points],
            "coverageProbability": [point.coverage_probability for point in points],
        }
        stated = "".join(_list(name, cells) for name, cells in uncertainty.items())
        stated = _list("measurementUncertaintyUnivariate", [], _list("expandedMU", [], stated))
        name = f"{'Relative degree' if own_unit is None else 'Degree'} of equivalence"
        quantities = [
            _quantity(name, "comparison_degreeOfEquivalence", [degree.d for degree in degrees], unit, stated)
        ]
        if points[0].point is not None:
            nominal = [point.point for point in points]
            quantities.insert(
                0, _quantity(measurand.point_quantity, "basic_nominalValue", nominal, measurand.point_unit)
            )
        return _tag(
            "result",
            _name(f"{measurand.title}: {label} against {against}"),
            _tag("data", _tag("list", *quantities)),
        )


def _deviations(point: PointEvaluation, unit: str) -> Iterator[tuple[Equivalence | Pair, str, str]]:
    """Each deviation at the point, with what it is set against and its unit."""
    yield from ((lab, "the reference value", unit) for lab in point.labs if lab.shown)
    if link := point.link:
        against = f"the reference value of {link.to}"
        yield from ((lab, against, link.unit) for lab in link.labs if lab.origin != link.to)
    if point.reference is None and len(point.labs) == 2:
        yield from ((pair, pair.other, unit) for pair in point.pairs)


def _quantity(name: str, ref_type: str, values: Sequence[object], unit: str, uncertainty: str = "") -> str:
    # The D-SI marks a unit that it does not have with a bar.
    written = to_dsi(unit) or "|" + "_".join(unit.split())
    numbers = _list("realList", [], _list("value", values) + _list("unit", [written]) + uncertainty)
    return f'<dcc:quantity refType="{ref_type}">{_name(name)}{numbers}</dcc:quantity>\n'


def _list(name: str, cells: Sequence[object], inner: str = "") -> str:
    return f"\n<si:{name}XMLList>{_safe(' '.join(map(str, cells)))}{inner}</si:{name}XMLList>"


def _contact(name: str) -> tuple[str, str]:
    return _name(name), _tag("location", _tag("further", _content("See the report.")))


def _tag(name: str, *parts: str) -> str:
    return f"<dcc:{name}>\n{''.join(parts)}</dcc:{name}>\n"


def _text(name: str, text: str) -> str:
    return f"<dcc:{name}>{_safe(text)}</dcc:{name}>\n"


def _name(text: str) -> str:
    return _tag("name", _content(text))


def _content(text: str) -> str:
    return f'<dcc:content lang="en">{_safe(text)}</dcc:content>\n'


def _safe(text: str) -> str:
    return escape(re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text))
