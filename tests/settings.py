"""The product's settings, with a data folder of their own and nothing slow."""

import atexit
import os
import shutil
import tempfile

os.environ["KCPORTAL_DATA_DIR"] = tempfile.mkdtemp(prefix="kcportal-test-")
atexit.register(shutil.rmtree, os.environ["KCPORTAL_DATA_DIR"], ignore_errors=True)
# Only the processes that a test starts itself talk to Redis.
os.environ.pop("REDIS_URL", None)

from kcportal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
WHITENOISE_AUTOREFRESH = True
