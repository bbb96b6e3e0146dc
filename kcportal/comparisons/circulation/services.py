"""What happens to the transfer standard on its way. Free text may hold a result, so log and mail get none."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import date, timedelta

from django.urls import reverse
from django.utils import timezone

from analysis.protocol import Protocol, Step, parse_protocol

from ...core.errors import Refused
from ...core.models import Audience
from ..access import Access
from ..changes import locked, log, notify, require_status
from ..models import Incident, Movement, Role, Status
from ..protocols.services import OPEN, amend
from .attachments import MAX_FILES, store_attachment
from .schedule import schedule

# The transfer standard may still be on its way home when the first draft is out.
UNDER_WAY = (Status.MEASURING, Status.COMPLETE, Status.DRAFT_A, Status.DRAFT_B)
_PARTIES = (Role.PILOT, Role.PARTICIPANT)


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
    """By the step's laboratory or the pilot. A second report of one kind corrects the first."""
    with locked(access, *_PARTIES) as comparison:
        require_status(comparison, *UNDER_WAY, action="report an arrival or a departure")
        step = _own_step(access, number)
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
    """The report prints it. A participant records only what happened at its own steps."""
    with locked(access, *_PARTIES) as comparison:
        require_status(comparison, *OPEN, action="record an incident")
        if step is not None:
            _own_step(access, step)
        elif not access.is_pilot:
            raise Refused("Say at which of your steps it happened.")
        if device and device not in [known.name for known in comparison.protocol.devices]:
            raise Refused(f"The protocol has no device “{device}”.")
        if not description.strip():
            raise Refused("Describe the incident.")
        if day:
            _require_past(day)
        fields = {"description": description.strip(), "day": day, "step": step, "device": device}
        fields["author_lab"] = _author_lab(access)
        same = comparison.standing_incidents.filter(**fields).first()
        if same and corrects in (None, same):
            return same
        return _store_incident(access, "corrected" if corrects else "recorded", corrects, **fields)


def retract_incident(access: Access, incident: Incident) -> None:
    """It stays stored and in any version issued with it, but no later one prints it."""
    with locked(access, *_PARTIES) as comparison:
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


def give_up_on(access: Access, number: int, reason: str) -> None:
    """For a laboratory that never reports: the comparison goes on without this step's results."""
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *OPEN, action="change the protocol")
        if _own_step(access, number).status != "expected":
            raise Refused(f"No results are awaited from step {number}.")
        data = comparison.protocol.model_dump()
        data["steps"] = [s | {"status": "no-results"} if s["number"] == number else s for s in data["steps"]]
        amend(access, parse_protocol(data), reason)


def postpone(access: Access, first: int, start: date, reason: str) -> None:
    """Let this step start on another day, and move the later ones of its package by as much."""
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *OPEN, action="change the protocol")
        planned = _own_step(access, first).start
        if planned is None:
            raise Refused(f"Step {first} has no dates to move. Give it some by editing the steps.")

        def moved(step: Step) -> dict:
            return {end: day + (start - planned) for end in ("start", "end") if (day := getattr(step, end))}

        data = comparison.protocol.model_dump()
        try:
            data["steps"] = _from_step_on(access, first, moved, lambda step: {})
        except OverflowError:
            raise Refused("The dates cannot move that far.") from None
        _amend_if_changed(access, data, reason)


def replace_device(access: Access, old: str, first: int, reason: str, **new: str) -> None:
    """From step `first` on, another device travels in place of `old`.

    `new` has its name, and unless the protocol lists it already, any description and serial number.
    """
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *OPEN, action="change the protocol")
        protocol = comparison.protocol
        if old not in _travelling(protocol, _own_step(access, first)):
            raise Refused(f"{old} is not among the devices of step {first}.")
        in_use = [
            device.name for device in protocol.devices_at(protocol.step(first)) if device.role != "back-up"
        ]
        if new["name"] in (old, *in_use):
            raise Refused(f"{new['name']} is at step {first} already.")
        data = protocol.model_dump()
        devices = {device["name"]: device for device in data["devices"]}
        listed = devices.get(new["name"], {"package": devices[old]["package"]})
        devices[new["name"]] = listed | {key: text for key, text in new.items() if text} | {"replaces": old}
        data["devices"] = list(devices.values())
        data["steps"] = _from_step_on(
            access,
            first,
            lambda step: {"devices": _swapped(_travelling(protocol, step), old, new["name"])},
            lambda step: {"devices": _travelling(protocol, step)},
        )
        amend(access, parse_protocol(data), reason)


def back_up_packages(protocol: Protocol) -> dict[str, list[str]]:
    """The names of the back-up devices, by their package."""
    packages: dict[str, list[str]] = {}
    for device in protocol.devices:
        if device.role == "back-up" and device.package:
            packages.setdefault(device.package, []).append(device.name)
    return packages


def send_back_up(access: Access, package: str, first: int, reason: str) -> None:
    """From step `first` on, this package travels in place of the one that was to go there."""
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *OPEN, action="change the protocol")
        protocol = comparison.protocol
        devices = back_up_packages(protocol).get(package)
        if not devices:
            raise Refused(f"The protocol lists no back-up devices in a package “{package}”.")
        checks = {device.name for device in protocol.devices if device.role == "check"}
        data = protocol.model_dump()
        data["steps"] = _from_step_on(
            access,
            first,
            lambda step: {
                "package": package,
                "devices": devices + [d for d in _travelling(protocol, step) if d in checks],
            },
            lambda step: {"devices": _travelling(protocol, step)},
        )
        _amend_if_changed(access, data, reason)


def _swapped(names: list[str], old: str, new: str) -> list[str]:
    return list(dict.fromkeys(new if name == old else name for name in names))


def _travelling(protocol: Protocol, step: Step) -> list[str]:
    return [device.name for device in protocol.devices_at(step)]


def _from_step_on(
    access: Access, first: int, later: Callable[[Step], dict], other: Callable[[Step], dict]
) -> list[dict]:
    """The steps, changed by `later` from `first` on within its package, and by `other` elsewhere."""
    start = _own_step(access, first)
    steps = access.comparison.protocol.steps
    following = [step for step in steps[steps.index(start) :] if step.package == start.package]
    return [step.model_dump() | (later if step in following else other)(step) for step in steps]


def _amend_if_changed(access: Access, data: dict, reason: str) -> None:
    protocol = parse_protocol(data)
    if protocol == access.comparison.protocol:
        raise Refused("That would change nothing.")
    amend(access, protocol, reason)


def _own_step(access: Access, number: int) -> Step:
    step = next((step for step in access.comparison.protocol.steps if step.number == number), None)
    if step is None:
        raise Refused(f"The protocol has no step {number}.")
    if not access.acts_for(step.lab):
        raise Refused(f"Step {number} is at {step.lab}, so only {step.lab} and the pilot report on it.")
    return step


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
