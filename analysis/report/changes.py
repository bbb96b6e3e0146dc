"""What differs between two versions of a report, in sentences.

They name what changed and quote no earlier result: a later version reaches readers whom the earlier did not.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

from ..exhibits.circulation import decision_text
from ..exhibits.deviations import unilateral
from ..protocol import PointKey, Protocol
from ..record import Record
from ..results import Equivalence, Evaluation, PointEvaluation
from .disclosures import entry_text
from .sections import prose_sections
from .wording import listed, places, sentence

_MOST_NAMES = 25
_PROTOCOL_PARTS = {
    "the name or title": ("name", "title", "source", "simulated"),
    "the measurands or their points": ("measurands",),
    "the design": ("design",),
    "the transfer standard": ("devices",),
    "the participants or their standards": ("labs", "pilot"),
    "the schedule": ("steps",),
    "the reduction of the data": ("level", "uncertainties", "instrument", "combining"),
    "the stability model": ("stability",),
    "the settings of the reference value": ("reference",),
    "the tolerances": ("tolerances",),
    "the link": ("links",),
}


def changes_between(
    old: Evaluation, old_record: Record, new: Evaluation, new_record: Record
) -> tuple[str, ...]:
    """What differs between two versions, as sentences.

    Empty if nothing differs. The evaluations need neither their pairs nor their details.
    """
    return (
        *_inputs(old, new),
        *(f"New on the record: {entry_text(e)}" for e in new_record.entries if e not in old_record.entries),
        *_results(old, new),
        *_texts(new.protocol, old_record, new_record),
    )


def _inputs(old: Evaluation, new: Evaluation) -> Iterator[str]:
    before, after = old.protocol, new.protocol
    parts = [
        part
        for part, fields in _PROTOCOL_PARTS.items()
        if any(getattr(before, field) != getattr(after, field) for field in fields)
    ]
    if parts:
        yield f"The protocol was amended in {listed(parts)}."
    for decision in after.decisions:
        if decision not in before.decisions:
            yield f"New decision: {decision_text(after, decision)}. Reason: {sentence(decision.reason)}"
    for decision in before.decisions:
        if decision not in after.decisions:
            yield f"Decision withdrawn: {decision_text(before, decision)}."
    digests = {worksheet.step: worksheet.sha256 for worksheet in old.worksheets}
    for worksheet in new.worksheets:
        if digests.get(worksheet.step) != worksheet.sha256:
            what = "was revised" if worksheet.step in digests else "is new"
            yield f"The worksheet of step {worksheet.step} ({after.step(worksheet.step).lab}) {what}."
    if old.engine_version != new.engine_version:
        yield f"The evaluation was made with version {new.engine_version} in place of {old.engine_version}."


def _results(old: Evaluation, new: Evaluation) -> Iterator[str]:
    before, after = ({(p.series, p.point): p for p in each.points} for each in (old, new))
    # By what happened, and then by whom or what it happened to.
    found: dict[str, dict[str, list[PointKey]]] = defaultdict(lambda: defaultdict(list))
    for key, point in after.items():
        earlier = before.get(key, PointEvaluation(*key))
        was, now = (
            {e.label: e for e in unilateral(each.protocol, p)} for each, p in ((old, earlier), (new, point))
        )
        for lab in was | now:
            for event in _lab_events(was.get(lab), now.get(lab), earlier, point):
                found[event][lab].append(key)
        for event in _point_events(earlier, point):
            found[event][""].append(key)
    for event, subjects in found.items():
        by_place = defaultdict(list)
        for subject, keys in subjects.items():
            by_place[places(new.protocol, keys)].append(subject)
        for where, labs in by_place.items():
            yield event.format(labs=listed(labs, _MOST_NAMES), where=where)


def _lab_events(
    was: Equivalence | None, now: Equivalence | None, earlier: PointEvaluation, point: PointEvaluation
) -> Iterator[str]:
    if was is None or now is None:
        yield "Results of {labs} were " + ("added" if now else "removed") + "{where}."
        return
    # Normalising moves every result along with the reference value, which is no change of theirs.
    if _differ(_unscaled(was, earlier), _unscaled(now, point)):
        yield "Results of {labs} or their uncertainties changed{where}."
    if None not in (was.equivalent, now.equivalent) and was.equivalent != now.equivalent:
        yield ("Now" if now.equivalent else "No longer") + " equivalent{where}: {labs}."


def _point_events(earlier: PointEvaluation, point: PointEvaluation) -> Iterator[str]:
    def changed(numbers: Callable[[PointEvaluation], list[float | None]]) -> bool:
        return _differ(numbers(earlier), numbers(point))

    if changed(lambda p: [p.reference.value, p.reference.u, p.normalisation] if p.reference else []):
        yield "The reference value or its uncertainty changed{where}, and with it the degrees of equivalence."
    elif earlier.labs and changed(lambda p: [x for a in p.artefacts for x in (a.value, a.u)]):
        yield "The fit changed{where}, and with it the degrees of equivalence."
    elif earlier.labs and changed(lambda p: [p.coverage_factor, p.coverage_probability]):
        yield "The coverage of the expanded uncertainties changed{where}."
    if earlier.consistency and point.consistency and earlier.consistency.passed != point.consistency.passed:
        yield "The chi-squared check now " + ("passes" if point.consistency.passed else "fails") + "{where}."
    if changed(lambda p: [x for e in p.link.labs for x in (e.d, e.U_d)] if p.link else []):
        yield "The linked degrees of equivalence changed{where}."


def _unscaled(result: Equivalence, point: PointEvaluation) -> list[float | None]:
    return [
        x and x / point.normalisation for x in (result.value, result.u, result.assigned, result.u_assigned)
    ]


def _differ(old: list[float | None], new: list[float | None]) -> bool:
    return len(old) != len(new) or any(
        a != b and (a is None or b is None or not math.isclose(a, b, rel_tol=1e-13))
        for a, b in zip(old, new, strict=True)
    )


def _texts(protocol: Protocol, old: Record, new: Record) -> Iterator[str]:
    if old.stays != new.stays:
        yield "Dates of arrival or departure changed in the chronology."
    if old.incidents != new.incidents:
        yield "The list of incidents changed."
    if old.editing.authors != new.editing.authors:
        yield "The authors or their affiliations changed."
    if (old.editing.sections, old.editing.exhibits) != (new.editing.sections, new.editing.exhibits):
        yield "Sections, tables or figures were moved, renamed, added or left out."
    edited = [
        f"“{section.title}”"
        for section in prose_sections(protocol, new.editing)
        if old.prose.get(section.key, "").strip() != new.prose.get(section.key, "").strip()
    ]
    if edited:
        yield f"The text was edited in {listed(edited, _MOST_NAMES)}."
