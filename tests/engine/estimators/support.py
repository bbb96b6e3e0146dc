"""Comparisons of a few numbers. The laboratories are called A, B, C and so on."""

from string import ascii_uppercase

from analysis.estimators import evaluate_point
from analysis.protocol import Protocol
from analysis.results import LabResult
from analysis.uncertainty import Budget, Component


def names(count):
    return list(ascii_uppercase[:count]) if count <= 26 else [f"L{i}" for i in range(count)]


def protocol_of(count, *, excluded="", point=None, extra=None, **reference):
    labs = [{"name": n, "standards": [{"name": n, "included": n not in excluded}]} for n in names(count)]
    series = [{"points": [] if point is None else [point]}]
    fields = {"name": "Test", "labs": labs, "series": series, "reference": reference}
    return Protocol.model_validate(fields | (extra or {}))


def results_of(x, u, dof=None, point=None):
    return [
        LabResult(lab, None, point, float(value), Budget((Component("u", float(sd), True, "standard"),)), nu)
        for lab, value, sd, nu in zip(names(len(x)), x, u, dof or [None] * len(x), strict=True)
    ]


def with_notices(x, u, method="weighted-mean", *, dof=None, point=None, **settings):
    protocol = protocol_of(len(x), point=point, method=method, **settings)
    evaluation, notices = evaluate_point(protocol, None, point, results_of(x, u, dof, point))
    return evaluation, {notice.code: notice for notice in notices}


def compared(*args, **settings):
    return with_notices(*args, **settings)[0]


def correlated(**pairs):
    """correlated(AB=0.5)"""
    return [{"lab": lab, "other": other, "r": r} for (lab, other), r in pairs.items()]


def column(rows, field):
    return [getattr(row, field) for row in rows]
