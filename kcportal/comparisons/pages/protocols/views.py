from __future__ import annotations

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from analysis.protocol import Laboratory
from analysis.record import ComparisonFolder

from ....accounts.models import Institute, User
from ....core.downloads import download
from ....core.forms import form_methods
from ...models import Role, Status
from ...rules.access import MEMBERS, Access, access_to
from ...rules.protocols.sentences import in_sentences
from ...rules.schedule import labs_without_people
from ...services.attachments import fetch_attachment, require_fitting
from ...services.folders import create_comparison
from ...services.protocols import amending
from ...services.protocols.creating import copy_of, first_protocol
from ...services.protocols.parents import COLUMNS, parent_csv, parent_rows
from ...services.protocols.starting import invite_contacts, uninvited_contacts
from ..base import comparison_view, form_page, page, refusals_on
from . import display
from .forms import COPY, NewComparisonForm, PeriodsForm, TechnicalProtocolForm, WithdrawalForm
from .link_editor import LinkEditor


@form_methods
@login_required
def new_comparison(request: HttpRequest) -> HttpResponse:
    user = request.user
    if not (isinstance(user, User) and user.may_pilot):
        raise PermissionDenied
    form = NewComparisonForm(user, request.POST or None)
    if form.is_valid():
        data = form.cleaned_data
        start = {"preset": data["start"]}
        if data["start"] == COPY:
            start = copy_of(access_to(user, data["original"]), with_labs=data["with_labs"])
        known = Institute.objects.filter(acronym__iexact=data["pilot"]).first() or Institute()
        pilot = Laboratory(name=data["pilot"], institute=known.name, country=known.country)
        with refusals_on(form):
            protocol = first_protocol(
                start, name=data["name"], title=data["title"], simulated=data["simulated"], pilot=pilot
            )
            create_comparison(user, data["slug"], ComparisonFolder(protocol, {}))
            return redirect("protocol", data["slug"])
    return render(request, "protocols/new.html", {"form": form})


@require_safe
@comparison_view(*MEMBERS)
def protocol_page(request: HttpRequest, access: Access) -> HttpResponse:
    comparison, protocol = access.comparison, access.protocol
    labs = [
        (
            lab,
            [
                (s, [display.capability_text(protocol, claim) for claim in s.capabilities])
                for s in lab.standards
            ],
        )
        for lab in protocol.labs
    ]
    links = [
        (
            link,
            display.section("links", link, access, LinkEditor.only),
            display.Grid(f"Results of {link.to}", list(COLUMNS), parent_rows(link)),
        )
        for link in protocol.links
    ]
    starting = access.is_pilot and comparison.status == Status.PLANNED
    return page(
        request,
        access,
        "protocols/protocol.html",
        "protocol",
        protocol=protocol,
        sections=display.sections(access),
        labs=labs,
        has_claims=any(standard.capabilities for standard in protocol.standards.values()),
        links=links,
        files=access.attachments().filter(movement=None).order_by("-pk"),
        amendments=display.amendments(access),
        may_edit=access.is_pilot and comparison.status in amending.OPEN,
        may_withdraw=bool(_may_withdraw(access)),
        starting=starting,
        missing=amending.missing_before_start(protocol) if starting else (),
        uninvited=labs_without_people(comparison) if starting else (),
        contacts=uninvited_contacts(comparison) if starting else (),
        sentences=in_sentences(protocol),
        lacks_unit=not all(measurand.unit for measurand in protocol.measurands),
        lacks_assigned=protocol.design.estimator and not protocol.reference.assigned,
        has_standards=any(
            s.description or s.traceability or s.name != lab.name
            for lab in protocol.labs
            for s in lab.standards
        ),
        has_contacts=any(lab.contact or lab.address for lab in protocol.labs),
    )


@require_POST
@comparison_view(Role.PILOT)
def start_measuring(request: HttpRequest, access: Access) -> HttpResponse:
    amending.start_measuring(access)
    messages.success(request, "Measuring has begun. Participants who have joined get a mail.")
    return redirect("circulation", access.comparison.slug)


@require_POST
@comparison_view(Role.PILOT)
def invite_all(request: HttpRequest, access: Access) -> HttpResponse:
    count = invite_contacts(access)
    return _done(request, access, f"Sent {count} invitation{'s' * (count != 1)}.")


@form_methods
@comparison_view(Role.PILOT)
def periods(request: HttpRequest, access: Access) -> HttpResponse:
    form = PeriodsForm(access.comparison, request.POST or None)
    if form.is_valid():
        with refusals_on(form):
            changed = {name: form.cleaned_data[name] for name in form.changed_data}
            amending.change_periods(access, changed, form.cleaned_data.get("reason", ""))
            return _done(request, access, "Saved the periods.")
    return form_page(request, access, "protocol", form, "Periods")


@form_methods
@comparison_view(Role.PILOT)
def attach(request: HttpRequest, access: Access) -> HttpResponse:
    form = TechnicalProtocolForm(access.comparison, request.POST or None, request.FILES or None)
    if not access.attachments().filter(movement=None).exists():
        form.fields.pop("reason", None)
    if form.is_valid():
        with refusals_on(form):
            file = form.cleaned_data["file"]
            require_fitting(file.name, file.size)
            amending.attach_technical_protocol(
                access, file.name, file.read(), form.cleaned_data.get("reason", "")
            )
            return _done(request, access, "Attached the technical protocol.")
    return form_page(request, access, "protocol", form, "Attach the technical protocol", button="Attach")


@require_safe
@comparison_view(*MEMBERS)
def attachment(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    file = fetch_attachment(access, pk)
    return download(file.name, file.content)


@require_safe
@comparison_view(*MEMBERS)
def parent_table(request: HttpRequest, access: Access) -> HttpResponse:
    link = LinkEditor(access.protocol, request.GET.get("index", "")).part
    return download(f"{link.to if link else 'parent'}.csv", parent_csv(link))


@form_methods
@comparison_view(Role.PILOT, Role.PARTICIPANT)
def withdraw(request: HttpRequest, access: Access) -> HttpResponse:
    form = WithdrawalForm(
        _may_withdraw(access), request.POST or None, initial={"lab": request.GET.get("lab")}
    )
    if form.is_valid():
        with refusals_on(form):
            amending.withdraw(access, **form.cleaned_data)
            return _done(request, access, f"{form.cleaned_data['lab']} has withdrawn.")
    lead = (
        "Its results enter no table, and the report says that it withdrew. "
        "From Draft A on, every participant must first agree, under Reports."
    )
    return form_page(request, access, "protocol", form, "Withdraw a laboratory", lead=lead, button="Withdraw")


def _may_withdraw(access: Access) -> list[str]:
    protocol = access.protocol
    labs = [lab.name for lab in protocol.labs if not lab.withdrawn and lab.name != protocol.pilot]
    return [lab for lab in labs if access.acts_for(lab)] if access.comparison.status in amending.OPEN else []


def _done(request: HttpRequest, access: Access, message: str) -> HttpResponse:
    messages.success(request, message)
    return redirect("protocol", access.comparison.slug)
