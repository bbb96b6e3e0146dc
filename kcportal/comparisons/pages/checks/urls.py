from django.urls import path

from . import views

urlpatterns = [
    path("checks/", views.checks, name="checks"),
    path("checks/new/", views.ask, name="check-ask"),
    path("checks/<int:pk>/confirm/", views.confirm, name="check-confirm"),
    path("checks/<int:pk>/close/", views.close, name="check-close"),
]
