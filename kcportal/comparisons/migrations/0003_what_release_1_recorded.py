"""Release 1.0.0 recorded no library versions, and of a worksheet's openings only downloads and confirmations."""

import re
from datetime import datetime
from typing import Any

from django.db import migrations

DOWNLOAD = re.compile(r"Downloaded revision (\d+) of the worksheet of step (\d+)\.")


def fill(apps: Any, schema_editor: Any) -> None:
    Submission, Opening = apps.get_model("comparisons.Submission"), apps.get_model("comparisons.Opening")
    apps.get_model("comparisons.EvaluationRecord").objects.update(libraries={})
    Submission.objects.update(watched=False)
    users = dict(apps.get_model("accounts.User").objects.values_list("email", "pk"))
    pilots = apps.get_model("comparisons.Membership").objects.filter(role="pilot")
    pilots = set(pilots.values_list("comparison", "user"))
    keys = {row[1:]: row[0] for row in Submission.objects.values_list("pk", "comparison", "revision", "step")}

    def opened(comparison: int, submission: int | None, user: int | None, way: str, at: datetime) -> None:
        if submission and user and (comparison, user) not in pilots:
            Opening.objects.get_or_create(
                submission_id=submission, author_id=user, way=way, defaults={"created_at": at}
            )

    for event in apps.get_model("core.Event").objects.filter(kind="download").order_by("pk").iterator():
        if found := DOWNLOAD.fullmatch(event.text):
            comparison = int(event.scope.partition(":")[2])
            user = users.get(event.actor.rpartition("<")[2].removesuffix(">"))
            opened(
                comparison, keys.get((comparison, int(found[1]), int(found[2]))), user, "download", event.at
            )
    confirmations = apps.get_model("comparisons.Confirmation").objects.order_by("pk")
    for comparison, submission, user, at in confirmations.values_list(
        "submission__comparison", "submission", "author", "created_at"
    ):
        opened(comparison, submission, user, "receipt", at)


class Migration(migrations.Migration):
    dependencies = [("comparisons", "0002_retractions_disputes_and_recomputations"), ("core", "0001_initial")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
