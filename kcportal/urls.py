from django.urls import include, path

from .core.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("accounts/", include("kcportal.accounts.urls")),
    path("api/", include("kcportal.api.urls")),
    path("published/", include("kcportal.public.urls")),
    path("", include("kcportal.comparisons.pages.urls")),
]
