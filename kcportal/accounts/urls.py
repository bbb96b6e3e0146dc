from allauth.account.urls import urlpatterns as allauth_patterns
from django.urls import include, path

from . import operator_views, views

# Not allauth's pages for addresses, with which one could hold another person's address unconfirmed.
_FROM_ALLAUTH = {
    "account_change_password",
    "account_inactive",
    "account_login",
    "account_logout",
    "account_reauthenticate",
    "account_reset_password",
    "account_reset_password_done",
    "account_reset_password_from_key",
    "account_reset_password_from_key_done",
}

urlpatterns = [
    path("", views.account, name="account"),
    path("address/", views.change_address, name="change-address"),
    path("address/<str:secret>/", views.confirm_address, name="confirm-address"),
    path("tokens/", views.new_token, name="new-token"),
    path("tokens/<int:token_id>/revoke/", views.revoke, name="revoke-token"),
    path("invitation/<str:secret>/", views.invitation, name="invitation"),
    path("operator/", operator_views.people, name="operator-people"),
    path("operator/invite/", operator_views.invite_person, name="operator-invite"),
    path("operator/people/<int:user_id>/", operator_views.person, name="operator-person"),
    path("operator/people/<int:user_id>/erase/", operator_views.erase, name="operator-person-erase"),
    path("operator/institutes/", operator_views.institutes, name="operator-institutes"),
    path("operator/institutes/new/", operator_views.institute, name="operator-new-institute"),
    path("operator/institutes/<int:institute_id>/", operator_views.institute, name="operator-institute"),
    path("operator/log/", operator_views.site_log, name="operator-log"),
    path("2fa/", include("allauth.mfa.urls")),
    *(pattern for pattern in allauth_patterns if pattern.name in _FROM_ALLAUTH),
]
