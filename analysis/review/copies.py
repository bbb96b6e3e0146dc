"""Identical numbers from two laboratories, which usually mean a copied row."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator

from ..results import Evaluation, Notice

_RUN = 3  # equal numbers in a row that are no longer chance


def identical_results(evaluation: Evaluation) -> Iterator[Notice]:
    """Notices of results that repeat a value with its uncertainty, a series of values, or one component over
    several artefacts.
    """
    owners: dict[tuple[str, str | None, float | None, Hashable], dict[str, None]] = defaultdict(dict)
    series: dict[tuple[str, str | None], list[Hashable]] = defaultdict(list)
    components: dict[tuple[str, int, str | None, float | None, str], list[float]] = defaultdict(list)
    institute = {standard.name: lab.name for lab in evaluation.protocol.labs for standard in lab.standards}
    several = len({result.device for result in evaluation.step_results}) >= _RUN
    for r in sorted(evaluation.step_results, key=lambda r: (r.point or 0, r.device or "")):
        if r.value:
            value = _digits(r.value)
            numbers = r.device, value, _digits(r.budget.u)
            if numbers[2]:  # with no uncertainty, two rounded values are often equal by chance
                owners["value and uncertainty", r.series, r.point, numbers][r.lab] = None
            series[r.lab, r.series].append((r.point, r.device, value))
        for part in r.budget.components if several else ():
            if part.u and not part.common and part.origin == "measurement":
                components[r.lab, r.step, r.series, r.point, part.name].append(_digits(part.u))
    for (lab, name), values in series.items():
        if len(values) >= _RUN:
            owners["values at every point", name, None, tuple(values)][lab] = None
    for (lab, _, name, point, component), sizes in components.items():
        if len(set(sizes)) >= _RUN:
            owners[f"component “{component}” for each artefact", name, point, tuple(sizes)][lab] = None

    shared = [
        (key, labs)
        for key, labs in owners.items()
        if len(labs) > 1 and len({institute[lab] for lab in labs}) > 1
    ]
    told: set[tuple[frozenset[str], str | None, float | None]] = set()
    # A whole series first: it makes the notices for its points needless.
    for (what, name, point, _), labs in sorted(shared, key=lambda item: item[0][2] is not None):
        if not told & {(frozenset(labs), name, point), (frozenset(labs), name, None)}:
            told.add((frozenset(labs), name, point))
            *rest, last = labs
            message = f"{', '.join(rest)} and {last} have the same {what}. Check that nothing was copied."
            yield Notice("identical-results", message, series=name, point=point)


def _digits(x: float) -> float:
    return float(f"{x:.12g}")
