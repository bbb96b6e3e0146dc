"""Each participant's own artefacts go to the pilot and back."""

from __future__ import annotations

from typing import ClassVar, Literal

from pydantic import Field

from ..protocol import DESIGNS
from .least_squares import LeastSquares


@DESIGNS.register
class Star(LeastSquares):
    """Each participant's own artefacts, such as lamps or cylinders, go to the pilot and back.

    It is the least-squares design on the logarithms, ln y = A(a) + D(l) + e, since the artefacts' values
    differ.

    D is then a fraction. Sources: White, Metrologia 41, 122; Sutton, Metrologia 41, 272.
    """

    model: Literal["star"] = "star"  # type: ignore[assignment]
    title = "Star"
    rank: ClassVar[int] = 3

    relative: bool = Field(
        True, title="Relative", description="Fit the logarithms, for artefacts whose values differ widely."
    )
