"""What a change of the protocol must leave standing: worksheets, people, reports and decisions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import ValidationError

from analysis import InputError
from analysis.protocol import Protocol, problems_of

from ...models import Comparison, Submission
from ..inputs import current_decisions, latest_by_step

if TYPE_CHECKING:
    from analysis.worksheets import Worksheet


def objections(comparison: Comparison, new: Protocol) -> list[str]:
    """Why `new` cannot replace the current protocol. Only the pilot reads these."""
    old = comparison.protocol
    stored = latest_by_step(comparison.submissions.all())
    found = [
        *_about_steps(comparison, old, new, stored),
        *_about_names(comparison, old, new),
        *_about_decisions(comparison, new),
        *_about_exclusions(old, new, stored),
        *(_about_units(old, new) if stored else ()),
    ]
    return found or list(_about_worksheets(old, new, stored))


def labs_with_other_results(comparison: Comparison, new: Protocol) -> list[str]:
    """The laboratories, withdrawn ones apart, whose reduced results `new` would change."""
    stored = latest_by_step(comparison.submissions.all())
    decisions = [record.decision for record in current_decisions(comparison)]
    before, after = (_results(p.with_decisions(decisions), stored) for p in (comparison.protocol, new))
    return [lab.name for lab in new.labs if not lab.withdrawn and before.get(lab.name) != after.get(lab.name)]


def _about_steps(
    comparison: Comparison, old: Protocol, new: Protocol, stored: dict[int, Submission]
) -> Iterator[str]:
    steps = {step.number: step for step in new.steps}
    reported = {
        number
        for records in (comparison.movements, comparison.incidents_in_force, comparison.entries)
        for number in records.values_list("step", flat=True)
    }
    for step in old.steps:
        if step.number not in stored and step.number not in reported:
            continue
        held = f"Step {step.number} has {'a worksheet' if step.number in stored else 'reports on record'}"
        now = steps.get(step.number)
        if now is None:
            yield f"{held}, so it cannot be removed."
        elif now.lab != step.lab:
            yield f"{held}, so it stays with {step.lab}. Add a new step for {now.lab}."
        elif step.number in stored and step.status == "expected" != now.status:
            yield f"{held}, so it stays expected. To leave it out, drop the step on the review desk."


def _about_names(comparison: Comparison, old: Protocol, new: Protocol) -> Iterator[str]:
    gone = {lab.name for lab in old.labs} - {lab.name for lab in new.labs}
    for lab in sorted(gone):
        if comparison.memberships.filter(lab=lab).exists():
            yield f"{lab} has people in this comparison. Remove them first, or withdraw the laboratory."
        elif (
            comparison.entries.filter(lab=lab).exists()
            or comparison.prose.filter(section=f"standard:{lab}").exists()
        ):
            yield f"{lab} is already on the record, so it cannot be removed or renamed. Withdraw it instead."
    gone = {device.name for device in old.devices} - {device.name for device in new.devices}
    for name in sorted(gone & set(comparison.incidents_in_force.values_list("device", flat=True))):
        yield f"An incident names the artefact {name}, so it cannot be removed or renamed."


def _about_decisions(comparison: Comparison, new: Protocol) -> Iterator[str]:
    try:
        new.with_decisions(record.decision for record in current_decisions(comparison))
    except ValidationError as error:
        for problem in problems_of(error):
            yield f"After this change {problem.message}. Withdraw that decision on the review desk first."


def _about_exclusions(old: Protocol, new: Protocol, stored: dict[int, Submission]) -> Iterator[str]:
    reported = {submission.lab for submission in stored.values()}
    for step in new.steps:
        was = old.step(step.number) if step.number in stored else step
        if (was.included, was.shown) != (step.included, step.shown):
            yield (
                f"Step {step.number} has a worksheet, and every member reads the protocol. Decide on the "
                "review desk whether its entry counts and is shown."
            )
    standards = new.standards
    for lab in old.labs:
        for standard in lab.standards if lab.name in reported else ():
            if standards.get(standard.name, standard).included != standard.included:
                yield (
                    f"{lab.name} has reported, and every member reads the protocol, so changing whether "
                    f"{standard.name} counts would hint at its result. Decide it on the review desk, "
                    "which stays confidential until a draft prints it."
                )


def _about_units(old: Protocol, new: Protocol) -> Iterator[str]:
    # A heading need not state its unit, so the same cells would quietly become other numbers.
    settings = _reading_settings(new)
    changes = [(title, before, settings.get(title)) for title, before in _reading_settings(old).items()]
    now = {measurand.id: measurand for measurand in new.measurands}
    for was in old.measurands:
        # A worksheet need not name the only measurand, so that one stays the same under a new name.
        only = len(old.measurands) == len(now) == 1
        if same := new.measurands[0] if only else now.get(was.id):
            of = "" if only else f" of {was.title}"
            changes.append((f"the unit of the results{of}", was.unit, same.unit))
            changes.append((f"the unit of the points{of}", was.point_unit, same.point_unit))
    for title, before, after in changes:
        if before and after and before != after:
            yield f"Worksheets are stored with “{before}” as {title}, so it cannot become “{after}”."
        elif before and after == "":
            yield f"Worksheets are stored with “{before}” as {title}, so it cannot be left empty."


def _reading_settings(protocol: Protocol) -> dict[str, str | None]:
    return {
        "the unit of the readings": getattr(protocol.instrument, "reading_unit", None),
        "the instrument model": protocol.instrument.model if protocol.level != "results" else None,
        "what they hold": protocol.level,
        **{f"the unit of {c.name}": c.unit for c in getattr(protocol.instrument, "columns", ())},
    }


def _about_worksheets(old: Protocol, new: Protocol, stored: dict[int, Submission]) -> Iterator[str]:
    for number, submission in sorted(stored.items()):
        if _expected(old, number) == _expected(new, number):
            continue
        which = f"The stored worksheet of step {number} ({submission.lab})"
        try:
            before = _read(old, submission).rows
        except InputError:
            continue  # an imported file that never was readable; this change may be what mends it
        try:
            after = _read(new, submission).rows
        except InputError as error:
            yield f"{which} could no longer be read: {error.problems[0]}"
            continue
        for column in before:
            if before[column].notna().any() and not (
                column in after and before[column].equals(after[column])
            ):
                yield f"{which} would lose its column “{column}”, or read differently there."
                break


def _expected(protocol: Protocol, number: int) -> tuple:
    """All that decides how this step's worksheet is read."""
    from analysis import layout_for

    step = protocol.step(number)
    devices = [device.name for device in protocol.devices_at(step)]
    labels = [standard.name for standard in protocol.lab(step.lab).standards]
    return layout_for(protocol, number), protocol.points, protocol.instrument, devices, labels


def _read(protocol: Protocol, submission: Submission) -> Worksheet:
    from analysis.worksheets import read_worksheet

    return read_worksheet(protocol, submission.step, submission.file)


def _results(protocol: Protocol, stored: dict[int, Submission]) -> dict[str, set[tuple]]:
    from analysis import reduce_worksheets

    worksheets = []
    for step in protocol.awaited_steps:
        try:
            worksheets += [_read(protocol, stored[step.number])] if step.number in stored else []
        except InputError:
            continue  # it gives no result in the evaluation either
    owners = {standard.name: lab.name for lab in protocol.labs for standard in lab.standards}
    results: dict[str, set[tuple]] = {}
    for r in reduce_worksheets(protocol, sorted(worksheets, key=lambda w: w.step)).lab_results:
        # Twelve digits, since another order of summing is no other result.
        results.setdefault(owners[r.lab], set()).add(
            (r.lab, r.series, r.point, f"{r.value:.12g}", f"{r.u:.12g}")
        )
    return results
