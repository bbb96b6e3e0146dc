import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from .production import check_accounts

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "kcportal.settings")
application = get_wsgi_application()
check_accounts()
# Loaded before gunicorn forks, so that its processes share the code, and no first request waits for it.
get_resolver().url_patterns  # noqa: B018
gc.freeze()
