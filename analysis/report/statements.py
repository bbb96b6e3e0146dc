"""The report's factual sentences. They are made from the results, so they cannot disagree with a table."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..exhibits.deviations import against, has_contributors, has_own_references, unilateral
from ..exhibits.history import change_sentences
from ..exhibits.naming import capital, grouped, is_bilateral, shared_coverage_note
from ..exhibits.notation import absolute_scale, asks_relative, relative_scale
from ..exhibits.rounding import Scale, en_cell
from ..instruments import step_quantity
from ..pairs import Pairs
from ..protocol import ESTIMATORS, PointKey, Protocol
from ..record import Record
from ..render.ticks import MONTHS
from ..results import Drift, Equivalence, Evaluation, PointEvaluation
from ..stability.characterisations import Characterised
from .conditions import compared, extent
from .wording import all_of, counted, listed, place_words, places, spelt

_MOST_NAMES, _MOST_ARTEFACTS = 25, 6
_FITTED = "All measurements were fitted together by least squares, with a value for each artefact."
_REFERENCE_IS = {
    "weighted-median": "the weighted median of {results}",
    "algorithm-a": "the robust mean of {results} by Algorithm A",
    "skew-student": "formed from {results} by a hierarchical Bayesian model with skewed effects",
    "weighted-mean": "the weighted mean of {results}",
    "mean": "the arithmetic mean of {results}",
    "median": "the median of {results}",
    "median-monte-carlo": "the median of {results}, evaluated by Monte Carlo",
    "largest-consistent-subset": "the weighted mean of the largest consistent subset, which holds {results}",
    "reml": "formed from {results} by restricted maximum likelihood",
    "power-moderated-mean": "the power-moderated mean of {results}",
    "hierarchical-bayes": "formed from {results} by a hierarchical Bayesian model",
    "laplace-bayes": "formed from {results} by a hierarchical Bayesian model with Laplace effects",
    "linear-pool": "the mean of the linear pool of {results}",
    "assigned": "assigned, and does not depend on the results",
}
Judged = tuple[PointEvaluation, Equivalence]


@dataclass(frozen=True)
class Verdicts:
    """The deviations from one reference that have a verdict."""

    protocol: Protocol
    against: str
    items: Sequence[Judged]
    noun: str = "result"
    reach: str = "compared"

    @classmethod
    def own(cls, evaluation: Evaluation) -> Verdicts:
        protocol = evaluation.protocol
        items = [(p, e) for p in evaluation.points for e in unilateral(protocol, p) if e.En is not None]
        whom = against(protocol, _points(items))
        return cls(protocol, f"the results of {whom}" if is_bilateral(evaluation) else whom, items)

    @classmethod
    def linked(cls, evaluation: Evaluation) -> list[Verdicts]:
        """For each parent comparison, the results that the link carries over to it."""
        by_parent: dict[str, list[Judged]] = defaultdict(list)
        for point in evaluation.points:
            if link := point.link:
                by_parent[link.to] += [
                    (point, e) for e in link.labs if e.En is not None and e.origin != link.to
                ]
        return [
            cls(evaluation.protocol, f"the reference value of {to}", items, "linked result", "linked")
            for to, items in by_parent.items()
        ]

    def of(self, label: str) -> Verdicts:
        return replace(self, items=self._by_lab.get(label, []))

    @cached_property
    def _by_lab(self) -> dict[str, list[Judged]]:
        return grouped(self.items, lambda item: item[1].lab)

    @property
    def failures(self) -> dict[str, list[Judged]]:
        found: dict[str, list[Judged]] = defaultdict(list)
        for point, result in self.items:
            if not result.equivalent:
                found[result.lab].append((point, result))
        return found

    def tally(self) -> str:
        total, passed = len(self.items), sum(bool(result.equivalent) for _, result in self.items)
        if not total:
            return ""
        labs = {result.lab for _, result in self.items}
        whose = f" of {next(iter(labs))}" if len(labs) == 1 else ""
        if total == 1:
            subject = f"The {self.noun}{whose} is{'' if passed else ' not'}"
        elif passed == total:
            subject = f"{capital(all_of(total, self.noun + 's'))}{whose} are"
        else:
            subject = (
                f"Of the {counted(total, self.noun)}{whose}, {spelt(passed)} {'are' if passed > 1 else 'is'}"
            )
        coverage = shared_coverage_note(_points(self.items))
        return f"{subject} equivalent to {self.against} within the expanded uncertainty ({coverage})."

    def throughout(self) -> str:
        """A sentence on who is equivalent throughout, if somebody else is not."""
        failing = self.failures
        labs = list(dict.fromkeys(result.lab for _, result in self.items if result.lab not in failing))
        if not failing or not labs:
            return ""
        names = listed(labs) if len(labs) <= _MOST_NAMES else f"{len(labs)} participants"
        where = f" wherever {'they were' if len(labs) > 1 else 'it was'} {self.reach}" * (
            len(self.protocol.points) > 1
        )
        return f"{names} {'are' if len(labs) > 1 else 'is'} equivalent{where}."

    def exceptions(self) -> list[str]:
        """One sentence for each laboratory that is somewhere not equivalent."""
        sentences = []
        for lab, items in self.failures.items():
            worst = en_cell(max(abs(result.En or 0) for _, result in items)).text
            size = f"up to {worst}" if len(items) > 1 else worst
            where = places(self.protocol, _keys(_points(items)))
            sentences.append(f"{lab} is not equivalent{where}, with |E_n| of {size}.")
        return sentences

    def exceptions_in_brief(self) -> str:
        failures = self.failures
        if not failures or len(self.items) == 1:
            return ""
        count = sum(map(len, failures.values()))
        subject = "The exception is" if count == 1 else "The exceptions are"
        if len(failures) == 1:
            ((lab, items),) = failures.items()
            alone = all(result.lab == lab for _, result in self.items)
            whose = "" if alone else f" {'that' if count == 1 else 'those'} of {lab}"
            return f"{subject}{whose}{places(self.protocol, _keys(_points(items)))}."
        return f"{subject} results of {listed(failures, _MOST_NAMES)}."


def scope(evaluation: Evaluation, record: Record) -> str:
    """Who compared what, where and when."""
    protocol = evaluation.protocol
    labs = reporting_labs(evaluation)
    if not labs:
        return "No laboratory has reported a result yet."
    who = listed(labs) if len(labs) <= 3 else f"In all, {counted(len(labs), 'laboratory', 'laboratories')}"
    pilot = f", with {protocol.pilot} as the pilot" if protocol.pilot else ""
    return (
        f"{who} reported {compared(protocol)}{extent(protocol)}{pilot}. {_period(evaluation, record)}".strip()
    )


def reporting_labs(evaluation: Evaluation) -> list[str]:
    labels = {result.lab for point in evaluation.points for result in point.labs}
    return [lab.name for lab in evaluation.protocol.labs if any(s.name in labels for s in lab.standards)]


def provisional(evaluation: Evaluation) -> str:
    received = {worksheet.step for worksheet in evaluation.worksheets}
    awaited = [step.lab for step in evaluation.protocol.awaited_steps if step.number not in received]
    if not (evaluation.provisional or awaited) or not received:
        return ""
    cause = f": worksheets of {listed(awaited, _MOST_NAMES)} are missing" if awaited else ""
    return f"The results are provisional{cause}."


def reference_method(evaluation: Evaluation) -> str:
    by_method: dict[str, list[PointEvaluation]] = defaultdict(list)
    for point in evaluation.points:
        if point.reference:
            by_method[point.reference.method].append(point)
    sentences = []
    for method, points in by_method.items():
        where = places(evaluation.protocol, _keys(points)) if len(points) < len(evaluation.points) else ""
        counts = [sum(result.included for result in point.labs) for point in points]
        low, high = min(counts), max(counts)
        number = counted(high, "result")
        if low < high:
            number = f"{spelt(low) if high <= 10 else low} {'or' if high == low + 1 else 'to'} {number}"
        if has_own_references(points[0]):
            sentences.append(f"Each result{where} has a reference value of its own.")
            continue
        if points[0].artefacts and points[0].reference and points[0].reference.value is None:
            number = number.replace("results", "laboratories’ effects").replace(
                "result", "laboratory’s effect"
            )
            sentences += [_FITTED] * (_FITTED not in sentences)
        form = _REFERENCE_IS.get(method, "formed from {results} by the {title} method")
        what = form.format(results=number, title=ESTIMATORS[method].title)
        cut = ", with a cut-off in the weights" * any(point.cutoff for point in points)
        sentences.append(f"The reference value{where} is {what}{cut}.")
    return " ".join(sentences)


def consistency(evaluation: Evaluation) -> str:
    checked = [point for point in evaluation.points if point.consistency]
    failed = [point for point in checked if point.consistency and not point.consistency.passed]
    if not checked:
        return ""
    subject = "The chi-squared check of consistency"
    if len(checked) == 1:
        return f"{subject} {'fails' if failed else 'passes'}{places(evaluation.protocol, _keys(checked))}."
    at, noun = place_words(evaluation.protocol)
    if len(failed) in (0, len(checked)):
        return f"{subject} {'fails' if failed else 'passes'} {at} {all_of(len(checked), noun + 's')}."
    where = places(evaluation.protocol, _keys(failed))
    passed = len(checked) - len(failed)
    share = f"{spelt(passed) if len(checked) <= 10 else passed} of the {counted(len(checked), noun)}"
    return f"{subject} passes {at} {share}, and fails{where}."


def without_verdicts(evaluation: Evaluation) -> str:
    """What stands in place of verdicts, or beside them: that there are no uncertainties, and the z-scores."""
    results = [result for point in evaluation.points for result in point.labs]
    sentences = []
    if results and not evaluation.protocol.uncertainties:
        sentences.append("The laboratories state no uncertainties, so their deviations have no verdict.")
    if scores := [(abs(result.z), result.lab) for result in results if result.z is not None]:
        sentences.append(
            f"Of the {len(scores)} z-scores, {sum(z <= 2 for z, _ in scores)} are at most 2 in size."
        )
        if action := [lab for z, lab in scores if z >= 3]:
            sentences.append(f"A score of 3 or more falls to {listed(action, _MOST_NAMES)}.")
    return " ".join(sentences)


def outside_reference(evaluation: Evaluation) -> str:
    """Whose results count, or whose do not, whichever is the shorter to say."""
    results = [result for p in evaluation.points if has_contributors(p) for result in p.labs if result.shown]
    inside = list(dict.fromkeys(result.lab for result in results if result.included))
    outside = list(dict.fromkeys(result.lab for result in results if not result.included))
    if not inside or not outside:
        return ""
    if evaluation.protocol.design.is_ongoing:
        return f"Of the entries that are shown, those of {listed(outside, _MOST_NAMES)} stay outside it."
    if len(inside) < len(outside):
        return f"Only results of {listed(inside, _MOST_NAMES)} contribute to it."
    partly = ", in whole or in part" if set(inside) & set(outside) else ""
    return f"The results of {listed(outside, _MOST_NAMES)} stay outside it{partly}."


def links(evaluation: Evaluation) -> str:
    through: dict[str, list[str]] = defaultdict(list)
    for point in evaluation.points:
        if point.link:
            through[point.link.to] += point.link.linking_labs
    parts = [f"to {parent} through {listed(labs)}" for parent, labs in through.items()]
    return f"The results are linked {', and '.join(parts)}." if parts else ""


def instability(evaluation: Evaluation) -> list[str]:
    """For each artefact: how much it changed, and the uncertainty that was found for its changes."""
    protocol = evaluation.protocol
    characterised = isinstance(protocol.stability, Characterised)
    if characterised and evaluation.step_results and not evaluation.drifts:
        return ["The stability is not shown, since fewer than two characterisations are on the record."]
    sentences = change_sentences(evaluation)
    by_artefact = grouped((d for d in evaluation.drifts if d.u or d.u_relative), lambda drift: drift.device)
    spans = {device: _instability(protocol, drifts) for device, drifts in by_artefact.items()}
    if 0 < len(spans) <= _MOST_ARTEFACTS and all(spans.values()):
        taken = ", taken as the range of its characterisations divided by √12," * characterised
        sizes = listed(span + f" for {device}" * (len(spans) > 1) for device, span in spans.items())
        sentences.append(f"The standard uncertainty due to an artefact’s instability{taken} is {sizes}.")
    return sentences


def _instability(protocol: Protocol, drifts: Sequence[Drift]) -> str:
    """The instability's range over loops and points, as text. Empty if the measurands' units differ."""
    measurands = [protocol.measurand_of(drift.series) for drift in drifts]
    # A drift's own figure is its largest, and the steps between the pilot's visits have their loops'.
    pilot = {step.number for step in protocol.steps if step.lab == protocol.pilot}
    shares = [
        [node.u / d.u for node in d.nodes if d.u and 0 < node.u <= d.u and node.step not in pilot] or [1.0]
        for d in drifts
    ]
    own_unit = step_quantity(protocol, drifts[0].series).unit == measurands[0].unit
    if all(d.u_relative for d in drifts) and (
        asks_relative(measurands[0]) or not own_unit or not drifts[0].u
    ):
        sizes = [share * (d.u_relative or 0) for d, own in zip(drifts, shares, strict=True) for share in own]
        scale = relative_scale(measurands[0], sizes) if min(sizes) < 1e-4 else Scale(100.0, "%")
    elif own_unit and len({m.unit for m in measurands}) == 1:
        sizes = [share * (d.u or 0) for d, own in zip(drifts, shares, strict=True) for share in own]
        scale = absolute_scale(measurands[0], sizes)
    else:
        return ""
    return " to ".join(dict.fromkeys(scale.brief(size) for size in (min(sizes), max(sizes))))


def pairs_tally(points: Sequence[PointEvaluation]) -> str:
    sizes = [abs(Pairs.of(point.pairs).En) for point in points]
    total, passed = (sum(int((each <= limit).sum()) for each in sizes) for limit in (math.inf, 1))
    if total < 2:
        return ""
    subject = f"Of the {total} pairs of results, {spelt(passed)} {'agree' if passed > 1 else 'agrees'}"
    if passed == total:
        subject = f"{capital(all_of(total, 'pairs of results'))} agree"
    return f"{subject} within the expanded uncertainty of the difference ({shared_coverage_note(points)})."


def _points(items: Iterable[Judged]) -> list[PointEvaluation]:
    return list({id(point): point for point, _ in items}.values())


def _keys(points: Iterable[PointEvaluation]) -> set[PointKey]:
    return {(point.series, point.point) for point in points}


def _period(evaluation: Evaluation, record: Record) -> str:
    """The period of the measurements, from the dates that the chronology shows."""
    protocol = evaluation.protocol
    awaited = {step.number for step in protocol.awaited_steps}
    stays = {stay.step: (stay.arrived, stay.departed) for stay in record.stays}
    days = []
    for step in protocol.steps:
        if step.purpose == "comparison" and step.status != "cancelled":
            arrived, departed = stays.get(step.number, (None, None))
            known = [day for day in (arrived or step.start, departed or step.end) if day]
            if not known and step.number in awaited:
                return ""
            days += known
    if not days:
        return ""
    first, last = (f"{MONTHS[day.month - 1]} {day.year}" for day in (min(days), max(days)))
    what = "circulation" if protocol.design.travels else "measurements"
    return f"The {what} took place {f'in {first}' if first == last else f'from {first} to {last}'}."
