"""The product's settings, plus the app that makes jobs misbehave."""

from kcportal.settings import *  # noqa: F403
from kcportal.settings import INSTALLED_APPS

INSTALLED_APPS += ["tests.faults.mischief.Mischief"]
