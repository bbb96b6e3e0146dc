import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests.needs import NEEDS

pytest_plugins = ["tests.portal.cast", "tests.portal.site", "tests.portal.browser"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


# What `scripts/test --quick` runs: the engine and the services, less those in LONG.
QUICK = (
    "tests/engine/",
    "tests/portal/worksheets/test_services.py",
    "tests/portal/protocols/test_amendments.py",
    "tests/portal/circulation/test_schedule.py",
    "tests/portal/drafts/test_approvals.py",
    "tests/portal/desk/test_decisions.py",
    "tests/portal/core/",
)
# CI measures coverage without these: tracing doubles their time, or cannot see into their processes.
LONG = (
    # Simulations, fuzzing and property tests
    "tests/engine/designs/test_coverage.py",
    "tests/engine/reduction/test_properties.py",
    "tests/engine/estimators/test_properties.py",
    "tests/engine/estimators/test_simulations.py",
    "tests/engine/archive/test_other_libraries.py",
    "tests/engine/worksheets/test_round_trip.py",
    "tests/engine/worksheets/test_mixes.py",
    "tests/engine/worksheets/test_fuzz.py",
    # Typesetting of whole reports
    "tests/engine/report/test_formats.py",
    "tests/engine/report/test_unicode.py",
    "tests/engine/report/test_content.py::test_euramet_keeps_to_25_pages",
    # Every route for every role, and random histories
    "tests/portal/blindness/test_matrix.py",
    "tests/portal/histories/",
    # Whole installations
    "tests/faults/",
    "tests/journeys/",
    "tests/portal/hosting/test_backup.py",
    "tests/portal/hosting/test_production.py",
    "tests/portal/releases/",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        outside = any(item.get_closest_marker(marker) for marker in NEEDS)
        if item.nodeid.startswith(LONG):
            item.add_marker("long")
        elif item.nodeid.startswith(QUICK) and not outside:
            item.add_marker("quick")


def pytest_collection_finish():
    # The collector would search the modules and the thousands of tests again and again.
    gc.freeze()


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
