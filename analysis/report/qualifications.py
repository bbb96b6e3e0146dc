"""Whatever qualifies a verdict. Each kind of notice is printed, or is listed here as not for print."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from ..designs import simplifications
from ..exhibits.naming import capital, grouped
from ..protocol import PointKey, Protocol
from ..results import Evaluation, Notice, PointEvaluation
from ..review.judged import judged, own_and_transfer
from .robustness import ALTERNATIVES, turned_verdicts
from .wording import counted, listed, places, sentence

_MOST_NAMES, _MOST_SENTENCES = 8, 8
Result = tuple[str, str | None, float | None]  # label, series, point

# These are printed in their own words. The abstract and the conclusions name them by the clause given here.
_CLIPPED = "a variance that came out negative was set to zero or replaced"
_NO_INSTABILITY = "the uncertainties may lack a term for the instability of the transfer standard"
_DRIFT = "a correction for drift rests on less than the protocol foresaw"
_FEW_READINGS = "a type A uncertainty rests on too few readings"
_UNCORRECTED = "a correction that the protocol foresaw was not made"
AS_WORDED = {
    "total-below-component": "a stated uncertainty is smaller than its own components",
    "negative-variance": _CLIPPED,
    "knapp-hartung-zero": _CLIPPED,
    "median-no-scatter": "the results give their median no uncertainty",
    "correlation-ignored": "the estimator ignores a stated correlation",
    "leave-one-out-too-few": "too few results remain to leave each out in turn",
    "subset-not-unique": "the largest consistent subset is not the only one",
    "variance-clipped": _CLIPPED,
    "committee-no-scatter": "the results’ scatter gives the reference value no uncertainty",
    "no-input-uncertainty": "an input of the measurement equation has no uncertainty",
    "jumps": "the artefacts changed by more than the uncertainties allow for",
    "no-common-part": "the scatter of repeated measurements is missing from the uncertainties",
    "no-material-study": "no uncertainty is stated for the material",
    "counts-twice": "several results of one laboratory count as if independent",
    "chains-unsettled": "a simulation did not settle",
    "subset-not-proven": "the largest consistent subset is not proven to be the largest",
    "cutoff-ignored": "the estimator ignores the cut-off",
    **dict.fromkeys(("one-figure-many-units", "one-number-several-units"), "one figure serves several units"),
    "dominant-weight": "one result dominates the reference value",
    "unstable": "the transfer standard changed by more than its uncertainty",
    **dict.fromkeys(("no-instability", "one-pilot-visit", "one-characterisation"), _NO_INSTABILITY),
    **dict.fromkeys(("open-loop", "wider-loop", "extrapolated", "no-date"), _DRIFT),
    **dict.fromkeys(("few-repeats", "single-reading"), _FEW_READINGS),
    **dict.fromkeys(("no-slope", "no-temperature-coefficient", "not-normalised"), _UNCORRECTED),
    **dict.fromkeys(("no-zero", "unplanned-device"), "some readings were left out"),
    "missing-device": "a laboratory did not measure every artefact",
    "equal-weights": "a laboratory’s values were averaged with equal weights",
    "single-result": "a result has no other to be compared with",
    "link-laboratory-missing": "the link lacks one of its laboratories",
}
_UNKNOWN = "the evaluation raised a further caution"
# The procedure's section names these departures from the protocol.
DEPARTURES = {
    "off-nominal": "measured further from a nominal point than the protocol allows",
    "temperature": "measured outside the protocol’s range of temperature",
    "too-few-runs": "made fewer runs than the protocol asks for",
    "too-few-repeats": "took fewer readings than the protocol asks for",
    "same-day": "made runs on one day that the protocol wants on separate days",
}
PRINTED_ELSEWHERE = {
    "provisional": "The abstract, the results and the conclusions say that the results are provisional.",
    "least-squares": "The abstract and the section on the reference value describe the fit.",
    "no-uncertainties": "The abstract and the conclusions say that there are no verdicts.",
    "withdrawn": "The section on exclusions names each laboratory that withdrew.",
    "link-point-missing": "The section on the link says where there is none.",
}
NOT_FOR_PRINT = {
    "identical-results": "It is a suspicion for the pilot to look into, and would accuse without evidence.",
    "not-relative": "It explains why no relative figures are shown, and qualifies no verdict.",
    "material-unused": "Without uncertainties there is no verdict that it could qualify.",
    "out-of-range": "The protocol states each artefact’s range, and the method describes it.",
    "outside-step": "It concerns the planned dates, and the chronology gives the real ones.",
}
# So is any other remark on a file: it says how a worksheet was read, which its laboratory has confirmed.


@dataclass(frozen=True, slots=True)
class Qualification:
    """`brief` is a clause for the abstract, and `sentences` stand beside the verdicts."""

    brief: str
    sentences: tuple[str, ...]
    results: frozenset[Result] = frozenset()  # those whose own verdict it is about
    remark: str = ""  # what a table says of each of them


def qualifications(evaluation: Evaluation, sample: Evaluation) -> list[Qualification]:
    """All that limits this evaluation's verdicts.

    `sample` has the points at which other estimators are tried.
    """
    protocol = evaluation.protocol
    by_code = grouped(_of_the_evaluation(evaluation), lambda notice: notice.code)
    found = [*_inconsistency(evaluation), *_estimator_dependence(evaluation, sample)]
    for code, reword in REWORDED.items():
        if code in by_code and reword:
            found += reword(evaluation, by_code[code])
    if sentences := simplifications(protocol):
        effects = in_own_words(protocol, by_code.get("simplification", ()))
        told = [
            f"A simplification of the published method is kept. {each}"
            for each in sentences
            if each not in " ".join(effects)
        ]
        found.append(Qualification("the method keeps a published simplification", (*told, *effects)))
    rest = [
        notice
        for code, notices in by_code.items()
        if not any(code in table for table in (REWORDED, DEPARTURES, PRINTED_ELSEWHERE, NOT_FOR_PRINT))
        for notice in notices
    ]
    for brief, notices in grouped(rest, lambda notice: AS_WORDED.get(notice.code, _UNKNOWN)).items():
        found.append(Qualification(brief, tuple(in_own_words(protocol, notices))))
    return found


def in_brief(found: Sequence[Qualification]) -> str:
    """The clauses as one list, with no full stop."""
    *others, last = [each.brief for each in found] or [""]
    return f"{'; '.join(others)}; and {last}" if others else last


def departures(evaluation: Evaluation) -> list[str]:
    by_code = grouped((n for n in evaluation.notices if n.code in DEPARTURES and n.lab), lambda n: n.code)
    return [
        f"{listed((n.lab or '' for n in notices), 25)} {DEPARTURES[code]}."
        for code, notices in by_code.items()
    ]


def in_own_words(protocol: Protocol, notices: Iterable[Notice]) -> list[str]:
    """One sentence for each different remark, with all the places that it is about."""
    sentences = []
    for text, same in grouped(notices, lambda notice: _split(notice)[1]).items():
        keys = {(n.series, n.point) for n in same} & set(protocol.points)
        subjects = list(dict.fromkeys(filter(None, (_split(notice)[0] for notice in same))))
        if len(subjects) > 3:
            subjects = [listed((n.lab or _split(n)[0] for n in same), _MOST_NAMES)]
        where = "; ".join(subjects) or capital(places(protocol, keys).strip() if keys else "")
        sentences.append(sentence(f"{where}: {text}" if where else capital(text)).replace("'", "’"))
    if (rest := len(sentences) - _MOST_SENTENCES) > 1:
        sentences[_MOST_SENTENCES:] = [f"The evaluation has {rest} further remarks of this kind."]
    return sentences


def _split(notice: Notice) -> tuple[str, str]:
    """The place that a message starts with, if any, and the rest."""
    place, colon, text = notice.message.partition(": ")
    starts = ("Step ", "At ", "In ", "The comparison", *filter(None, (notice.lab, notice.device)))
    placed = colon and place.startswith(starts) and not any(verb in place for verb in (" is ", " has "))
    return (place, text) if placed else ("", notice.message)


def _of_the_evaluation(evaluation: Evaluation) -> Iterator[Notice]:
    """The evaluation's notices, without errors (which say why a result is missing) and the reader's remarks
    on a file.
    """
    files = {worksheet.step: worksheet.file for worksheet in evaluation.worksheets}
    for notice in evaluation.notices:
        file = files.get(notice.step or 0)
        if notice.severity != "error" and not (file and notice.message.startswith(file)):
            yield notice


def _keys(points: Iterable[PointEvaluation | Notice]) -> set[PointKey]:
    return {(point.series, point.point) for point in points}


def _by_laboratory(protocol: Protocol, results: Iterable[Result]) -> str:
    """The results by laboratory, such as "A at 10 kPa; B at every point"."""
    by_lab = grouped(results, lambda result: result[0])
    if len(protocol.points) == 1 or len(by_lab) > _MOST_NAMES:
        return listed(by_lab, 25)
    wheres = {lab: places(protocol, {result[1:] for result in own}) for lab, own in by_lab.items()}
    return "; ".join(
        f"{lab} ({at[5:]})" if at.startswith(" for ") else lab + at for lab, at in wheres.items()
    )


def _inconsistency(evaluation: Evaluation) -> Iterator[Qualification]:
    """Where the chi-squared check fails, or passes only without some results, and what was done about it."""
    protocol = evaluation.protocol
    failed = [p for p in evaluation.points if p.consistency and not p.consistency.passed]
    for allowed, points in grouped(failed, lambda p: bool(p.reference and p.reference.tau)).items():
        where = places(protocol, _keys(points))
        if allowed:
            brief = f"the results are not consistent{where}, so the estimator allows for a spread"
            done = "The excess is taken as a spread τ between laboratories. "
            done += (
                "It widens every U(d) there."
                if all(map(_widens_deviations, points))
                else "It enters the weights and the uncertainty of the reference value, but U(d) does not "
                "add it to a laboratory’s own uncertainty."
            )
        else:
            brief = f"the results are not consistent{where}, and no term was added for that"
            done = (
                "No term was added for the excess, so the uncertainties of the reference value and of the "
                "deviations may be too small there."
            )
        yield Qualification(brief, (f"The chi-squared check fails{where}. {done}",))
    dropped = [
        (lab.lab, p.series, p.point)
        for p in evaluation.points
        if p.reference and p.consistency and p.reference.method == "largest-consistent-subset"
        for lab in p.labs
        if lab.shown and not lab.included and lab.lab in protocol.included_at(p.series, p.point)
    ]
    if dropped:
        names = listed((result[0] for result in dropped), _MOST_NAMES)
        text = "The chi-squared check fails with all results, and passes once these are left out"
        yield Qualification(
            f"the results are consistent only without some of {names}",
            (f"{text}: {_by_laboratory(protocol, dropped)}.",),
        )


def _widens_deviations(point: PointEvaluation) -> bool:
    """Whether every U(d) holds τ. Some estimators use τ for their weights alone."""
    reference = point.reference
    spread = (reference.tau or 0) ** 2 - (reference.u or 0) ** 2 if reference else 0.0
    k = point.coverage_factor or 2
    return all((lab.U_d / k) ** 2 >= 0.5 * (lab.u**2 + spread) for lab in point.labs if lab.U_d and lab.u)


def _estimator_dependence(evaluation: Evaluation, sample: Evaluation) -> Iterator[Qualification]:
    if turned := turned_verdicts(sample):
        results = list(dict.fromkeys(result for own in turned.values() for result in own))
        tried = " Only the points in the tables were tried." * (len(sample.points) < len(evaluation.points))
        alike = grouped(turned, lambda method: tuple(turned[method]))
        sentences = [
            f"With {' or '.join(ALTERNATIVES[method] for method in methods)} as the reference value, the "
            f"verdict would be the opposite for {_by_laboratory(evaluation.protocol, own)}."
            for own, methods in alike.items()
        ]
        yield Qualification(
            f"{'at least ' * bool(tried)}{counted(len(results), 'verdict')} would change with another "
            "estimator of the reference value",
            (" ".join(sentences) + tried,),
            frozenset(results),
            "depends on the estimator",
        )


def _inconclusive(evaluation: Evaluation, notices: list[Notice]) -> Iterator[Qualification]:
    ratios = {}
    for point, result, deviation in judged(evaluation):
        own, transfer = own_and_transfer(result)
        if transfer > own and deviation.equivalent:
            ratios[result.lab, point.series, point.point] = transfer / own if own else 0.0
    if not ratios:
        return
    most = max(ratios.values())
    size = f"is {'up to ' * (len(ratios) > 1)}{most:.1f} times" if most > 1.1 else "exceeds"
    passes = counted(len(ratios), "pass", "passes")
    names = listed((lab for lab, _, _ in ratios), _MOST_NAMES)
    yield Qualification(
        f"{passes} {'are' if len(ratios) > 1 else 'is'} inconclusive, because the transfer "
        f"standard’s uncertainty exceeds the laboratory’s ({names})",
        (
            f"The pass is inconclusive for {_by_laboratory(evaluation.protocol, ratios)}. There the "
            f"uncertainty of the transfer standard {size} the laboratory’s own, so a deviation beyond its "
            "claim could go unseen.",
        ),
        frozenset(ratios),
        "inconclusive",
    )


def _ties(evaluation: Evaluation, notices: list[Notice]) -> Iterator[Qualification]:
    parents = {link.to for link in evaluation.protocol.links}
    tied: dict[str, list[Result]] = defaultdict(list)
    for notice in notices:
        against = next((f" against {to}" for to in parents if f" against {to} is" in notice.message), "")
        tied[against].append((notice.lab or "", notice.series, notice.point))
    cause = "rounding" + " or the Monte Carlo error" * any("Monte Carlo" in n.message for n in notices)
    yield Qualification(
        f"{counted(len(notices), 'verdict')} {'are ties' if len(notices) > 1 else 'is a tie'} within {cause}",
        tuple(
            f"The verdict{against} is a tie, since |E_n| is 1 within {cause}, for "
            f"{_by_laboratory(evaluation.protocol, results)}."
            for against, results in tied.items()
        ),
        frozenset(tied.get("", ())),
        "a tie",
    )


def _tau_zero(evaluation: Evaluation, notices: list[Notice]) -> Iterator[Qualification]:
    where = places(evaluation.protocol, _keys(notices))
    yield Qualification(
        f"the variance between laboratories was clipped at zero{where}",
        (
            f"The estimate of τ is zero{where}. That does not rule out laboratory effects: "
            "so few results cannot reveal small ones.",
        ),
    )


# These are gathered from all points and laboratories. A failed check is stated even without a notice.
REWORDED: dict[str, Callable[[Evaluation, list[Notice]], Iterator[Qualification]] | None] = {
    "inconclusive-pass": _inconclusive,
    "verdict-tie": _ties,
    "tau-zero": _tau_zero,
    "inconsistent": None,
    "simplification": None,
    "subset-dropped": None,
}
