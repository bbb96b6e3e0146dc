import os

import pytest
from hypothesis import HealthCheck, settings

from tests.needs import NEEDS

pytest_plugins = ["tests.portal.cast", "tests.portal.site", "tests.portal.browser"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    for marker, (name, is_here) in NEEDS.items():
        if item.get_closest_marker(marker) and not is_here():
            pytest.skip(f"needs {name}")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"CI allows no skip: {report.longrepr}"
    return report
