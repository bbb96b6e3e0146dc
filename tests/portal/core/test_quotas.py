import pytest

from kcportal.core.quotas import Counters

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("limit", [5, 250])
def test_processes_share_one_limit_which_starts_anew_each_minute(limit):
    processes = [Counters() for _ in range(4)]
    for minute in 10, 11:
        assert sum(processes[n % 4].take("a", limit, minute) for n in range(2 * limit)) == limit
    assert processes[0].take("b", limit, 11)
    assert not Counters().take("a", limit, 10)  # a clock that lags


def test_most_requests_need_no_query(django_assert_num_queries):
    counters = Counters()
    counters.take("a", 6000, 10)
    with django_assert_num_queries(0):
        assert all(counters.take("a", 6000, 10) for _ in range(59))
