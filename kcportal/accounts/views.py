"""The pages of a person's own account."""

from __future__ import annotations

from typing import Any, cast

from allauth.account.decorators import reauthentication_required
from allauth.account.utils import perform_login
from allauth.decorators import rate_limit
from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ..core.errors import Refused
from ..core.forms import form_methods
from . import addresses, invitations, tokens
from .forms import AcceptForm, AddressForm, NameForm, TokenForm
from .models import User
from .second_factor import has_totp


@form_methods
@login_required
def account(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    form = NameForm(request.POST or None, initial={"name": user.name})
    if form.is_valid():
        user.name = form.cleaned_data["name"]
        user.save(update_fields=["name"])
        messages.success(request, "Your name is saved.")
        return redirect("account")
    return _account_page(request, name_form=form)


@form_methods
@login_required
@reauthentication_required
@rate_limit(action="manage_email")
def change_address(request: HttpRequest) -> HttpResponse:
    form = AddressForm(request.POST or None)
    if form.is_valid():
        try:
            addresses.request_change(cast(User, request.user), form.cleaned_data["email"])
        except Refused as refusal:
            form.add_error("email", str(refusal))
        else:
            messages.success(request, f"Follow the link that is on its way to {form.cleaned_data['email']}.")
            return redirect("account")
    return render(request, "accounts/address.html", {"form": form})


@form_methods
@login_required
def confirm_address(request: HttpRequest, secret: str) -> HttpResponse:
    user = cast(User, request.user)
    try:
        email = addresses.requested_address(user, secret)
        # Mail filters follow links, so only the button changes anything.
        if request.method != "POST":
            return render(request, "accounts/address.html", {"email": email})
        addresses.confirm_change(user, secret)
        messages.success(request, f"Your address is now {email}.")
    except Refused as refusal:
        messages.error(request, str(refusal))
    return redirect("account")


@require_POST
@login_required
def new_token(request: HttpRequest) -> HttpResponse:
    form = TokenForm(request.POST, prefix="token")
    if not form.is_valid():
        return _account_page(request, token_form=form)
    may_write = form.cleaned_data["rights"] == "write"
    # Shown in this reply and not after a redirect, so that it is never stored, not even in the session.
    secret = tokens.create_token(cast(User, request.user), form.cleaned_data["name"], may_write=may_write)
    return _account_page(request, secret=secret)


@require_POST
@login_required
def revoke(request: HttpRequest, token_id: int) -> HttpResponse:
    token = get_object_or_404(cast(User, request.user).tokens, pk=token_id)
    tokens.revoke_token(token)
    messages.success(request, f"The token “{token.name}” opens nothing any more.")
    return redirect("account")


@form_methods
def invitation(request: HttpRequest, secret: str) -> HttpResponse:
    invited = invitations.invited_by_secret(secret)
    if invited is None:
        return render(request, "accounts/invitation_spent.html", status=404)
    form = AcceptForm(request.POST or None, initial={"name": invited.name})
    if form.is_valid():
        try:
            invitations.accept(invited, form.cleaned_data["name"], form.cleaned_data["password1"])
        except Refused:
            return render(request, "accounts/invitation_spent.html", status=404)
        logout(request)
        return perform_login(request, invited)
    return render(request, "accounts/invitation.html", {"form": form, "invited": invited})


def _account_page(request: HttpRequest, **shown: Any) -> HttpResponse:
    user = cast(User, request.user)
    context = {
        "name_form": NameForm(initial={"name": user.name}),
        "token_form": TokenForm(prefix="token"),
        "tokens": user.tokens.filter(revoked_at=None).order_by("pk"),
        "has_totp": has_totp(user),
    }
    return render(request, "accounts/account.html", context | shown)
