from django.urls import URLPattern, URLResolver, include, path

from . import exchange
from .history import history
from .home import views as home
from .home.overview import chase, overview
from .people.handover import hand_over
from .progress import poll
from .protocols import views as protocols
from .rehearsal.views import rehearsal, specimen

# Each part of the process adds its routes below one comparison.
comparison_patterns: list[URLPattern | URLResolver] = [
    path("", overview, name="overview"),
    path("remind/", chase, name="chase"),
    path("export/", exchange.export, name="export"),
    path("", include("kcportal.comparisons.pages.worksheets.urls")),
    path("", include("kcportal.comparisons.pages.protocols.urls")),
    path("", include("kcportal.comparisons.pages.people.urls")),
    path("", include("kcportal.comparisons.pages.circulation.urls")),
    path("", include("kcportal.comparisons.pages.writing.urls")),
    path("", include("kcportal.comparisons.pages.checks.urls")),
    path("", include("kcportal.comparisons.pages.drafts.urls")),
    path("rehearsal/", rehearsal, name="rehearsal"),
    path("rehearsal/specimen/", specimen, name="specimen"),
    path("history/", history, name="history"),
    path("results/", include("kcportal.comparisons.pages.results.urls")),
    path("desk/", include("kcportal.comparisons.pages.desk.urls")),
    path("jobs/<int:job_id>/", poll, name="job"),
]

urlpatterns = [
    path("", home.home, name="home"),
    path("start/", include("kcportal.comparisons.pages.starting.urls")),
    path("new/", protocols.new_comparison, name="new-comparison"),
    path("accounts/operator/handover/", hand_over, name="operator-handover"),
    path("import/", exchange.import_page, name="import-comparison"),
    path("comparisons/<slug:slug>/", include(comparison_patterns)),
]
