from __future__ import annotations

import hashlib
import secrets
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone


def new_secret(prefix: str = "") -> str:
    return prefix + secrets.token_urlsafe(32)


def digest_of(secret: str) -> str:
    """The SHA-256 of a secret. Secrets are 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Institute(models.Model):
    class Region(models.TextChoices):
        AFRIMETS = "AFRIMETS", "AFRIMETS"
        APMP = "APMP", "APMP"
        COOMET = "COOMET", "COOMET"
        EURAMET = "EURAMET", "EURAMET"
        GULFMET = "GULFMET", "GULFMET"
        SIM = "SIM", "SIM"
        INTERNATIONAL = "international", "International organisation"

    acronym = models.CharField(max_length=60, help_text="As protocols name the laboratory, such as METAS.")
    name = models.CharField("full name", max_length=300, blank=True)
    country = models.CharField(max_length=2, blank=True, help_text="Its two-letter code, such as CH.")
    region = models.CharField("regional body", max_length=15, choices=Region, blank=True)

    class Meta:
        ordering = [Lower("acronym")]
        constraints = [
            models.UniqueConstraint(
                Lower("acronym"),
                name="one_institute_per_acronym",
                violation_error_message="This acronym is taken.",
            )
        ]

    def __str__(self) -> str:
        return self.acronym


class UserManager(BaseUserManager["User"]):
    def create_user(self, email: str, password: str | None = None, **fields: Any) -> User:
        user = self.model(email=email.strip().lower(), **fields)
        user.set_password(password)
        user.save()
        return user


class User(AbstractBaseUser):
    email = models.EmailField("e-mail", unique=True)
    name = models.CharField(max_length=120)
    institute = models.ForeignKey(Institute, models.PROTECT, null=True, blank=True, related_name="people")
    is_active = models.BooleanField(
        "active", default=True, help_text="An inactive account and its tokens open nothing."
    )
    is_operator = models.BooleanField(
        "operator", default=False, help_text="Manages people and institutes, and sees no comparison by it."
    )
    may_pilot = models.BooleanField(default=False, help_text="May start a comparison.")
    is_demo = models.BooleanField(default=False, editable=False)
    erased_at = models.DateTimeField(null=True, editable=False)

    objects: ClassVar[UserManager] = UserManager()
    USERNAME_FIELD = EMAIL_FIELD = "email"

    def __str__(self) -> str:
        return self.name or self.email

    @property
    def signature(self) -> str:
        """How the event log names this person: by name and address, or by the label of an erased account."""
        if self.erased_at:
            return self.name
        return f"{self.name} <{self.email}>" if self.name else self.email


class FormerAddress(models.Model):
    """An address that a person has given up. Erasing the account needs it to find them in the log."""

    user = models.ForeignKey(User, models.CASCADE, related_name="former_addresses")
    email = models.EmailField(db_index=True)
    until = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.email


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=80, help_text="What it is for, so that you know it later.")
    digest = models.CharField(max_length=64, unique=True)
    may_write = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)
    last_used_on = models.DateField(null=True)
    revoked_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.name


class Invitation(models.Model):
    """Lets the person whose account was just made choose a password. Only its digest is kept."""

    user = models.ForeignKey(User, models.CASCADE, related_name="invitations")
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"invitation for {self.user}"
