from datetime import date

import pytest
from django.utils import timezone

from tests.portal.cast import make_cast


@pytest.fixture
def today(monkeypatch):
    """Sets the day. The cast's step n is planned from the 1st to the 25th of month n of 2024."""

    def set_to(month, day):
        monkeypatch.setattr(timezone, "localdate", lambda *_: date(2024, month, day))

    return set_to


@pytest.fixture
def under_way(db):
    """Only the pilot has reported."""
    return make_cast(submitted=["Lab P"])
