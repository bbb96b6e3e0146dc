from django.urls import include, path, re_path

from . import comparisons, docs, jobs, reports, results, steps, submissions

_comparison = [
    path("", comparisons.OneComparison.as_view(), name="api-comparison"),
    path("protocol/", comparisons.ProtocolResource.as_view(), name="api-protocol"),
    path("steps/", steps.Steps.as_view(), name="api-steps"),
    path("steps/<int:step>/", steps.OneStep.as_view(), name="api-step"),
    path("steps/<int:step>/template/", steps.Template.as_view(), name="api-template"),
    path("submissions/", submissions.Submissions.as_view(), name="api-submissions"),
    path("submissions/<int:pk>/", submissions.OneSubmission.as_view(), name="api-submission"),
    path(
        "submissions/<int:pk>/download/",
        submissions.SubmissionDownload.as_view(),
        name="api-submission-download",
    ),
    path("jobs/", jobs.Jobs.as_view(), name="api-jobs"),
    path("jobs/<int:job_id>/", jobs.OneJob.as_view(), name="api-job"),
    path("results/", results.LatestResults.as_view(), name="api-results"),
    path("evaluations/", results.Evaluations.as_view(), name="api-evaluations"),
    path("evaluations/<int:pk>/", results.OneEvaluation.as_view(), name="api-evaluation"),
    path("evaluations/<int:pk>/results/", results.EvaluationResults.as_view(), name="api-evaluation-results"),
    path("reports/", reports.Reports.as_view(), name="api-reports"),
    path("reports/<int:pk>/", reports.OneReport.as_view(), name="api-report"),
    path("reports/<int:pk>/files/<str:name>", reports.ReportDownload.as_view(), name="api-report-file"),
]

urlpatterns = [
    path("v1/", comparisons.Root.as_view(), name="api-root"),
    path("v1/schema/", docs.schema, name="api-schema"),
    path("v1/docs/", docs.page, name="api-docs"),
    path("v1/comparisons/", comparisons.Comparisons.as_view(), name="api-comparisons"),
    path("v1/comparisons/<slug:slug>/", include(_comparison)),
    re_path("", docs.unknown, name="api-unknown"),
]
