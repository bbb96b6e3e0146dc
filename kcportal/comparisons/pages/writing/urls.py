from django.urls import path

from . import views

urlpatterns = [
    path("text/", views.index, name="writing"),
    path("text/edit/", views.edit, name="writing-section"),
    path("text/preview/", views.preview, name="writing-preview"),
    path("text/images/<int:pk>/", views.image, name="writing-image"),
    path("text/working-copy/", views.build_copy, name="working-copy"),
    path("text/working-copy.pdf", views.copy_file, name="working-copy-file"),
]
