from django.urls import path

from . import retracting, views

urlpatterns = [
    path("worksheets/", views.worksheets, name="worksheets"),
    path("steps/<int:number>/", views.step, name="step"),
    path("steps/<int:number>/template/", views.template, name="step-template"),
    path("uploads/<int:pk>/", views.upload, name="upload"),
    path("submissions/<int:pk>/", views.receipt, name="submission"),
    path("submissions/<int:pk>/download/", views.download_submission, name="submission-download"),
    path("submissions/<int:pk>/confirm/", views.confirm, name="submission-confirm"),
    path("submissions/<int:pk>/retraction/", retracting.retract, name="submission-retract"),
    path(
        "submissions/<int:pk>/retraction/file/",
        retracting.download_retracted,
        name="submission-retracted-file",
    ),
    path("submissions/<int:pk>/read/", views.read_again, name="submission-read"),
]
