"""A digital calibration certificate, as the sheet that its author would have filled in."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from ... import units
from ...problems import InputError, Problem, Question
from ..findings import question_problem, quoted
from ..grid.sheet import Cell, Sheet, refusal
from ..words.vocabulary import fold

if TYPE_CHECKING:
    from .certificate import Certificate, Numbers, Quantity

_NEAR = 0.1  # a reference value this close to a point stands for it


class Wanted(NamedTuple):
    """A measurand to be taken from a certificate. Where there is no protocol, nothing is known of it."""

    id: str | None = None
    title: str = ""
    unit: str | None = None
    points: tuple[float, ...] | None = None
    point_unit: str = ""
    nominal: float | None = None
    is_deviation: bool = False


def certificate_sheet(
    certificate: Certificate, options: Mapping[str, str], wanted: Sequence[Wanted], *, with_lab: bool = False
) -> Sheet:
    if not wanted:
        raise refusal(
            "format",
            "a calibration certificate holds results, and this step takes readings; send them as a worksheet",
        )
    if not any(quantity.is_result for quantity in certificate.quantities):
        raise refusal("dcc", "the certificate holds no result with a value and an absolute uncertainty")
    sheet, rows, problems = Sheet(is_template=True, is_certificate=True), [], list[Problem]()
    used = set()
    for measurand in wanted:
        try:
            quantity = _choose(certificate, measurand, options, len(wanted) > 1)
            if quantity:
                rows += _rows(quantity, measurand, certificate, options, sheet.notes)
                sheet.notes.append(
                    Problem(
                        "dcc",
                        f"{measurand.id or 'the result'} is the certificate's quantity {quantity.title}",
                        "note",
                    )
                )
                used.add(quantity.number)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    if unused := [q.title for q in certificate.quantities if q.is_result and q.number not in used]:
        sheet.notes.append(Problem("dcc", f"quantities that are not used: {', '.join(unused[:12])}", "note"))
    own = {"lab": certificate.lab[:60]} if with_lab else {}
    records = [own | row | ({"date": certificate.day} if certificate.day else {}) for row in rows]
    keys = list(dict.fromkeys(key for record in records for key in record))
    lines: list[list[Cell]] = [] if with_lab else [[f"Laboratory: {certificate.lab}"]]
    lines += [list(keys), *([record.get(key, "") for key in keys] for record in records)]
    for number, line in enumerate(lines, 1):
        sheet.add(number, ((column, cell) for column, cell in enumerate(line) if cell != ""))
    return sheet


def _choose(
    certificate: Certificate, measurand: Wanted, options: Mapping[str, str], is_one_of_several: bool
) -> Quantity | None:
    results = [quantity for quantity in certificate.quantities if quantity.is_result]
    option = f"quantity:{measurand.id}" if is_one_of_several else "quantity"
    answer = options.get(option) or options.get(f"quantity:{measurand.id}")
    if answer == "none" and is_one_of_several:
        return None
    fitting = [q for q in results if measurand.unit is None or _form(q, measurand)]
    named = [q for q in fitting if fold(q.name) in {fold(measurand.id or ""), fold(measurand.title)} - {""}]
    found = (
        _named(answer, results)
        if answer
        else fitting
        if len(fitting) == 1 and not is_one_of_several
        else named * is_one_of_several
    )
    if len(found) == 1:
        return found[0]
    cause = f"the certificate holds {len(results)} result{'s' * (len(results) > 1)}"
    cause += ", and does not say which is meant" * bool(fitting)
    cause += f", none in a unit like {measurand.unit or 'a pure number'}" * (not fitting)
    cause = (
        f"the answer {quoted(answer)} does not single out a quantity of the certificate" if answer else cause
    )
    choices = [(str(q.number), q.title) for q in fitting or results][:50] + [
        ("none", "It was not measured")
    ] * is_one_of_several
    prompt = f"Which quantity of the certificate is {measurand.id or 'the result'}?"
    raise InputError(question_problem("dcc-quantity", cause, Question(option, prompt, tuple(choices))))


def _named(answer: str, quantities: list[Quantity]) -> list[Quantity]:
    return [q for q in quantities if answer in (str(q.number), q.title) or fold(answer) == fold(q.name)]


def _form(quantity: Quantity, measurand: Wanted) -> Numbers | None:
    """Of a quantity's forms with an uncertainty, one that can be given in the measurand's unit."""
    forms = [form for form in quantity.forms if form.uncertainties]
    if measurand.unit is None:
        return forms[0]
    # D-SI gives relative humidity as a pure number.
    unit = "%" if units.spelt(measurand.unit) == "%rh" else measurand.unit
    return next((form for form in forms if units.compatible(form.unit, unit)), None)


def _rows(
    quantity: Quantity,
    measurand: Wanted,
    certificate: Certificate,
    options: Mapping[str, str],
    notes: list[Problem],
) -> list[dict[str, Cell]]:
    form = _form(quantity, measurand) or _form(quantity, Wanted())
    assert form is not None
    unit, values, uncertainties = form.unit, form.values, form.uncertainties
    points, point_unit = _points(quantity, measurand, certificate, options, notes)
    if measurand.unit and _form(quantity, measurand):
        target = "%" if units.spelt(measurand.unit) == "%rh" else measurand.unit
        by = units.conversion(
            unit,
            target,
            difference=quantity.is_difference
            or (measurand.is_deviation and not units.has_true_zero(target) and max(map(abs, values)) < 50),
        )
        assert by is not None
        values, uncertainties = (
            [by(x) for x in values],
            [units.Conversion(by.factor)(u) for u in uncertainties],
        )
        notes += [Problem("converted", f"converted from {unit} to {measurand.unit}", "note")] * (
            not by.changes_nothing
        )
        unit = measurand.unit
        if measurand.is_deviation and not quantity.is_difference:
            values = _less_nominal(values, points, measurand, notes)
    rows = []
    for place, (value, u, k) in enumerate(zip(values, uncertainties, form.factors, strict=True)):
        row: dict[str, Cell] = {"measurand": measurand.id} if measurand.id else {}
        row |= (
            {f"point [{point_unit}]" if measurand.unit is None and point_unit else "point": points[place]}
            if points
            else {}
        )
        cells: dict[str, Cell] = {"value": value, "unit": unit, "U": u, "k": k}
        rows.append(row | {key: "n/a" if cell != cell else cell for key, cell in cells.items()})
    return rows


def _less_nominal(
    values: list[float], points: list[float], measurand: Wanted, notes: list[Problem]
) -> list[float]:
    """The values less the nominal value: a certificate gives 1.000478 kg where the comparison takes the
    deviation.
    """
    to_value = units.conversion(measurand.point_unit, measurand.unit or "") if points else None
    nominals = (
        [measurand.nominal] * len(values)
        if measurand.nominal
        else list(map(to_value, points))
        if to_value
        else []
    )
    if not nominals or not all(
        math.isclose(x, nominal, rel_tol=_NEAR) for x, nominal in zip(values, nominals, strict=True)
    ):
        return values
    notes.append(
        Problem("converted", "the nominal value is subtracted, as the results are deviations from it", "note")
    )
    return [
        float(Decimal(repr(x)) - Decimal(repr(nominal))) for x, nominal in zip(values, nominals, strict=True)
    ]


def _points(
    quantity: Quantity,
    measurand: Wanted,
    certificate: Certificate,
    options: Mapping[str, str],
    notes: list[Problem],
) -> tuple[list[float], str]:
    count, listed = len(quantity.forms[0].values), measurand.points
    if listed == () or (count == 1 and listed is None):
        return [], ""
    if count == 1 and listed and len(listed) == 1 and not options.get("points"):
        return list(listed), ""

    def form(other: Quantity) -> Numbers | None:
        fitting = (
            f
            for f in other.forms
            if not (listed and measurand.point_unit) or units.compatible(f.unit, measurand.point_unit)
        )
        return next((f for f in fitting if len(f.values) == count), None)

    others = [q for q in certificate.quantities if q.table == quantity.table and form(q)]
    by_role = ([q for q in others if q.role == role] for role in ("nominal", "set point", "reference"))
    found = (
        _named(options["points"], others)
        if "points" in options
        else next(filter(None, by_role), [q for q in others if q is not quantity])
    )
    if len(found) != 1:
        cause = f"the certificate does not say at which points {quantity.title} was measured"
        question = Question(
            "points",
            "Which quantity of the certificate gives the points?",
            tuple((str(q.number), q.title) for q in others[:50]),
        )
        raise InputError(question_problem("dcc-points", cause, question) if others else Problem("dcc", cause))
    numbers = form(found[0])
    assert numbers is not None
    notes.append(Problem("dcc", f"the points are the certificate's quantity {found[0].title}", "note"))
    is_nominal = found[0].role in ("nominal", "set point")
    if not listed:
        return [
            x
            if is_nominal
            else float(f"{x:.2g}")
            if len({f"{x:.2g}" for x in numbers.values}) == len(set(numbers.values))
            else x
            for x in numbers.values
        ], numbers.unit
    values = [units.convert(x, numbers.unit, measurand.point_unit or numbers.unit) for x in numbers.values]
    nearest = [min(listed, key=lambda point: abs(point - x)) for x in values]
    # Near a point of zero, such as 0 °C, closeness is judged by the span of the points.
    within = {
        point: (1e-7 if is_nominal else _NEAR) * (abs(point) or (max(listed) - min(listed)) / 10)
        for point in nearest
    }
    points = [
        point if abs(x - point) <= within[point] else x for x, point in zip(values, nearest, strict=True)
    ]
    if any(not math.isclose(x, point, rel_tol=1e-7) for x, point in zip(values, points, strict=True)):
        notes.append(
            Problem(
                "dcc-points",
                "the certificate's reference values are taken for the protocol's nearest points, "
                "and the results are not corrected to them",
                "warning",
            )
        )
    return points, measurand.point_unit
