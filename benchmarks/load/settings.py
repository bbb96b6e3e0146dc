"""The product's settings, with one more route: the empty view that is the baseline."""

from kcportal.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.load.urls"
