from django.urls import path

from . import views

urlpatterns = [
    path("circulation/", views.circulation, name="circulation"),
    path("circulation/calendar.ics", views.calendar, name="calendar"),
    path("circulation/incident/", views.incident, name="incident"),
    path("circulation/incident/<int:pk>/", views.correct_incident, name="incident-correct"),
    path("circulation/incident/<int:pk>/retract/", views.retract_incident, name="incident-retract"),
    path("circulation/postpone/", views.postpone, name="postpone"),
    path("circulation/replace-device/", views.replace_device, name="replace-device"),
    path("circulation/back-up/", views.back_up, name="back-up"),
    path("participation/", views.participation, name="participation"),
    path("circulation/<int:step>/", views.stay, name="stay"),
    path("circulation/<int:step>/no-results/", views.give_up, name="no-results"),
]
