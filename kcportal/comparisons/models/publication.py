from __future__ import annotations

import unicodedata
from typing import Any

from django.db import models, transaction
from django.db.models.signals import post_save
from django.dispatch import receiver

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
    key = models.TextField(
        db_index=True, help_text="The acronym in one case, to join an institute's results."
    )
    institute = models.TextField(blank=True)
    country = models.TextField(blank=True)

    class Meta:
        ordering = ["key"]

    def __str__(self) -> str:
        return self.lab


def searchable(text: str) -> str:
    """Without case or accents, so that "tubitak" finds TÜBİTAK on every database."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter) and letter != "\0")


@receiver(post_save, sender=ReportVersion)
def index_final_report(instance: ReportVersion, raw: bool, **signal: Any) -> None:
    if raw or instance.kind != ReportVersion.Kind.FINAL:
        return
    evaluation = instance.evaluation.load()
    protocol = evaluation.protocol
    labels = {result.lab for point in evaluation.points for result in point.labs}
    labs = [lab for lab in protocol.labs if any(standard.name in labels for standard in lab.standards)]
    shown = {name: getattr(protocol, name) for name in ("name", "title", "simulated", "source")}
    shown |= {"quantity": protocol.measurand.quantity, "pilot": protocol.pilot or ""}
    words = [protocol.name, protocol.title, protocol.measurand.quantity]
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
                key=lab.name.casefold(),
                institute=lab.institute,
                country=lab.country,
            )
            for lab in labs
        )
