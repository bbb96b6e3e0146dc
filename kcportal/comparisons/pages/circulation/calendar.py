"""The schedule as an iCalendar file."""

from __future__ import annotations

import re
from datetime import date, timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from ....core.mail import site_link
from ...rules.access import Access
from ...rules.schedule import schedule


def calendar_of(access: Access) -> bytes:
    """An iCalendar file of every stay, and of the deadlines of this person's laboratory (a pilot gets all).

    An event keeps its UID, so importing the file again moves it instead of doubling it.
    """
    from icalendar import Calendar, Event

    comparison = access.comparison
    calendar = Calendar()
    calendar.add("prodid", "-//KC Portal//Circulation//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", comparison.name)
    revision = comparison.protocol_version + comparison.movements.count()

    def add(key: str, summary: str, first: date, last: date, note: str = "", *, cancelled: bool) -> None:
        event = Event()
        event.add("uid", f"{comparison.slug}-{key}@{urlsplit(settings.SITE_URL).hostname}")
        event.add("dtstamp", timezone.now())
        event.add("sequence", revision)
        event.add("summary", f"{comparison.name}: {summary}")
        event.add("dtstart", first)
        event.add("dtend", min(max(first, last), date.max - timedelta(1)) + timedelta(1))  # the day after
        event.add("status", "CANCELLED" if cancelled else "CONFIRMED")
        event.add("transp", "TRANSPARENT")
        event.add("url", site_link(reverse("circulation", args=[comparison.slug])))
        if note:
            event.add("description", re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", note))
        calendar.add_component(event)

    for state in schedule(access):
        step = state.step
        first, last = state.arrived or step.start, state.departed or step.end
        if day := first or last:
            summary = f"step {step.number} at {step.lab}"
            add(f"step-{step.number}", summary, day, last or day, step.note, cancelled=not state.is_visited)
        if state.due and access.acts_for(step.lab):
            summary = f"results of step {step.number} due ({step.lab})"
            add(f"results-{step.number}", summary, state.due, state.due, cancelled=False)
    return calendar.to_ical()
