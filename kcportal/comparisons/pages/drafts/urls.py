from django.urls import path

from . import actions, disputes, record, upgrade, views

urlpatterns = [
    path("reports/", views.reports, name="reports"),
    path("reports/complete/", actions.complete, name="complete-measurements"),
    path("reports/reopen/", actions.reopen, name="reopen-measurements"),
    path("reports/abandon/", actions.abandon, name="abandon"),
    path("reports/drop-amendment/", actions.drop_amendment, name="drop-amendment"),
    path("reports/issue/", actions.issue, name="issue-draft"),
    path("reports/issue-approved/", actions.issue_approved, name="issue-approved"),
    path("reports/<int:pk>/", views.report, name="report"),
    path("reports/<int:pk>/files/<str:name>", views.report_file, name="report-file"),
    path("reports/<int:pk>/build/", actions.build_files, name="report-build"),
    path("reports/<int:pk>/extend/", actions.extend, name="report-extend"),
    path("reports/<int:pk>/approve/", actions.approve, name="report-approve"),
    path("reports/<int:pk>/object/", actions.object_to, name="report-object"),
    path("reports/<int:pk>/go-past/", actions.go_past, name="report-go-past"),
    path("reports/<int:pk>/comment/", actions.comment, name="report-comment"),
    path("comments/<int:pk>/reply/", actions.reply, name="comment-reply"),
    path("objections/<int:pk>/reply/", disputes.reply, name="objection-reply"),
    path("objections/<int:pk>/refer/", disputes.refer, name="objection-refer"),
    path("disputes/<int:pk>/", disputes.dispute, name="dispute"),
    path("record/", record.record, name="record"),
    path("record/entries/<int:pk>/", record.amend_entry, name="entry-amend"),
    path("record/decisions/<int:pk>/", record.amend_decision, name="decision-amend"),
    path("upgrade/", upgrade.upgrade, name="upgrade"),
    path("proposals/new/", actions.propose, name="propose-change"),
    path("proposals/<int:pk>/agree/", actions.agree, name="proposal-agree"),
    path("proposals/<int:pk>/decline/", actions.decline, name="proposal-decline"),
    path("proposals/<int:pk>/go-past/", actions.go_past_proposal, name="proposal-go-past"),
    path("proposals/<int:pk>/take-back/", actions.take_back, name="proposal-take-back"),
]
