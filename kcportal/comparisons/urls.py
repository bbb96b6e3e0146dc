from django.urls import URLPattern, URLResolver, include, path

from . import job_status
from .exchange import views as exchange
from .history.views import history
from .home import views as home
from .protocols import views as protocols

# Each part of the process adds its routes below one comparison.
comparison_patterns: list[URLPattern | URLResolver] = [
    path("", home.overview, name="overview"),
    path("export/", exchange.export, name="export"),
    path("", include("kcportal.comparisons.worksheets.urls")),
    path("", include("kcportal.comparisons.protocols.urls")),
    path("", include("kcportal.comparisons.people.urls")),
    path("", include("kcportal.comparisons.circulation.urls")),
    path("", include("kcportal.comparisons.writing.urls")),
    path("", include("kcportal.comparisons.checks.urls")),
    path("", include("kcportal.comparisons.drafts.urls")),
    path("history/", history, name="history"),
    path("results/", include("kcportal.comparisons.results.urls")),
    path("desk/", include("kcportal.comparisons.desk.urls")),
    path("jobs/<int:job_id>/", job_status.poll, name="job"),
]

urlpatterns = [
    path("", home.home, name="home"),
    path("new/", protocols.new_comparison, name="new-comparison"),
    path("import/", exchange.import_page, name="import-comparison"),
    path("comparisons/<slug:slug>/", include(comparison_patterns)),
]
