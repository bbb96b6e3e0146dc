"""Each result has a reference value of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import ClassVar, Literal

from ..explanation import Equation, Explanation
from ..protocol import DESIGNS, PointKey, Protocol
from ..protocol.reference import AssignedValue
from ..results import LabResult, Notice, PointEvaluation
from ..uncertainty import Budget, Share, Source, effective_dof
from .base import Comparable, Design

_OWN = "Own reference value"


@DESIGNS.register
class OwnReference(Design):
    """Each result has its own reference value, such as a gravimetric cylinder's or a frequency comb's.

    d = x − x(assigned) and u²(d) = u² + u²(assigned). A pair is the difference of two such d.

    All are in the measurand's unit. Source: GUM 5.1.2.
    """

    model: Literal["own-reference"] = "own-reference"
    title = "A reference value for each result"
    rank: ClassVar[int] = 5
    travels = False
    estimator = "assigned"

    def comparable(self, protocol: Protocol, key: PointKey, results: Sequence[LabResult]) -> Comparable:
        given = [value for value in protocol.reference.assigned if value.covers(*key)]
        given.sort(key=lambda value: (value.point is not None, value.series is not None))
        assigned = {value.lab: value for value in given}
        own = [
            (result, value) for result in results if (value := assigned.get(result.lab) or assigned.get(None))
        ]
        notices = tuple(
            Notice(
                "no-assigned-value",
                f"{r.lab} has no reference value, so it has no deviation.",
                "error",
                *key,
                r.lab,
            )
            for r in results
            if r.lab not in assigned and None not in assigned
        )
        if not own:
            return Comparable((), notices=notices)
        measurand = protocol.measurand_of(key[0])
        bases = [measurand.base(key[1], value.value) for _, value in own]
        arguments = {"assigned": (0.0, 0.0), "base": fmean(filter(None, bases)) if all(bases) else 0.0}
        return Comparable(
            [_difference(*pair) for pair in own], arguments, partial(_finish, own, bases), notices
        )

    def explain(self, protocol: Protocol, results: Sequence[LabResult] = ()) -> tuple[Explanation, ...]:
        body = (
            "Each result $x_i$ has a reference value $a_i$ of its own, which is independent of it:",
            Equation(r"d_i = x_i - a_i, \quad u^2(d_i) = u^2(x_i) + u^2(a_i)"),
            "There is no single reference value, and two laboratories are compared by the difference of "
            "their $d$.",
        )
        return (
            Explanation("Own reference values", body, symbols=(("a", "a result’s own reference value"),)),
        )


def _difference(result: LabResult, assigned: AssignedValue) -> LabResult:
    """The result less its assigned value. One that is assigned to all laboratories is one source for all."""
    shares = (*result.budget.shares, Share(Source(_OWN, "transfer", assigned.lab), -assigned.u))
    budget = Budget.of(shares, result.lab)
    return replace(result, value=result.value - assigned.value, budget=budget, dof=effective_dof(shares))


def _finish(
    own: list[tuple[LabResult, AssignedValue]], bases: list[float | None], point: PointEvaluation
) -> PointEvaluation:
    by_lab = {
        result.lab: (result, assigned, base) for (result, assigned), base in zip(own, bases, strict=True)
    }
    labs = []
    for lab in point.labs:
        result, assigned, base = by_lab[lab.lab]
        labs.append(
            replace(
                lab,
                value=result.value,
                u=result.u or None,
                assigned=assigned.value,
                u_assigned=assigned.u,
                d_rel=lab.d / base if base and lab.d is not None else None,
                U_d_rel=lab.U_d / abs(base) if base and lab.U_d is not None else None,
            )
        )
    reference = point.reference and replace(point.reference, value=None, u=None, interval=None)
    return replace(point, reference=reference, labs=tuple(labs))
