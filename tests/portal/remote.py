"""The cast on a real site, seen through its API."""

import hashlib
import json
from dataclasses import replace

import requests

from tests.portal.cast import LABS, worksheet_of
from tests.portal.site import wait_for


def seed(submitted):
    """Runs in the site's own process, and prints each person's token."""
    from kcportal.accounts.tokens import create_token
    from kcportal.core.database import migrate
    from tests.portal.cast import make_cast

    migrate()
    cast = make_cast(submitted)
    print(json.dumps({who: create_token(user, "test", may_write=True) for who, user in cast.users.items()}))


def session():
    http = requests.Session()
    http.trust_env = False  # no proxy between us and loopback
    return http


class RemoteCast:
    """Only the pilot has reported at first. It remembers every upload that the site acknowledged."""

    def __init__(self, site, submitted=LABS[:1]):
        seeded = site.python(f"from tests.portal.remote import seed; seed({submitted!r})")
        self.tokens = json.loads(seeded.splitlines()[-1])
        self.url = site.url
        self.http = session()
        self.acknowledged = []

    def request(self, method, who, path, **options):
        url = path if "://" in path else f"{self.url}/api/v1/comparisons/sim-test-k1/{path}"
        headers = {"Authorization": f"Bearer {self.tokens[who]}", "Connection": "close"}
        return self.http.request(method, url, headers=headers, timeout=60, **options)

    def get(self, who, path):
        reply = self.request("GET", who, path)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def upload(self, who, notes=b""):
        file = worksheet_of(f"Lab {who.upper()}")
        file = replace(file, content=file.content + notes)
        reply = self.request("POST", who, "submissions/", files={"file": (file.name, file.content)})
        assert reply.status_code == 201, reply.text
        self.acknowledged.append((who, reply.json()["download"], file.sha256))
        return reply.json()["job"]

    def await_state(self, job, state, who="pilot"):
        return wait_for(lambda: (now := self.get(who, job))["state"] == state and now, f"a job to be {state}")

    def labs_in_results(self):
        return [lab["lab"] for lab in self.get("pilot", "results/")["points"][0]["labs"]]

    def assert_nothing_lost(self):
        for who, url, sha256 in self.acknowledged:
            assert hashlib.sha256(self.request("GET", who, url).content).hexdigest() == sha256
        assert self.labs_in_results() == [
            "Lab P",
            *sorted(f"Lab {who.upper()}" for who, *_ in self.acknowledged),
        ]
