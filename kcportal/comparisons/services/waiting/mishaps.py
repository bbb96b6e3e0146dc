"""What needs attention after a mishap: a bounced address, a pilot who left, figures changed by an upgrade."""

from __future__ import annotations

from django.urls import reverse

from ....core.models import Bounce
from ...rules.access import Access
from ...rules.todo import Todo
from ...rules.upgrades import differing_recomputation
from ..handover import may_confirm, proposed_pilot


def waiting_for(access: Access) -> list[Todo]:
    comparison = access.comparison
    people = reverse("people", args=[comparison.slug])
    if not access.is_pilot:
        successor = proposed_pilot(comparison)
        return [Todo("Confirm the new pilot", people)] if successor and may_confirm(access, successor) else []
    addresses = comparison.memberships.filter(user__is_active=True).values("user__email")
    todos = [
        Todo(f"Mail to {bounce} bounced: check the address", people)
        for bounce in Bounce.objects.filter(address__in=addresses)
    ]
    if (recomputation := differing_recomputation(access)) and recomputation.is_unsettled:
        task = "see old beside new" if comparison.is_blind else "issue a new version, or keep the old ones"
        todos.append(
            Todo(f"An upgrade has changed figures: {task}", reverse("upgrade", args=[comparison.slug]))
        )
    return todos
