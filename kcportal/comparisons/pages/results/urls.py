from django.urls import path

from . import evidence, stability, views

# `point` and `lab` count from 0 in the order of the evaluation's protocol.
urlpatterns = [
    path("", views.summary, name="results"),
    path("points/", views.matrix, name="result-matrix"),
    path("points/<int:point>/", views.point, name="result-point"),
    path("points/<int:point>/pairs/", views.pairs, name="result-pairs"),
    path("points/<int:point>/link/", views.link, name="result-link"),
    path("points/<int:point>/stability/", stability.stability, name="result-stability"),
    path("points/<int:point>/youden/", evidence.youden, name="result-youden"),
    path("points/<int:point>/labs/<int:lab>/", evidence.result, name="result"),
    path("labs/", views.labs, name="result-labs"),
    path("labs/<int:lab>/", views.lab, name="result-lab"),
    path("reported/", evidence.reported, name="result-reported"),
    path("chronology/", evidence.chronology, name="result-chronology"),
    path("uncertainties/", evidence.uncertainties, name="result-uncertainties"),
]
