"""Where two results documents differ by more than machines do."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

# Machines differ in the last digits of a sum, and in where an iteration stops. These two allow for that:
# a fraction of the number's uncertainty, and a fraction of the values that it was computed from.
OF_UNCERTAINTY, OF_VALUE = 1e-7, 1e-13
_MOST_NOISE = 1e-3  # of an uncertainty, however small that is beside its value
_UNCERTAINTY_OF = {"value": "u", "tau": "u", "monte_carlo_error": "u", "d": "U_d", "d_rel": "U_d_rel"}
_PURE_NUMBERS = ("En", "chi2", "p", "birge_ratio", "z", "z_prime", "zeta")
# The keys that every release has written. An earlier release's document may lack any other.
_FIRST_KEYS = frozenset(
    """format points series point provisional coverage_factor coverage_probability reference method value u
    tau monte_carlo_error consistency chi2 dof limit p passed birge_ratio labs lab included d U_d d_rel
    U_d_rel En pairs other link to origin""".split()  # noqa: SIM905
)


@dataclass(frozen=True)
class Difference:
    """One figure in two documents. With no `key`, a point, laboratory or pair is in only one of them."""

    place: tuple[str, ...] = ()  # such as ("point 10", "link", "PTB")
    path: tuple[str, ...] = ()  # the keys that lead there, such as ("points", "link", "labs")
    key: str = ""
    old: Any = None
    new: Any = None
    noise: float = 0  # what rounding alone can do to it

    def __str__(self) -> str:
        if self.key:
            old, new = shown(self.old), shown(self.new)
            return self.at(f"{self.key} is {old} in the archive, but {new} recomputed")
        side = (
            "is recomputed, but not in the archive" if self.new else "is in the archive, but not recomputed"
        )
        return replace(self, place=self.place[:-1]).at(f"{self.place[-1]} {side}")

    def at(self, text: str) -> str:
        return f"{', '.join(('results.json', *self.place))}: {text}"


def differences(stored: dict[str, Any], fresh: dict[str, Any], *, is_older: bool = False) -> list[Difference]:
    """Every difference, in the documents' order. An older `stored` may lack the keys that came later."""
    found = _compare(stored, fresh, (), (), OF_UNCERTAINTY)
    return [d for d in found if not (is_older and d.old is None and d.key and d.key not in _FIRST_KEYS)]


def _compare(
    stored: dict[str, Any], fresh: dict[str, Any], place: tuple[str, ...], path: tuple[str, ...], noise: float
) -> Iterator[Difference]:
    for key in {**fresh, **stored}:
        old, new = stored.get(key), fresh.get(key)
        if isinstance(old, dict) and isinstance(new, dict):
            yield from _compare(old, new, (*place, key), (*path, key), noise)
        elif isinstance(old, list) and isinstance(new, list):
            yield from _compare_lists(named(key, old), named(key, new), place, (*path, key), noise)
        elif not _agree(old, new, noise * _scale(key, fresh)):
            yield Difference(place, path, key, old, new, noise * _scale(key, fresh))


def _compare_lists(
    stored: dict[str, Any], fresh: dict[str, Any], place: tuple[str, ...], path: tuple[str, ...], noise: float
) -> Iterator[Difference]:
    for name in {**stored, **fresh}:
        old, new = stored.get(name), fresh.get(name)
        if isinstance(old, dict) and isinstance(new, dict):
            yield from _compare(old, new, (*place, name), path, _noise(new) if path == ("points",) else noise)
        elif (name in stored) != (name in fresh) or old != new:
            yield Difference((*place, name), path, old=name in stored, new=name in fresh)


def named(kind: str, items: list[Any]) -> dict[str, Any]:
    """A list's items by their names, such as "point 10" or "PTB − LNE". Repeats are numbered."""
    seen: Counter[str] = Counter()
    found = {}
    for item in items:
        name = _name(kind, item)
        seen[name] += 1
        found[name if seen[name] == 1 else f"{name} (no. {seen[name]})"] = item
    return found


def _name(kind: str, item: Any) -> str:
    if not isinstance(item, dict):
        return shown(item)
    if kind == "points":
        series, point = item.get("series"), item.get("point")
        point = int(point) if type(point) is float and point.is_integer() else point
        names = [series and f"measurand {series}", point is not None and f"point {point}"]
        return ", ".join(name for name in names if name) or "the only point"
    if kind == "pairs":
        return f"{item.get('lab')} − {item.get('other')}"
    name = str(item.get("lab") or item.get("name") or item.get("artefact") or kind)
    return f"{name} ({item['origin']})" if item.get("origin") else name


def _noise(point: dict[str, Any]) -> float:
    """What rounding can do at this point, as a fraction of an uncertainty."""
    ratios = [abs(lab["value"]) / lab["u"] for lab in point["labs"] if lab["value"] and lab["u"]]
    return min(OF_UNCERTAINTY + OF_VALUE * max(ratios, default=0), _MOST_NOISE)


def _scale(key: str, fresh: dict[str, Any]) -> float:
    """The size against which a change in this number is judged: its uncertainty, or else itself."""
    number = fresh.get(key)
    if not is_number(number):
        return 0
    if key in _PURE_NUMBERS:
        return max(1, abs(number or 0))
    uncertainty = fresh.get(f"u_{key}", fresh.get(_UNCERTAINTY_OF.get(key, key)))
    if uncertainty is None:
        return max(abs(number or 0), abs(fresh.get("value") or 0)) * OF_VALUE / OF_UNCERTAINTY
    return abs(uncertainty)


def _agree(old: Any, new: Any, tolerance: float) -> bool:
    if is_number(old) and is_number(new):
        tolerance = max(tolerance, 1e-15 * abs(new))
        return bool(new - tolerance <= old <= new + tolerance)
    return type(old) is type(new) and bool(old == new)


def is_number(value: Any) -> bool:
    return type(value) in (int, float)


def shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "present"
    return "absent" if value is None else json.dumps(value, ensure_ascii=False)
