"""Every method at every point, and the verdicts that depend on the choice."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..comparing import compare_point
from ..estimators import by_point, consensus_methods
from ..protocol import ESTIMATORS, Protocol
from ..results import LabResult, Notice, PointEvaluation
from ..uncertainty import Sources

MOST_RESULTS_FOR_CHAINS = 1000  # over all points
_NOT_RUN = "It is too slow to run at every point of so large a comparison. Try it at one point as a what-if."


@dataclass(frozen=True, slots=True)
class Outcome:
    """`point` has no pairs and no link."""

    method: str
    point: PointEvaluation
    notices: tuple[Notice, ...] = ()

    @property
    def refusal(self) -> str | None:
        """Why this method gives no reference value here."""
        errors = [notice.message for notice in self.notices if notice.severity == "error"]
        return errors[-1] if errors and self.point.reference is None else None


@dataclass(frozen=True, slots=True)
class PointMethods:
    """`depends` names the results that are equivalent by one method and not by another."""

    series: str | None
    point: float | None
    adopted: str
    outcomes: tuple[Outcome, ...]
    depends: tuple[str, ...]


def side_by_side(
    protocol: Protocol,
    lab_results: Iterable[LabResult],
    *,
    progress: Callable[[float, str], None] | None = None,
) -> tuple[PointMethods, ...]:
    """Evaluate each point that has results by every method, under the protocol's exclusions and options."""
    groups = {key: results for key, results in by_point(protocol, lab_results).items() if results}
    variants = {
        method: protocol.with_method(method)
        for method in consensus_methods()
        if not protocol.design.estimator
    }
    found, is_large = [], sum(map(len, groups.values())) > MOST_RESULTS_FOR_CHAINS
    for index, (key, results) in enumerate(groups.items()):
        if progress:
            progress(index / len(groups), f"All methods at point {index + 1} of {len(groups)}")
        adopted = protocol.method_at(*key)
        tried = variants | ({adopted: protocol} if ESTIMATORS[adopted].forms_reference else {})
        correlated = is_large and not Sources(results, protocol.correlations_at(*key)).independent
        outcomes = tuple(
            Outcome(method, PointEvaluation(*key), (Notice("not-run", _NOT_RUN, "error", *key),))
            if is_large
            and method != adopted
            and ESTIMATORS[method](protocol.reference).runs_chains(correlated=correlated)
            else Outcome(method, *compare_point(variant, key, results, pairs=False))
            for method, variant in tried.items()
        )
        verdicts: dict[str, set[bool | None]] = defaultdict(set)
        for outcome in outcomes:
            for lab in outcome.point.labs:
                verdicts[lab.label].add(lab.equivalent if lab.shown else None)
        depends = tuple(lab for lab, seen in verdicts.items() if seen >= {True, False})
        found.append(PointMethods(*key, adopted, outcomes, depends))
    return tuple(found)
