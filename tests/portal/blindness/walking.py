"""Visiting every route as one person."""

import html
import re
from urllib.parse import urljoin

from django.db import transaction

from kcportal.accounts.tokens import create_token
from kcportal.core.models import Event
from tests.portal.blindness import world as worlds
from tests.portal.blindness.leaks import found_in, text_of
from tests.portal.blindness.routes import GATES, addresses, all_routes, queries

ADMITTED = {
    "operator": {"operator"},
    "readers": {"pilot", "a", "reviewer"},
    "members": {"pilot", "a", "reviewer"},
    "laboratories": {"pilot", "a"},
    "pilot": {"pilot"},
}
A_FORM = {
    "reason": "A trial.",
    "text": "A trial.",
    "remark": "A trial.",
    "lab": "Lab B",
    "section": "discussion",
}


class Visitor:
    """One person's browser and API client. It keeps all that it was shown."""

    def __init__(self, cast, who):
        self.who, self.client, self.seen = who, cast.client(who), {}
        self.client.defaults["SERVER_NAME"] = "127.0.0.1"
        if who != "anonymous":
            self.client.defaults["HTTP_AUTHORIZATION"] = (
                f"Bearer {create_token(cast.users[who], 'test', may_write=True)}"
            )

    def get(self, address):
        reply = self.client.get(address)
        self.seen[address] = f"{dict(reply.headers)}\n{text_of(reply.getvalue())}"
        return reply

    def post(self, address):
        """The reply, and whether anything was logged. Whatever it changed is undone."""
        with transaction.atomic():
            before = Event.objects.count()
            reply = self.client.post(address, A_FORM)
            acted = Event.objects.count() != before
            landing = self.client.get(reply.url) if reply.status_code == 302 else reply
            self.seen[f"POST {address}"] = text_of(landing.getvalue())
            transaction.set_rollback(True)
        return reply, acted

    def follow_links(self):
        """Once each, for the addresses that only the pages know, such as each table's CSV."""
        for page, text in list(self.seen.items()):
            for link in (
                re.findall(r'href="((?:/comparisons/|\?)[^"#]*)', text) if page.startswith("/") else ()
            ):
                if (address := urljoin(page, html.unescape(link))) not in self.seen:
                    self.get(address)

    def met(self, secrets):
        return {address: found for address, text in self.seen.items() if (found := found_in(text, secrets))}


def is_turned_away(reply):
    return reply.status_code in (401, 403, 404, 405) or reply.get("Location", "").startswith(
        "/accounts/login/"
    )


def walk(visitor, slug, *, published=False):
    """Returns the requests that got through a gate that should have stopped them."""
    breaches = []
    for name, parameters in all_routes().items():
        gate = GATES[name]
        admitted = gate == "site" or visitor.who in ADMITTED[gate] or (gate == "readers" and published)
        for address, record in addresses(name, parameters, slug):
            # Another laboratory's record is shut to Lab A, unless it is there for all to answer.
            foreign = visitor.who == "a" and getattr(record, "lab", "") not in ("", "Lab A")
            shut = not admitted or (foreign and not name.startswith(("proposal", "comment", "objection")))
            replies = {}
            for query in [""] if shut else queries(name):
                reply = replies[query] = visitor.get(address + query)
                if shut and not is_turned_away(reply):
                    breaches.append(f"GET {address}{query}")
            if gate != "site" and visitor.who != "pilot":
                reply, acted = visitor.post(address)
                if shut and (acted or not is_turned_away(reply)):
                    breaches.append(f"POST {address}")
            if visitor.who in worlds.PUBLIC and not published and slug in address:
                unknown = visitor.client.get(address.replace(slug, "no-such-comparison"))
                if unknown.status_code != replies[""].status_code:
                    breaches.append(f"{address} shows that the comparison exists")
    if visitor.who in ("a", "reviewer", "anonymous"):
        visitor.follow_links()
    return breaches
