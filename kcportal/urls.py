from django.urls import include, path

from .core.health import healthz
from .manual.views import manual

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("accounts/", include("kcportal.accounts.urls")),
    path("api/", include("kcportal.api.urls")),
    path("manual/", manual, name="manual"),
    path("manual/<path:path>", manual, name="manual-page"),
    path("published/", include("kcportal.public.urls")),
    path("", include("kcportal.comparisons.pages.urls")),
]
