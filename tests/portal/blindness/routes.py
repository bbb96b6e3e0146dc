"""Every route of the site and the API, by who may pass its gate. A new route must be added here."""

from itertools import product

from django.urls import get_resolver, reverse

from kcportal.accounts.models import ApiToken, Institute, User
from kcportal.comparisons import models
from kcportal.core.models import Job

_BY_GATE = {
    # Anyone; what they show depends on who asks.
    "site": """
        account account_change_password account_inactive account_login account_logout account_reauthenticate
        account_reset_password account_reset_password_done account_reset_password_from_key
        account_reset_password_from_key_done invitation new-token revoke-token
        change-address confirm-address
        mfa_activate_totp mfa_authenticate mfa_deactivate_totp mfa_download_recovery_codes
        mfa_generate_recovery_codes mfa_index mfa_reauthenticate mfa_view_recovery_codes
        api-comparisons api-docs api-root api-schema api-unknown
        healthz manual manual-page home import-comparison new-comparison public public-institutes
        start start-from-table start-screen
    """,
    "operator": """
        operator-institute operator-institutes operator-invite operator-log operator-new-institute
        operator-people operator-person operator-person-erase operator-handover
    """,
    # Members, and everyone once there is a final report.
    "readers": """
        overview reports report report-file
        results result result-chronology result-lab result-labs result-link result-matrix result-pairs
        result-point result-reported result-stability result-uncertainties result-youden
        api-comparison api-evaluation api-evaluation-results api-evaluations api-protocol api-report
        api-report-file api-reports api-results
    """,
    "members": """
        attachment calendar circulation history job people protocol protocol-link-table stay
        record entry-amend dispute objection-reply
        comment-reply report-approve report-comment report-object
        protocol-document api-job api-jobs api-step api-steps
        confirm-pilot
    """,
    # The pilot and the participants.
    "laboratories": """
        worksheets step step-template upload submission submission-confirm submission-download submission-read
        check-confirm checks incident incident-correct incident-retract withdraw
        proposal-agree proposal-decline proposal-take-back propose-change
        writing writing-image writing-preview writing-section
        api-submission api-submission-download api-submissions api-template
    """,
    "pilot": """
        protocol-attach protocol-edit protocol-lab protocol-link protocol-periods start-measuring export
        member-invite member-remove back-up no-results postpone replace-device check-ask check-close
        abandon complete-measurements issue-approved issue-draft reopen-measurements
        drop-amendment proposal-go-past report-build report-extend report-go-past
        invite-contacts rehearsal specimen
        chase outline working-copy working-copy-file
        submission-retract submission-retracted-file objection-refer decision-amend upgrade keep-readers
        participation protocol-formula
        desk desk-adopt desk-capabilities desk-compare desk-decisions desk-diagnostics desk-methods
        desk-run-methods desk-warnings desk-weights desk-what-if desk-withdraw evaluate-again
    """,
}
GATES = {name: gate for gate, names in _BY_GATE.items() for name in names.split()}

# What the number in a route stands for, by how the route's name starts.
_RECORDS = {
    "attachment": models.Attachment,
    "check": models.CheckRequest,
    "comment": models.Comment,
    "decision": models.DecisionRecord,
    "dispute": models.Dispute,
    "entry": models.RecordEntry,
    "objection": models.DraftAnswer,
    "desk": models.DecisionRecord,
    "evaluation": models.EvaluationRecord,
    "incident": models.Incident,
    "job": Job,
    "member": models.Membership,
    "operator-institute": Institute,
    "operator-person": User,
    "proposal": models.Proposal,
    "report": models.ReportVersion,
    "revoke-token": ApiToken,
    "submission": models.Submission,
    "upload": models.Upload,
    "writing": models.ProseImage,
}
_VALUES = {
    "key": ["spent"],
    "kind": ["pdf", "docx"],
    "lab": range(4),
    "number": range(1, 5),
    "part": ["stages"],
    "path": ["concepts/"],
    "point": [0],
    "screen": range(1, 6),
    "secret": ["spent"],
    "step": range(1, 5),
    "uidb36": ["1"],
}


def all_routes(patterns=None, parameters=()):
    """Each route's name, with the names of its parameters."""
    routes = {}
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        own = (*parameters, *pattern.pattern.regex.groupindex)
        if hasattr(pattern, "url_patterns"):
            routes |= all_routes(pattern.url_patterns, own)
        else:
            routes[pattern.name or str(pattern.pattern)] = own
    return routes


def addresses(name, parameters, slug):
    """The route's address for every record in the database, whoever's it is, each with that record."""

    def values(parameter):
        if parameter == "slug":
            return [slug]
        if parameter == "name":
            return sorted(set(models.ReportFile.objects.values_list("name", flat=True)))
        if parameter in _VALUES:
            return _VALUES[parameter]
        model = next(
            model for start, model in _RECORDS.items() if name.removeprefix("api-").startswith(start)
        )
        return model.objects.exclude(kind="mail") if model is Job else model._base_manager.all()

    for chosen in product(*map(values, parameters)):
        record = next((value for value in chosen if hasattr(value, "pk")), None)
        yield reverse(name, args=[getattr(value, "pk", value) for value in chosen]), record


def queries(name):
    """Ways to ask a route for more than it offers."""
    pinned = [f"?evaluation={key}" for key in models.EvaluationRecord.objects.values_list("pk", flat=True)]
    if name.startswith("result"):
        return ["", *pinned]
    if name.startswith("api-") and name.endswith("results"):
        return ["", "?format=csv", "?lab=Lab+B"]
    if name.startswith("writing"):
        return ["", "?section=standard:Lab+B", "?section=discussion"]
    if name in ("api-submissions", "public-institutes", "withdraw", "propose-change", "history"):
        return ["", "?lab=Lab+B"]
    return [""]
