from django.urls import path

from . import editing, formula, views

urlpatterns = [
    path("protocol/", views.protocol_page, name="protocol"),
    path("protocol/edit/<slug:part>/", editing.edit_part, name="protocol-edit"),
    path("protocol/laboratory/", editing.edit_lab, name="protocol-lab"),
    path("protocol/link/", editing.edit_link, name="protocol-link"),
    path("protocol/link/table/", views.parent_table, name="protocol-link-table"),
    path("protocol/periods/", views.periods, name="protocol-periods"),
    path("protocol/attach/", views.attach, name="protocol-attach"),
    path("protocol/start/", views.start_measuring, name="start-measuring"),
    path("protocol/invite/", views.invite_all, name="invite-contacts"),
    path("protocol/formula/", formula.trial, name="protocol-formula"),
    path("withdraw/", views.withdraw, name="withdraw"),
    path("attachments/<int:pk>/", views.attachment, name="attachment"),
]
