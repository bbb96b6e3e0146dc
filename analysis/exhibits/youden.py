"""Youden plots: one artefact against another, which tells a laboratory's bias from an artefact's scatter."""

from __future__ import annotations

from statistics import median

from ..protocol import Protocol
from ..results import Contribution, Evaluation
from .model import Axis, Figure, Label, Trace
from .naming import STANDARD, key, point_slug, where
from .notation import absolute_scale, divisors, relative_scale
from .stability_graphs import MOST_NAMED_MARKERS

_FEWEST_LABS = 3
Visits = dict[tuple[str, int], Contribution]  # by laboratory and step


def youden_figures(evaluation: Evaluation, series: str | None, point: float | None) -> list[Figure]:
    """A plot for each two artefacts that three or more laboratories measured together, to give one value.

    They are paired in the protocol's order; an odd one out is set against the first. A least-squares fit has
    its residuals instead.
    """
    protocol = evaluation.protocol
    measured: dict[str, Visits] = {device.name: {} for device in protocol.devices}
    for result in evaluation.lab_results:
        if (result.series, result.point) == (series, point) and not result.fitted:
            for part in result.contributions:
                if part.device in measured:
                    measured[part.device][result.lab, part.step] = part
    devices = [device for device, visits in measured.items() if visits]
    pairs = list(zip(devices[::2], devices[1::2], strict=False))
    if len(devices) > 2 and len(devices) % 2:
        pairs.append((devices[0], devices[-1]))
    return [
        _figure(protocol, series, point, {one: measured[one], other: measured[other]})
        for one, other in pairs
        if len({lab for lab, _ in measured[one].keys() & measured[other].keys()}) >= _FEWEST_LABS
    ]


def _figure(
    protocol: Protocol, series: str | None, point: float | None, devices: dict[str, Visits]
) -> Figure:
    (one, across), (other, up) = devices.items()
    visits = [visit for visit in across if visit in up]
    # One centre for both, so that an artefact that always reads high shows as an offset from the diagonal.
    centre = median(parts[visit].value for parts in (across, up) for visit in visits)
    measurand = protocol.measurand_of(series)
    bases = divisors(protocol, [(series, point, centre, median(part.u for part in across.values()))])
    relative, size = bool(bases), bases[0] if bases else 1.0
    sizes = [parts[visit].u / size for parts in (across, up) for visit in visits]
    scale = (relative_scale if relative else absolute_scale)(measurand, sizes)
    x, y = (tuple(scale((parts[v].value - centre) / size) for v in visits) for parts in (across, up))
    x_error, y_error = (tuple(scale(parts[v].u / size) for v in visits) for parts in (across, up))
    labs = [lab for lab, _ in visits]
    names = tuple(lab if labs.count(lab) == 1 else f"{lab} ({step})" for lab, step in visits)
    ends = min(x + y), max(x + y)
    markers = Trace(
        "Results",
        "markers",
        x,
        y,
        y_error,
        x_error,
        labels=names if len(names) <= MOST_NAMED_MARKERS else (),
        hover=tuple(f"{lab}, step {step}" for lab, step in visits),
    )
    what = "Relative deviation" if relative else "Deviation"
    return Figure(
        f"{key('youden', protocol, None, other)}-{point_slug(protocol, series, point)}",
        f"Youden plot of {other} against {one}{where(protocol, series, point)}, as deviations from the "
        f"median of both. Bars are standard uncertainties ({STANDARD}). A result far along the diagonal "
        "points to the laboratory’s standard or a drift of both artefacts, and one far from it to just one.",
        Axis(Label(f"{what}, {one}", unit=scale.unit)),
        Axis(Label(f"{what}, {other}", unit=scale.unit)),
        (Trace("Both artefacts agree", "line", ends, ends, colour=-1, dashed=True), markers),
        square=True,
    )
