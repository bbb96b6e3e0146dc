"""Compare the estimators with established statistical tools on public interlaboratory data.

    python .ci/check_peers.py [FOLDER]

FOLDER, by default ../shared/peers, holds NAME.csv with NAME.expected.json for each data set, and
more-methods.expected.json for some of them. Every key of every set must be compared or be known to describe
the peer's own run. Exits 1 on any miss.
"""

from __future__ import annotations

import csv
import json
import math
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from analysis.estimators import evaluate_point  # noqa: E402
from analysis.estimators.algorithm_a import robust_mean  # noqa: E402
from analysis.estimators.arithmetic.posterior import Model, Posterior, tau_prior_scale  # noqa: E402
from analysis.estimators.arithmetic.sampling import sample_of  # noqa: E402
from analysis.estimators.arithmetic.subsets import consistent_subsets  # noqa: E402
from analysis.estimators.power_moderated_mean import power  # noqa: E402
from analysis.protocol import Protocol  # noqa: E402
from analysis.results import LabResult, PointEvaluation  # noqa: E402
from analysis.review import diagnose  # noqa: E402
from analysis.uncertainty import Budget, Component  # noqa: E402

SETS, SETS_WITH_MORE = 14, 5
# Provenance, the state of a Markov chain, and an untuned run that is given for information.
DESCRIPTIVE = re.compile(
    r"source|unit|computed_with|published\.report|.*\.metrology_default\..*"
    r"|.*\.(effective_draws|geweke_warning)"
    # Two figures that the estimators here do not report.
    r"|weighted_median\.decision_tree_value|skew_student\.tau_median"
)

# A key's path, our figure, and how far the peer's may be from it. Without a tolerance they must be equal.
Claim = tuple[str, Any, float | None]


class DataSet:
    def __init__(self, path: Path) -> None:
        with path.open(encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        self.expected = dict(flattened(json.loads(path.with_suffix(".expected.json").read_text("utf-8"))))
        self.results = [
            LabResult(
                row["lab"],
                None,
                None,
                float(row["value"]),
                Budget((Component("u", float(row["u"])),)),
                float(row["dof"]) if row["dof"] else None,
            )
            for row in rows
        ]
        self.labs = [
            {"name": row["lab"], "standards": [{"name": row["lab"], "included": row["include"] == "yes"}]}
            for row in rows
        ]
        self.sample, self.frame = sample_of(self.protocol(), None, None, self.results)
        self.few = self.sample.n <= 4

    def protocol(self, **reference: Any) -> Protocol:
        return Protocol.model_validate({"name": "Peers", "labs": self.labs, "reference": reference})

    def run(self, method: str, **settings: Any) -> Any:
        return evaluate_point(self.protocol(method=method, **settings), None, None, self.results)[0]


def flattened(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from flattened(item, f"{path}.{key}" if path else key)
    elif path.startswith("doe_") and isinstance(value, list):
        for row in value:
            yield from flattened({key: row[key] for key in row if key != "lab"}, f"{path}.{row['lab']}")
    else:
        yield path, value


def under(key: str, *claims: Claim) -> Iterator[Claim]:
    return ((f"{key}.{name}", ours, tolerance) for name, ours, tolerance in claims)


def relative(name: str, ours: float, fraction: float) -> Claim:
    return name, ours, fraction * abs(ours)


def deviations(
    key: str,
    point: PointEvaluation,
    d_tolerance: float,
    name: str,
    fraction: float,
    *,
    everyone: bool = False,
) -> Iterator[Claim]:
    for lab in point.labs:
        if everyone or lab.included:
            yield from under(f"{key}.{lab.lab}", ("d", lab.d, d_tolerance), relative(name, lab.U_d, fraction))


def classical(data: DataSet) -> Iterator[Claim]:
    point = data.run("weighted-mean")
    ref, check = point.reference, point.consistency
    yield "n_included", sum(lab.included for lab in point.labs), None
    yield from under(
        "weighted_mean",
        ("value", ref.value, 1e-8 * ref.u),
        relative("u", ref.u, 1e-8),
        relative("chi2", check.chi2, 1e-8),
        ("dof", check.dof, None),
        relative("p", check.p, 1e-8),
    )
    yield from deviations("doe_weighted_mean", point, 1e-8 * ref.u, "U", 1e-8)
    for method in "mean", "median":
        ref = data.run(method).reference
        yield f"{method}.value", ref.value, 1e-8 * ref.u


def subset(data: DataSet) -> Iterator[Claim]:
    point, sample = data.run("largest-consistent-subset"), data.sample
    ref, labs = point.reference, np.array(sample.labs)[sample.included]
    subsets = consistent_subsets(sample.x[sample.included], sample.u[sample.included], 0.05)
    yield from under(
        "largest_consistent_subset",
        ("labs", [lab.lab for lab in point.labs if lab.included], None),
        ("value", ref.value, 1e-8 * ref.u),
        ("u", ref.u, 1e-8 * ref.u),
        relative("chi2", point.consistency.chi2, 1e-8),
        ("dropped_in_each_tie", [np.delete(labs, kept).tolist() for kept in subsets], None),
    )


def dersimonian_laird(data: DataSet) -> Iterator[Claim]:
    method = "dersimonian-laird"
    point = data.run(method)
    ref, u = point.reference, data.run(method, bootstrap=False).reference.u
    yield from under(
        "dersimonian_laird",
        ("value", ref.value, 1e-8 * u),
        ("tau", ref.tau, 1e-8 * u),
        ("u_classic", u, 1e-8 * u),
        ("u_knapp_hartung", data.run(method, knapp_hartung="plain").reference.u, 1e-8 * u),
        ("u_knapp_hartung_modified", data.run(method, knapp_hartung="modified").reference.u, 1e-8 * u),
        relative("u_bootstrap", ref.u, 0.05),
        ("interval_bootstrap", ref.interval, 0.25 * ref.u),
    )
    yield from deviations("doe_dersimonian_laird", point, 1e-8 * u, "U95", 0.06, everyone=True)
    left_out = data.run(method, leave_one_out=True)
    yield from deviations(
        "doe_dersimonian_laird_leave_one_out", left_out, 1e-8 * u, "U95", 0.15 if data.few else 0.06
    )


def random_effects(data: DataSet) -> Iterator[Claim]:
    for method in "mandel-paule", "reml":
        ref = data.run(method).reference
        claims = (
            ("value", ref.value, 1e-5 * ref.u),
            ("u", ref.u, 1e-5 * ref.u),
            ("tau", ref.tau, 1e-3 * ref.u),
        )
        yield from under(method.replace("-", "_"), *claims)
    point = data.run("power-moderated-mean")
    ref = point.reference
    yield from under(
        "power_moderated_mean",
        ("value", ref.value, 2e-3 * ref.u),
        ("u", ref.u, 2e-3 * ref.u),
        relative("alpha", power(data.sample.n), 1e-8),
        ("s", ref.tau, 1e-2 * ref.u),
    )
    yield from deviations("doe_power_moderated_mean", point, 2e-3 * ref.u, "U", 2e-3)
    if "published.kcrv.value" in data.expected:
        digit = data.expected.pop("published.kcrv.digit")
        yield from under("published.kcrv", ("value", ref.value, digit), ("u", ref.u, digit))


def published(text: str) -> dict[str, float]:
    """A value such as 54670(140) or 7.062(12), and one unit of the last digit that it is rounded to."""
    match = re.match(r"([\d ]+)(?:\.(\d+))?\(([\d.]+)\)", text)
    if not match:
        raise ValueError(f"cannot read the published value “{text}”")
    whole, decimals, u = match.groups(default="")
    digit = 10.0 ** -len(decimals)
    parts = {
        "value": float(f"{whole.replace(' ', '')}.{decimals}"),
        "u": float(u) * (1 if "." in u else digit),
    }
    # An uncertainty has two significant digits, so further zeros only hold the place.
    return parts | {"digit": max(digit, 10.0 ** (math.floor(math.log10(parts["u"])) - 1))}


def with_peer_prior(flat: Posterior, data: DataSet) -> Posterior:
    """Our prior on μ is flat. The peer's is N(0, (10⁵)²) in any unit, which pulls 58 834 kBq down by 0.002 u:
    nothing beside a chain's noise, but twice the quadrature's tolerance. So it is applied to our nodes."""
    centre, variance = -data.frame.origin / data.frame.unit, (1e5 / data.frame.unit) ** 2
    total = flat.variance + variance
    weights = flat.weights * np.exp(-((flat.mean - centre) ** 2) / (2 * total)) / np.sqrt(total)
    pull = flat.variance / total
    return Posterior(
        flat.tau, weights / weights.sum(), flat.mean + pull * (centre - flat.mean), pull * variance
    )


def bayes(data: DataSet) -> Iterator[Claim]:
    point, unit = data.run("hierarchical-bayes"), data.frame.unit
    ref, fraction = point.reference, 0.10 if data.few else 0.05
    posterior = Model(data.sample, laplace=False).posterior()
    log_median = np.interp(0.5, np.cumsum(posterior.weights) - posterior.weights / 2, np.log(posterior.tau))
    yield from under(
        "hierarchical_bayes",
        ("value", ref.value, 0.05 * ref.u),
        relative("u", ref.u, fraction),
        relative("tau", ref.tau, fraction),
        relative("tau_median", math.exp(log_median) * unit, fraction),
        ("interval", ref.interval, 0.15 * ref.u),
        relative("tau_prior_scale", tau_prior_scale(data.sample) * unit, 1e-8),
    )
    if "hierarchical_bayes.quadrature.u" in data.expected:
        same = with_peer_prior(posterior, data)
        ours = {
            "value": data.frame.value(same.value),
            "u": same.u * unit,
            "tau": same.weights @ same.tau * unit,
        }
        claims = [(name, figure, 1e-3 * ref.u) for name, figure in ours.items()]
        yield from under("hierarchical_bayes.quadrature", *claims)
    yield from deviations("doe_hierarchical_bayes", point, 0.05 * ref.u, "U95", 0.06, everyone=True)


def linear_pool(data: DataSet) -> Iterator[Claim]:
    ref = data.run("linear-pool").reference
    yield from under(
        "linear_pool",
        ("value", ref.value, 0.04 * ref.u),
        relative("u", ref.u, 0.10 if data.sample.dof.min() <= 4 else 0.03),
        ("interval", ref.interval, 0.15 * ref.u),
    )


def more_methods(data: DataSet) -> Iterator[Claim]:
    if "algorithm_a.value" not in data.expected:
        return
    ref, s = data.run("algorithm-a").reference, robust_mean(data.sample.x[data.sample.included])[1]
    claims = ("value", ref.value), ("u", ref.u), ("s", s * data.frame.unit)
    yield from under("algorithm_a", *((name, ours, 0.01 * ref.u) for name, ours in claims))
    ref = data.run("weighted-median").reference
    yield from under("weighted_median", ("value", ref.value, 1e-9 * ref.u), relative("u", ref.u, 0.06))
    ref = data.run("skew-student").reference
    yield from under(
        "skew_student",
        ("value", ref.value, 0.08 * ref.u),
        relative("u", ref.u, 0.06),
        relative("tau", ref.tau, 0.06),
    )


def decision_tree(data: DataSet) -> Iterator[Claim]:
    found: Any = diagnose(data.protocol(), None, None, data.results)
    borderline = abs(data.expected["decision_tree.p_symmetry"] - 0.05) <= 0.02
    yield from under(
        "decision_tree",
        ("p_homogeneity", found.homogeneity.p, 1e-8),
        ("p_normality", found.shape.p, 1e-4),
        ("p_symmetry", found.symmetry.p, 0.03),
    )
    if borderline and found.leaf != data.expected["decision_tree.leaf"]:
        print(
            f"  leaf {found.leaf} for {data.expected.pop('decision_tree.leaf')}: p_symmetry is on its limit"
        )
    else:
        yield "decision_tree.leaf", found.leaf, None


def unordered(value: Any) -> Any:
    return sorted(unordered(item) for item in value) if isinstance(value, list) else value


def main(folder: Path) -> int:
    paths = sorted(folder.glob("*.csv"))
    misses = [] if len(paths) >= SETS else [f"{folder} holds {len(paths)} data sets, not {SETS}"]
    more = json.loads((folder / "more-methods.expected.json").read_text("utf-8"))
    if len(more.keys() & {path.stem for path in paths}) < SETS_WITH_MORE:
        misses.append(f"fewer than {SETS_WITH_MORE} data sets have figures for the further methods")
    checks = (
        classical,
        subset,
        dersimonian_laird,
        random_effects,
        bayes,
        linear_pool,
        more_methods,
        decision_tree,
    )
    counts: Counter[str] = Counter()
    worst: dict[str, float] = {}
    for path in paths:
        data = DataSet(path)
        data.expected |= flattened(more.get(path.stem, {}))
        if "published.kcrv" in data.expected:
            data.expected |= flattened(published(data.expected.pop("published.kcrv")), "published.kcrv")
        compared = set()
        for claims in checks:
            for key, ours, tolerance in claims(data):
                theirs, group = data.expected.get(key), key.split(".")[0]
                if tolerance is None or theirs is None:
                    used = 0.0 if unordered(ours) == unordered(theirs) else math.inf
                else:
                    used = float(np.max(np.abs(np.subtract(ours, theirs)))) / tolerance
                if not used <= 1:
                    misses.append(
                        f"{path.stem}: {key} is {ours}, the peer has {theirs} (tolerance {tolerance})"
                    )
                compared.add(key)
                counts[group] += 1
                worst[group] = max(worst.get(group, 0.0), used)
        unknown = [key for key in data.expected if key not in compared and not DESCRIPTIVE.fullmatch(key)]
        misses += [f"{path.stem}: {key} is not compared" for key in unknown]
    print("| Key | Figures | Worst, as a fraction of its tolerance |\n|---|--:|--:|")
    for group, count in counts.items():
        print(f"| {group} | {count} | {worst[group]:.2f} |")
    print("", *misses, f"{len(paths)} data sets, {counts.total()} figures, {len(misses)} misses", sep="\n")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT.parent / "shared" / "peers"))
