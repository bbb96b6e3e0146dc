"""What the key comparison database's workbook says of each result besides its numbers."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable

from ..results import Equivalence, PointEvaluation
from .subject import Subject
from .wording import counted


class Entries:
    def __init__(self, subject: Subject) -> None:
        self.subject, self.protocol = subject, subject.evaluation.protocol
        left_out = [lab for lab in self.protocol.labs if not lab.kcdb]
        self.ineligible = {name for lab in left_out for name in (lab.name, *(s.name for s in lab.standards))}
        count = counted(len(left_out), "participant")
        self.omission = f"Left out as not eligible for the KCDB: {count}. The report has all results." * bool(
            left_out
        )
        self._periods = _periods(subject)

    def eligible(self, results: Iterable[Equivalence]) -> list[Equivalence]:
        return [result for result in results if result.lab not in self.ineligible]

    @property
    def qualifications(self) -> list[str]:
        """The qualifications, without the sentences that name a laboratory that is left out."""
        named = [re.compile(rf"(?<!\w){re.escape(name)}(?!\w)") for name in self.ineligible]
        sentences = [sentence for each in self.subject.qualifications for sentence in each.sentences]
        kept = [sentence for sentence in sentences if not any(name.search(sentence) for name in named)]
        return kept + ["The report has further qualifications."] * (len(kept) < len(sentences))

    def measured(self, point: PointEvaluation, result: Equivalence) -> str:
        """When it was measured, in ISO 8601: a day or a month, or the first and the last."""
        if result.date:
            return result.date.isoformat()
        return self._periods.get((result.lab, point.series), "")

    def remark(self, point: PointEvaluation, result: Equivalence) -> str:
        key = result.lab, point.series, point.point
        return "; ".join(each.remark for each in self.subject.qualifications if key in each.results)


def _periods(subject: Subject) -> dict[tuple[str, str | None], str]:
    """The recorded stay, or else the scheduled one, unless the worksheet's dates lie outside it."""
    steps = {step.number: step for step in subject.evaluation.protocol.steps}
    stays = {stay.step: (stay.arrived, stay.departed) for stay in subject.folder.record.stays}
    days: dict[tuple[str, str | None], set[str]] = defaultdict(set)
    for label, series, number, day in {
        (r.lab, r.series, r.step, r.day) for r in subject.evaluation.step_results
    }:
        step = steps[number]
        if step.purpose != "comparison":
            continue
        length = len("2025-12" if step.precision == "month" else "2025-12-31")
        planned = [each for each in (step.start, step.end) if each]
        real = [each for each in stays.get(number, ()) if each]
        if day and not real and not (planned and planned[0] <= day <= planned[-1]):
            real = [day]
        days[label, series] |= {each.isoformat() for each in real} or {
            d.isoformat()[:length] for d in planned
        }
    return {key: " to ".join(dict.fromkeys((min(own), max(own)))) for key, own in days.items() if own}
