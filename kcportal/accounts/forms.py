from __future__ import annotations

import re
from typing import Any

from django import forms
from django.contrib.auth import password_validation

from .models import Institute, User


class AcceptForm(forms.Form):
    name = forms.CharField(label="Your name", max_length=120, help_text="As other members will see it.")
    password1 = forms.CharField(
        label="Password",
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        validators=[password_validation.validate_password],
        help_text="At least 10 characters, and not a common one.",
    )
    password2 = forms.CharField(
        label="Password again",
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
    )

    def clean_password2(self) -> str:
        again = self.cleaned_data["password2"]
        if again != self.cleaned_data.get("password1", again):
            raise forms.ValidationError("The two passwords differ.")
        return again


class NameForm(forms.Form):
    name = forms.CharField(label="Your name", max_length=120)


class AddressForm(forms.Form):
    email = forms.EmailField(label="New address", max_length=254)


class EraseForm(forms.Form):
    email = forms.CharField(label="Type the account's address to confirm", max_length=254)

    def __init__(self, user: User, *args: Any) -> None:
        super().__init__(*args)
        self.user = user

    def clean_email(self) -> str:
        if self.cleaned_data["email"].lower() != self.user.email:
            raise forms.ValidationError("This is not the address of this account.")
        return self.user.email


class TokenForm(forms.Form):
    name = forms.CharField(label="What it is for", max_length=80)
    rights = forms.ChoiceField(
        choices=[("read", "Read only"), ("write", "Read, and upload worksheets")], initial="read"
    )


class InviteForm(forms.Form):
    email = forms.EmailField(label="E-mail", max_length=254)
    institute = forms.ModelChoiceField(Institute.objects.all(), required=False, empty_label="None")
    may_pilot = forms.BooleanField(label="May pilot", required=False, help_text="May start a comparison.")


class PersonForm(forms.ModelForm):
    """What the operator may change: neither address nor password, with which it could take over."""

    reset_totp = forms.BooleanField(
        label="Remove the authenticator app",
        required=False,
        help_text="For someone who lost both it and the recovery codes. They are told by e-mail.",
    )

    class Meta:
        model = User
        fields = ["institute", "may_pilot", "is_operator", "is_active"]


class InstituteForm(forms.ModelForm):
    class Meta:
        model = Institute
        fields = ["acronym", "name", "country", "region"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["country"].widget.attrs["size"] = 2

    def clean_country(self) -> str:
        code = self.cleaned_data["country"].upper()
        if code and not re.fullmatch("[A-Z]{2}", code):
            raise forms.ValidationError("Give the two letters of ISO 3166, such as CH.")
        return code
