import pytest
from django.test import Client

from kcportal.accounts.tokens import create_token


@pytest.fixture
def api(db):
    """`api(cast, "a")` is a client with that person's token."""

    def client(cast, who, may_write=True):
        if who == "anonymous":
            return Client()
        token = create_token(cast.users[who], "test", may_write=may_write)
        return Client(headers={"Authorization": f"Bearer {token}"})

    return client
