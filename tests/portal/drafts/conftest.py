import pytest

from tests.portal.drafts.stages import quick_builds


@pytest.fixture(autouse=True)
def _quick_builds(request):
    if "full_builds" in request.fixturenames:
        yield
    else:
        with quick_builds():
            yield


@pytest.fixture
def full_builds():
    """Ask for this to have every file built."""
