from django.urls import path

from .table import start_from_table
from .views import guided_start

urlpatterns = [
    path("", guided_start, name="start"),
    path("<int:screen>/", guided_start, name="start-screen"),
    path("table/", start_from_table, name="start-from-table"),
]
