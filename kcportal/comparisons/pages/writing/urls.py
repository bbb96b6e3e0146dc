from django.urls import path, re_path

from . import outline, views

urlpatterns = [
    path("text/", views.index, name="writing"),
    path("outline/", outline.outline, name="outline"),
    re_path(r"^technical-protocol\.(?P<kind>pdf|docx)$", outline.protocol_document, name="protocol-document"),
    path("text/edit/", views.edit, name="writing-section"),
    path("text/preview/", views.preview, name="writing-preview"),
    path("text/images/<int:pk>/", views.image, name="writing-image"),
    path("text/working-copy/", views.build_copy, name="working-copy"),
    path("text/working-copy.pdf", views.copy_file, name="working-copy-file"),
]
