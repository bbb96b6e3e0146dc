"""The report's prose and disclosures, gathered from the database."""

from __future__ import annotations

from analysis import record as engine
from analysis.report import STANDARD, Editing, printed_prose

from ..models import Comparison


def editing_of(comparison: Comparison) -> Editing:
    return Editing.model_validate(
        comparison.editor_choices.order_by("pk").values_list("data", flat=True).last() or {}
    )


def record_of(comparison: Comparison) -> engine.Record:
    days = {(m.step, m.kind): m.day for m in comparison.movements.order_by("pk")}
    # Text that no report prints, such as a withdrawn laboratory's, must stay out of the public archive too.
    unprinted = [STANDARD + lab.name for lab in comparison.protocol.labs if lab.withdrawn]
    prose = dict(
        comparison.prose.exclude(section__in=unprinted).order_by("pk").values_list("section", "text")
    )
    editing = editing_of(comparison)
    return engine.Record(
        stays=tuple(
            engine.Stay(
                step=step, arrived=days.get((step, "arrival")), departed=days.get((step, "departure"))
            )
            for step in sorted({step for step, _ in days})
        ),
        incidents=tuple(
            engine.Incident(description=i.description, day=i.day, step=i.step, device=i.device or None)
            for i in comparison.incidents_in_force
        ),
        entries=tuple(
            engine.Entry.model_validate(
                {"kind": e.kind, "text": e.text, "day": e.day, "lab": e.lab or None, "step": e.step}
            )
            for e in comparison.entries.order_by("pk")
        ),
        prose={section: text for section, text in printed_prose(prose, editing).items() if text.strip()},
        editing=editing,
    )
