"""A protocol's links, in words and equations."""

from __future__ import annotations

from ..explanation import Equation, Explanation
from ..protocol import Protocol
from ..protocol.links import Link, LinkMethod, LinkScale

_SCALES: dict[LinkScale, str] = {
    "same": "Both are in the same unit.",
    "ratio": "The $y_i$ and their uncertainties are first multiplied by the ratio of the parent’s reference "
    "value to the one here, which puts them on the parent’s scale.",
    "relative": "Both are relative deviations.",
}
_METHODS: dict[LinkMethod, tuple[str | Equation, ...]] = {
    "offset": (
        "The difference between the two deviations of the linking laboratory $l$ is added to "
        "every deviation. It is taken as exact, so the link adds no uncertainty:",
        Equation(r"D_i = y_i + x_l - y_l, \quad U(D_i) = U(y_i)"),
        "A pair across the two comparisons has the root sum of squares of its two uncertainties.",
    ),
    "weighted-mean": (
        "$X$ and $Z$ are the means of the linking laboratories’ $x_l$ and $y_l$, each weighted "
        "by the inverse square of its uncertainty:",
        Equation(
            r"X = U^2(X) \sum_l \frac{x_l}{U^2(x_l)}, \quad \frac{1}{U^2(X)} = \sum_l \frac{1}{U^2(x_l)}"
        ),
        "and likewise for $Z$. A linking laboratory takes the minus sign, and any other the plus:",
        Equation(r"D_i = y_i + X - Z, \quad U^2(D_i) = U^2(y_i) + U^2(x_{\mathrm{ref}}) + U^2(X) \mp U^2(Z)"),
        r"$U(x_{\mathrm{ref}})$ is the uncertainty of the parent’s reference value. A pair across the two "
        "comparisons follows from the law of propagation of uncertainty.",
    ),
    "least-squares": (
        "Each linking laboratory $l$ gives a difference $x_l - y_l$. Their covariance matrix $C$ holds the "
        "correlation of a laboratory’s standard in the two comparisons, "
        "and what each shares with the parent’s reference "
        "value. Generalised least squares gives their weights:",
        Equation(
            r"a_l = \frac{\sum_m (C^{-1})_{lm}}{\sum_{l,m} (C^{-1})_{lm}}, \quad "
            r"D_i = y_i + \sum_l a_l (x_l - y_l)"
        ),
        "The reference value of this comparison cancels from $D_i$, and the parent’s stays as it is. The "
        "uncertainties of the $D_i$ and of all pairs follow from the law of propagation of uncertainty, with "
        "every covariance.",
    ),
}


def explain_link(protocol: Protocol) -> tuple[Explanation, ...]:
    """The links in words and equations.

    Links that differ only in their parent and their laboratories share one explanation.
    """
    alike: dict[tuple[object, ...], list[Link]] = {}
    for link in protocol.links:
        alike.setdefault(
            (link.method, link.scale, link.average_neighbours, link.neighbours, link.merge), []
        ).append(link)
    return tuple(_explanation(links, several=len(alike) > 1) for links in alike.values())


def _explanation(links: list[Link], *, several: bool) -> Explanation:
    link = links[0]
    body = [
        "The link turns each deviation $y_i$ of this comparison into a deviation $D_i$ from the reference "
        "value of the parent comparison, through laboratories that also have a deviation $x_l$ there. "
        + _SCALES[link.scale],
        *_METHODS[link.method],
        "Two results of this comparison keep the difference and the uncertainty that they had "
        "before the link.",
    ]
    if link.average_neighbours:
        how = "averaged over" if link.neighbours == "mean" else "interpolated linearly between"
        body.append(
            "Where the parent lacks a point, "
            f"its figures are {how} its two neighbouring points. So are their "
            "uncertainties, since a laboratory’s errors at neighbouring points are all but the same."
        )
    if link.merge:
        body.append("The parent’s laboratories, the linking ones included, keep their results from there.")
    parameters = tuple(
        (
            f"Link to {each.to}" + (f" ({each.series})" if each.series else ""),
            ", ".join(
                lab.lab + (f" (r = {lab.r:g})" if link.method == "least-squares" else "") for lab in each.labs
            ),
        )
        for each in links
    )
    title = f"Linking to {' and '.join(each.to for each in links)}" if several else "Linking method"
    symbols = (
        ("y", "a deviation in this comparison, on the parent’s scale"),
        ("x", "a linking laboratory’s deviation in the parent comparison"),
        (r"x_{\mathrm{ref}}", "the parent comparison’s reference value"),
        ("X", "the linking laboratories’ mean deviation in the parent comparison"),
        ("Z", "the linking laboratories’ mean deviation in this comparison"),
        ("C", "the covariance of the linking laboratories’ differences"),
        ("a", "a linking laboratory’s weight"),
    )
    return Explanation(title, tuple(body), parameters, symbols=symbols)
