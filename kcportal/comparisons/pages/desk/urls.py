from django.urls import path

from . import decisions, methods, views, what_if

urlpatterns = [
    path("", views.overview, name="desk"),
    path("warnings/", views.warnings, name="desk-warnings"),
    path("weights/", views.weights, name="desk-weights"),
    path("capabilities/", views.capabilities, name="desk-capabilities"),
    path("evaluate/", views.again, name="evaluate-again"),
    path("diagnostics/", methods.diagnostics, name="desk-diagnostics"),
    path("methods/", methods.all_methods, name="desk-methods"),
    path("methods/run/", methods.run_methods, name="desk-run-methods"),
    path("what-if/", what_if.what_if, name="desk-what-if"),
    path("what-if/adopt/", what_if.adopt, name="desk-adopt"),
    path("decisions/", decisions.decisions, name="desk-decisions"),
    path("decisions/<int:pk>/withdraw/", decisions.withdraw, name="desk-withdraw"),
    path("compare/", decisions.compare, name="desk-compare"),
]
