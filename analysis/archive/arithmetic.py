"""What stored results must satisfy among themselves, where they cannot be recomputed digit for digit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ..protocol import Protocol
from .differences import Difference, named

# A figure's place, its holder and key, what the other figures make of it, and the size to judge it against.
Claim = tuple[tuple[str, ...], dict[str, Any], str, float, float]
_TOLERANCE = 1e-6


def contradictions(
    stored: dict[str, Any], fresh: dict[str, Any], protocol: Protocol, release: str
) -> list[str]:
    """A sentence for each stored figure that does not follow from the other stored figures.

    The identities are En = d/U(d), d = x − x(ref) and d(i,j) = x(i) − x(j), with p and the verdict of χ²,
    each wherever the recomputed results obey it too.

    Release 1.0.0 divided by the reference value for its relative figures.
    It treated laboratories as independent, so for its weighted mean the reference value, χ² and
    each U(d) also follow from the stored values and uncertainties.
    """
    try:
        exceptions = {(claim[0], claim[2]) for claim in _identities(fresh) if not _holds(claim)}
        claims = [claim for claim in _identities(stored) if (claim[0], claim[2]) not in exceptions]
        if release == "1.0.0":
            claims += [*_relative_to_the_reference(stored), *_closed_forms(stored, protocol)]
        return [
            Difference(place).at(
                f"{key} is {holder[key]!r}, but the archive's other figures give {implied!r}"
            )
            for place, holder, key, implied, _ in (claim for claim in claims if not _holds(claim))
        ]
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        return [Difference().at("its figures are malformed, so they cannot be checked against each other")]


def _holds(claim: Claim) -> bool:
    _, holder, key, implied, scale = claim
    return bool(abs(holder[key] - implied) <= _TOLERANCE * abs(scale))


def _identities(document: dict[str, Any]) -> Iterator[Claim]:
    from scipy.special import chdtrc

    for name, point in named("points", document["points"]).items():
        for place, table in ((name,), point), ((name, "link"), point["link"] or {}):
            for kind in "labs", "pairs":
                for who, row in named(kind, table.get(kind, [])).items():
                    yield from _of_one_row((*place, who), row)
        if (check := point["consistency"]) and check["dof"]:
            place, chi2 = (name, "consistency"), check["chi2"]
            yield place, check, "p", float(chdtrc(check["dof"], chi2)), 1
            yield place, check, "passed", chi2 <= check["limit"], 0
        values = {lab["lab"]: lab["value"] for lab in point["labs"]}
        reference = (point["reference"] or {}).get("value")
        for kind in "labs", "pairs":
            for who, row in named(kind, point[kind]).items():
                first = row["value"] if kind == "labs" else values.get(row["lab"])
                second = reference if kind == "labs" else values.get(row["other"])
                if first is not None and second is not None and row["d"] is not None:
                    yield (name, who), row, "d", first - second, (row["U_d"] or 0) + 1e-8 * abs(first)


def _of_one_row(place: tuple[str, ...], row: dict[str, Any]) -> Iterator[Claim]:
    if row["En"] is not None and row["U_d"] and row["d"] is not None:
        yield place, row, "En", row["d"] / row["U_d"], 1 + abs(row["En"])
    if row["En"] is not None and row["U_d_rel"] and row["d_rel"] is not None:
        implied = math.copysign(row["En"] * row["U_d_rel"], row["d_rel"])
        yield place, row, "d_rel", implied, abs(row["U_d_rel"]) + abs(row["d_rel"])


def _relative_to_the_reference(document: dict[str, Any]) -> Iterator[Claim]:
    for name, point in named("points", document["points"]).items():
        reference = (point["reference"] or {}).get("value")
        for kind in ("labs", "pairs") if reference else ():
            for who, row in named(kind, point[kind]).items():
                if row["U_d_rel"] is not None:
                    implied = row["U_d"] / abs(reference or 1)
                    yield (name, who), row, "U_d_rel", implied, implied


def _closed_forms(document: dict[str, Any], protocol: Protocol) -> Iterator[Claim]:
    settings = protocol.reference
    for name, point in named("points", document["points"]).items():
        reference, k = point["reference"], point["coverage_factor"]
        if settings.correlations or not reference or reference["method"] != "weighted-mean":
            continue
        counted = [lab for lab in point["labs"] if lab["included"]]
        variance = 1 / math.fsum(lab["u"] ** -2 for lab in counted)
        mean, u = variance * math.fsum(lab["value"] / lab["u"] ** 2 for lab in counted), math.sqrt(variance)
        yield (name, "reference"), reference, "value", mean, u + 1e-8 * abs(mean)
        yield (name, "reference"), reference, "u", u, u
        if point["consistency"] and abs(mean) < 1e8 * u:
            chi2 = math.fsum(((lab["value"] - mean) / lab["u"]) ** 2 for lab in counted)
            yield (name, "consistency"), point["consistency"], "chi2", chi2, 1 + chi2
        if (
            not k
            or settings.coverage_probability
            or settings.leave_one_out
            or settings.relative_to != "reference"
        ):
            continue
        own = {lab["lab"]: lab["u"] for lab in point["labs"]}
        for who, lab in named("labs", point["labs"]).items():
            shared = -variance if lab["included"] else variance
            yield (name, who), lab, "U_d", k * math.sqrt(max(lab["u"] ** 2 + shared, 0)), k * lab["u"]
        for who, pair in named("pairs", point["pairs"]).items():
            expanded = k * math.hypot(own[pair["lab"]], own[pair["other"]])
            yield (name, who), pair, "U_d", expanded, expanded
