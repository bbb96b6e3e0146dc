from django.urls import path

from . import views

urlpatterns = [
    path("people/", views.people, name="people"),
    path("people/readers/", views.keep_as_readers, name="keep-readers"),
    path("people/confirm-pilot/", views.confirm_pilot, name="confirm-pilot"),
    path("people/<int:pk>/invite/", views.invite_again, name="member-invite"),
    path("people/<int:pk>/remove/", views.remove, name="member-remove"),
]
