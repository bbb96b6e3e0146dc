"""A link to a parent comparison, with the parent's results that it needs."""

from __future__ import annotations

from pydantic import Field

from .base import Name, Part


class Link(Part):
    to: Name = Field(title="Parent comparison", description="Its name, such as CCM.P-K6.")
    series: Name | None = Field(None, title="Series", description="Which of our series is linked.")
