from __future__ import annotations

import unicodedata
from typing import Any

from django.db import models, transaction
from django.db.models import Q
from django.db.models.signals import post_save
from django.dispatch import receiver
from django.urls import reverse
from django.utils.text import Truncator

from analysis.protocol import Laboratory

from .comparison import Comparison
from .report import ReportVersion


class Publication(models.Model):
    """What the newest final report says of its comparison. An amendment in work changes none of it."""

    comparison = models.OneToOneField(
        Comparison, models.PROTECT, primary_key=True, related_name="publication"
    )
    report = models.OneToOneField(ReportVersion, models.PROTECT, related_name="+")
    name = models.CharField(max_length=60)
    title = models.TextField(blank=True)
    simulated = models.BooleanField()
    source = models.TextField(blank=True)
    quantity = models.CharField(max_length=60)
    pilot = models.CharField(max_length=60, blank=True)
    words = models.TextField(help_text="All that a search looks through, as `searchable` spells it.")

    def __str__(self) -> str:
        return self.name


class PublishedLab(models.Model):
    """A laboratory that has a result in the final report."""

    publication = models.ForeignKey(Publication, models.CASCADE, related_name="labs")
    lab = models.CharField(max_length=60)
    acronym = models.TextField(db_index=True, help_text="`lab` without case.")
    key = models.TextField(db_index=True, help_text="The same for one institute in all its comparisons.")
    institute = models.TextField(blank=True)
    country = models.TextField(blank=True)

    class Meta:
        ordering = ["acronym"]

    def __str__(self) -> str:
        return self.lab

    def get_absolute_url(self) -> str:
        return reverse("public-institutes", query={"lab": self.lab, "country": self.country})


def searchable(text: str) -> str:
    """The text without case or accents, so that "tubitak" finds TÜBİTAK on every database."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter) and letter != "\0")


def _key_of(lab: Laboratory) -> str:
    """The institute's key. Two countries can share an acronym (INM), and one institute have two (NMIJ)."""
    acronym, country = lab.name.casefold(), lab.country.upper()
    same = Q(acronym=acronym) & (Q(country__in=[country, ""]) if country else Q())
    if lab.institute and country:
        same |= Q(institute=lab.institute, country=country)
    known = set(PublishedLab.objects.filter(same).values_list("key", flat=True))
    if country:
        known -= set(
            PublishedLab.objects.filter(key__in=known)
            .exclude(country__in=[country, ""])
            .values_list("key", flat=True)
        )
    return known.pop() if len(known) == 1 else f"{acronym} {country}".strip()


@receiver(post_save, sender=ReportVersion)
def index_final_report(instance: ReportVersion, raw: bool, **signal: Any) -> None:
    if raw or instance.kind != ReportVersion.Kind.FINAL:
        return
    evaluation = instance.evaluation.load()
    protocol = evaluation.protocol
    labels = {result.lab for point in evaluation.points for result in point.labs}
    labs = [lab for lab in protocol.labs if any(standard.name in labels for standard in lab.standards)]
    shown = {name: getattr(protocol, name) for name in ("name", "title", "simulated", "source")}
    quantities = ", ".join(dict.fromkeys(measurand.quantity for measurand in protocol.measurands))
    shown |= {"quantity": Truncator(quantities).chars(60), "pilot": protocol.pilot or ""}
    words = [
        protocol.name,
        protocol.title,
        quantities,
        *(measurand.title for measurand in protocol.measurands),
    ]
    words += [f"{lab.name} {lab.institute}" for lab in labs]
    with transaction.atomic():
        publication, _ = Publication.objects.update_or_create(
            comparison_id=instance.comparison_id,
            defaults={"report": instance, "words": searchable(" ".join(words)), **shown},
        )
        publication.labs.all().delete()
        PublishedLab.objects.bulk_create(
            PublishedLab(
                publication=publication,
                lab=lab.name,
                acronym=lab.name.casefold(),
                key=_key_of(lab),
                institute=lab.institute,
                country=lab.country.upper(),
            )
            for lab in labs
        )
