import gc
import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application

from .production import check_accounts

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "kcportal.settings")
application = get_wsgi_application()
check_accounts()

# Loaded before gunicorn forks, so that its processes share the code and no first request waits for it.
for _module in "kcportal.urls", "analysis.folder", "analysis.review", "analysis.worksheets.preview":
    import_module(_module)
gc.freeze()
