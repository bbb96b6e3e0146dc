"""The pages that show the versions. Those that change something are in `actions`."""

from __future__ import annotations

from typing import Any

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from ....core.downloads import download, safe_name
from ....core.models import Job
from ...models import Comment, DraftAnswer, ReportVersion, Status
from ...rules import standing
from ...rules.access import ANYONE, Access
from ...rules.standing import Answer, Kind
from ...rules.upgrades import differing_recomputation, recomputation_of
from ...services.drafts.agreements import (
    deadline_of,
    may_be_passed_over,
    passed_over,
    speaks_for,
    yet_to_agree,
)
from ...services.drafts.comments import sections_of
from ...services.drafts.files import DESCRIPTIONS, fetch_report_file
from ...services.drafts.stages import answers_as, own_answer
from ...services.waiting.drafts import where_to_make
from ..base import comparison_view, page
from .forms import CommentForm


@require_safe
@comparison_view(*ANYONE)
def reports(request: HttpRequest, access: Access) -> HttpResponse:
    comparison = access.comparison
    issued = access.reports().defer("record_json", "changes").order_by("-pk")
    versions = list(issued.annotate(comment_count=Count("comments")))
    context: dict[str, Any] = {
        "versions": versions,
        "final": next((version for version in versions if version.kind == Kind.FINAL), None),
    }
    if access.is_member:
        context |= {"draft": standing.open_draft(comparison), **_build(access)}
    if (access.is_pilot or access.is_participant) and versions:
        context |= {
            "proposals": _proposals(access),
            "may_propose": comparison.status in standing.UNBLINDED and not access.has_departed,
        }
    if access.is_reviewer:
        context["disputes"] = (
            access.disputes().select_related("objection__version__comparison").order_by("-pk")
        )
    if access.is_pilot:
        draft = context["draft"]
        context |= {
            "recomputation": differing_recomputation(access),
            "missing": standing.missing_steps(comparison) if comparison.status == Status.MEASURING else [],
            "obstacles": draft and standing.obstacles_to_next(draft),
            "new_text": draft and standing.has_new_text(draft),
        }
    return page(request, access, "drafts/reports.html", "reports", **context)


@require_safe
@comparison_view(*ANYONE)
def report(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    version = get_object_or_404(access.reports(), pk=pk)
    files = {file.name: file for file in access.report_files().filter(version=version).order_by("pk")}
    newer = access.reports().filter(pk__gt=version.pk)
    context: dict[str, Any] = {
        "version": version,
        "newer": (newer.filter(kind=Kind.FINAL) if version.kind == Kind.FINAL else newer).first(),
        "files": [(files[name], text) for name, text in DESCRIPTIONS.items() if name in files],
        "summaries": [file for name, file in files.items() if name.startswith("summary-")],
        "certificates": [file for name, file in files.items() if name.endswith(".xml")],
        "building": not files and standing.files_under_way(version),
    }
    if version.kind != Kind.FINAL:
        context |= _discussion(access, version) | _build(access)
    return page(request, access, "drafts/report.html", "reports", **context)


@require_safe
@comparison_view(*ANYONE)
def report_file(request: HttpRequest, access: Access, pk: int, name: str) -> HttpResponse:
    version = get_object_or_404(access.reports().only("comparison"), pk=pk)
    file = get_object_or_404(access.report_files(), version=version, name=safe_name(name))
    return download(*fetch_report_file(access, file))


def _build(access: Access) -> dict[str, Any]:
    """The latest build, while it runs or if it failed, for those who may follow it."""
    job = standing.report_jobs(access.comparison).first()
    if job is None or job.state == Job.State.DONE or not access.jobs().filter(pk=job.pk).exists():
        return {}
    return {"build": job}


def _proposals(access: Access) -> list[dict[str, Any]]:
    rows = []
    for proposal in access.proposals().select_related("author", "end").prefetch_related("answers"):
        end = getattr(proposal, "end", None)
        waiting = [] if end else yet_to_agree(proposal)
        rows.append(
            {
                "proposal": proposal,
                "end": end,
                "waiting": waiting,
                "declined_by": next((a.lab for a in proposal.answers.all() if a.agrees is False), ""),
                "deadline": deadline_of(proposal),
                "silent": may_be_passed_over(access, proposal) if waiting else [],
                "passed_over": passed_over(proposal),
                "is_asked": speaks_for(access) in waiting,
                "is_own": access.acts_for(proposal.lab),
                "make": "" if end or waiting else where_to_make(access, proposal),
            }
        )
    return rows


def _discussion(access: Access, version: ReportVersion) -> dict[str, Any]:
    is_open = standing.open_draft(access.comparison) == version
    overtaken = is_open and standing.is_overtaken(version)
    takes_answers = is_open and not overtaken
    answers = standing.answers_to(version)
    party = answers_as(access, version)
    own = own_answer(access, version) if party is not None else None
    return {
        "is_open": is_open,
        "overtaken": overtaken,
        "is_corrected": takes_answers
        and (found := recomputation_of(version.evaluation))
        and found.is_unsettled,
        "answers": _answers(access, version, answers),
        "may_object": not (own and hasattr(own, "dispute")),
        "may_refer": takes_answers and access.is_pilot,
        "party": party,
        "may_answer": takes_answers and party in answers and not (own and own.kind == Answer.APPROVAL),
        "may_extend": takes_answers and access.is_pilot,
        "may_go_past": takes_answers and access.is_pilot and version.is_past_deadline,
        "threads": _threads(access, version),
        "form": CommentForm(version=version) if is_open else None,
    }


def _answers(access: Access, version: ReportVersion, counting: dict[str, DraftAnswer | None]) -> list[dict]:
    """For each party its answers in order, each with its replies, and whether it has yet to answer."""
    replies: dict[int | None, list[Comment]] = {}
    for reply in access.comments().filter(version=version).exclude(objection=None).select_related("author"):
        replies.setdefault(reply.objection_id, []).append(reply)
    given = list(standing.given_answers(version))
    latest = {answer.lab or answer.author_id: answer for answer in given if not answer.lapsed}  # type: ignore[attr-defined]
    return [
        {
            "lab": lab,
            "given": [(a, a in latest.values(), replies.get(a.pk, [])) for a in given if a.lab == lab],
            "is_silent": answer is None,
        }
        for lab, answer in counting.items()
    ]


def _threads(access: Access, version: ReportVersion) -> list[tuple[str, list[list[Comment]]]]:
    """By section in the report's order: its title, and each comment followed by its replies."""
    threads: dict[int, list[Comment]] = {}
    for comment in access.comments().filter(version=version, objection=None).select_related("author"):
        threads.setdefault(comment.reply_to_id or comment.pk, []).append(comment)
    titles = sections_of(version) if threads else {}
    by_section: dict[str, list[list[Comment]]] = {key: [] for key in titles}
    for thread in threads.values():
        by_section.setdefault(thread[0].section, []).append(thread)
    return [(titles.get(key, key), found) for key, found in by_section.items() if found]
