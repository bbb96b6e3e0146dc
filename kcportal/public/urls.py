from django.urls import path

from . import views

urlpatterns = [
    path("", views.comparisons, name="public"),
    path("institutes/", views.institutes, name="public-institutes"),
]
