"""What happens to the transfer standard on its way. Free text may hold a result, so log and mail get none."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, timedelta

from django.urls import reverse
from django.utils import timezone

from analysis.protocol import Step

from ...core.errors import Refused
from ...core.models import Audience
from ..models import Incident, Movement, Role
from ..models.comparison import UNDER_WAY
from ..rules.access import PARTIES, Access
from ..rules.schedule import schedule, step_acted_for
from .attachments import MAX_FILES, store_attachment
from .changes import locked, log, notify, require_status
from .protocols.amending import OPEN


def report_movement(
    access: Access,
    number: int,
    kind: str,
    day: date,
    *,
    condition: str = Movement.Condition.GOOD,
    remarks: str = "",
    files: Sequence[tuple[str, bytes]] = (),
) -> Movement:
    """Store an arrival or a departure, by the step's laboratory or the pilot.

    A second one corrects the first.
    """
    with locked(access, *PARTIES) as comparison:
        require_status(comparison, *UNDER_WAY, action="report an arrival or a departure")
        step = step_acted_for(access, number)
        remarks = remarks.strip()
        _require_past(day)
        if condition != Movement.Condition.GOOD and not remarks:
            raise Refused("Say in the remarks what is wrong with the transfer standard.")
        if len(files) > MAX_FILES:
            raise Refused(f"A report takes at most {MAX_FILES} files.")
        latest = {m.kind: m for m in comparison.movements.filter(step=number).order_by("pk")}
        days = {m.kind: m.day for m in latest.values()} | {kind: day}
        if len(days) == 2 and days["departure"] < days["arrival"]:
            raise Refused(f"It cannot have left on {days['departure']} if it arrived on {days['arrival']}.")
        fields = {"day": day, "condition": condition, "remarks": remarks, "author_lab": _author_lab(access)}
        earlier = latest.get(kind)
        if earlier and not files and all(getattr(earlier, name) == value for name, value in fields.items()):
            return earlier
        movement = Movement.objects.create(
            comparison=comparison,
            author=access.user,
            step=number,
            lab=step.lab,
            kind=Movement.Kind(kind),
            **fields,
        )
        for name, content in files:
            store_attachment(access, name, content, movement)
        _tell_of(access, step, movement, corrected=earlier is not None)
        return movement


def record_incident(
    access: Access,
    description: str,
    *,
    day: date | None = None,
    step: int | None = None,
    device: str = "",
    corrects: Incident | None = None,
) -> Incident:
    """Store an incident for the report to print. A participant records only those of its own steps."""
    with locked(access, *PARTIES) as comparison:
        require_status(comparison, *OPEN, action="record an incident")
        if step is not None:
            step_acted_for(access, step)
        elif not access.is_pilot:
            raise Refused("Say at which of your steps it happened.")
        if device and device not in [known.name for known in comparison.protocol.devices]:
            raise Refused(f"The protocol has no artefact “{device}”.")
        if not description.strip():
            raise Refused("Describe the incident.")
        if day:
            _require_past(day)
        fields = {"description": description.strip(), "day": day, "step": step, "device": device}
        fields["author_lab"] = _author_lab(access)
        same = comparison.incidents_in_force.filter(**fields).first()
        if same and corrects in (None, same):
            return same
        return _store_incident(access, "corrected" if corrects else "recorded", corrects, **fields)


def retract_incident(access: Access, incident: Incident) -> None:
    """Leave the incident out of later versions of the report. It stays stored."""
    with locked(access, *PARTIES) as comparison:
        require_status(comparison, *OPEN, action="retract an incident")
        _store_incident(access, "retracted", incident, step=incident.step, author_lab=_author_lab(access))


def _store_incident(access: Access, done: str, corrects: Incident | None, **fields: object) -> Incident:
    comparison = access.comparison
    if corrects and not access.own_incidents().filter(pk=corrects.pk).exists():
        raise Refused("This incident has been corrected or retracted meanwhile, or is not yours.")
    incident = Incident.objects.create(comparison=comparison, author=access.user, corrects=corrects, **fields)
    text = f"An incident was {done}{f' at step {incident.step}' if incident.step else ''}."
    log(access, "incident", text, Audience.MEMBERS)
    path = reverse("circulation", args=[comparison.slug])
    lab = corrects.author_lab if corrects else ""
    notify(comparison, "incident", text, roles=[Role.PILOT], lab=lab, path=path)
    return incident


def _require_past(day: date) -> None:
    # East of the site's time zone it is tomorrow already.
    if day > timezone.localdate() + timedelta(1):
        raise Refused(f"{day} is in the future. Report it once it has happened.")


def _author_lab(access: Access) -> str:
    return "" if access.is_pilot else access.lab


def _tell_of(access: Access, step: Step, movement: Movement, *, corrected: bool) -> None:
    comparison = access.comparison
    arrived = movement.kind == Movement.Kind.ARRIVAL
    text = (
        f"{'Correction: the' if corrected else 'The'} transfer standard "
        f"{'arrived at' if arrived else 'left'} "
        f"{step.lab} on {movement.day} (step {step.number}): {movement.get_condition_display().lower()}."
    )
    log(access, "movement", text, Audience.MEMBERS)
    route = [s.step for s in schedule(access) if s.is_visited and s.step.package == step.package]
    following = route[route.index(step) + 1 :]
    # Whoever is next should expect it.
    lab = following[0].lab if following and not arrived else ""
    path = reverse("circulation", args=[comparison.slug])
    notify(comparison, f"{movement.kind}, {step.lab}", text, roles=[Role.PILOT], lab=lab, path=path)
