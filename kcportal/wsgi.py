import os

from django.core.wsgi import get_wsgi_application

from .production import check_accounts

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "kcportal.settings")
application = get_wsgi_application()
check_accounts()
