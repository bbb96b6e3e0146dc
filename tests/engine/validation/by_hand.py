"""The simulated examples' degrees of equivalence from their files, by textbook formulas and not the engine.

Each function returns {(measurand, point, laboratory): (d, U(d))}; the star's figures are fractions.
"""

import csv
import tomllib
from collections import defaultdict
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[3] / "examples"


def _read(slug):
    """The protocol, and each worksheet's rows with their step and without the headings' units."""
    protocol = tomllib.loads((EXAMPLES / slug / "comparison.toml").read_text(encoding="utf-8"))
    groups = defaultdict(list)
    for step, path in zip(protocol["steps"], sorted((EXAMPLES / slug / "worksheets").iterdir()), strict=True):
        for cells in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
            row = step | {heading.split(" [")[0]: cell for heading, cell in cells.items()}
            groups[row.get("measurand"), float(row["point"]) if "point" in row else None].append(row)
    return protocol, groups


def _column(rows, key):
    return np.array([float(row[key]) for row in rows])


def _indicators(names):
    return np.array([[name == other for other in dict.fromkeys(names)] for name in names], float)


def _constrained(key, rows, y, artefacts, V, weights):
    """Generalised least squares with a Lagrange multiplier for Σ w D = 0."""
    labs = [row["lab"] for row in rows]
    X = np.hstack([_indicators(labs), artefacts])
    constraint = np.append(weights / weights.sum(), np.zeros(artefacts.shape[1]))
    weighted = X.T @ np.linalg.inv(V)
    bordered = np.block([[weighted @ X, constraint[:, None]], [constraint, 0]])
    gain = np.linalg.inv(bordered)[:-1, :-1] @ weighted
    return _table(key, dict.fromkeys(labs), gain @ y, gain @ V @ gain.T)


def _table(key, labs, d, V):
    return {(*key, lab): (d[i], 2 * np.sqrt(V[i, i])) for i, lab in enumerate(labs)}


def _covariance(rows, u, common):
    own = _indicators([row["lab"] for row in rows])
    return own @ own.T * np.outer(common, common) + np.diag(u**2 - common**2), u @ own / own.sum(axis=0)


def _against_weighted_mean(key, labs, x, V, weights):
    less_mean = np.eye(len(x)) - weights / weights.sum()
    return _table(key, labs, less_mean @ x, less_mean @ V @ less_mean.T)


def mass_petals():
    found = {}
    for key, rows in _read("simulated-mass-petals")[1].items():
        V, mean_u = _covariance(rows, _column(rows, "u"), _column(rows, "u_common"))
        sets = _indicators([row["devices"][0] for row in rows])
        days = np.array([(row["start"] - rows[0]["start"]).days for row in rows])
        artefacts = np.hstack([sets, sets * days[:, None]])
        found |= _constrained(key, rows, _column(rows, "value"), artefacts, V, mean_u**-2)
    return found


def lamp_star():
    found, instability = {}, 0.001
    for key, rows in _read("simulated-lamp-star")[1].items():
        y = _column(rows, "value")
        V, mean_u = _covariance(rows, _column(rows, "u") / y, _column(rows, "u_standard") / y)
        cutoff = mean_u[mean_u <= np.median(mean_u)].mean()
        weights = 1 / (np.maximum(mean_u, cutoff) ** 2 + instability**2)
        lamps = _indicators([row["device"] for row in rows])
        found |= _constrained(key, rows, np.log(y), lamps, V + instability**2 * np.eye(len(y)), weights)
    return found


def all_at_once():
    found, (protocol, groups) = {}, _read("simulated-all-at-once")
    for key, rows in groups.items():
        bottles, times = (
            [row for row in protocol["design"][study] if row["measurand"] == key[0]]
            for study in ("homogeneity", "stability")
        )
        values = np.array([bottle["values"] for bottle in bottles])
        between = values.mean(axis=1).var(ddof=1) - values.var(axis=1, ddof=1).mean() / values.shape[1]
        days, stored = np.array([(time["days"], value) for time in times for value in time["values"]]).T
        (slope, _), covariance = np.polyfit(days, stored, 1, cov=True)
        variances = _column(rows, "u") ** 2 + between + np.ptp(days) ** 2 * (covariance[0, 0] + slope**2 / 3)
        labs = [row["lab"] for row in rows]
        found |= _against_weighted_mean(key, labs, _column(rows, "value"), np.diag(variances), 1 / variances)
    return found


def formula():
    """The weights are those of generalised least squares, since the laboratories share the constant."""
    ((key, rows),) = _read("simulated-formula")[1].items()
    labs, x, own, shared = list(dict.fromkeys(row["lab"] for row in rows)), [], [], []
    for lab in labs:
        mine = [row for row in rows if row["lab"] == lab]
        m, water, air, t = (_column(mine, name) for name in ("m", "rho_w", "rho_a", "t"))
        glass = 1 - 9.9e-6 * (t - 20)
        v = m / (water - air) * (1 - air / 8) * glass
        slopes = {
            "m": v / m,
            "rho_w": -v / (water - air),
            "rho_a": v / (water - air) - v / (8 - air),
            "t": -v / glass * 9.9e-6,
        }
        stated = sum((slope * _column(mine, f"u_{name}")).mean() ** 2 for name, slope in slopes.items())
        x.append(v.mean())
        own.append(stated + v.var(ddof=1) / len(v))
        shared.append((-v / glass * (t - 20) * 1e-6).mean())
    V = np.diag(own) + np.outer(shared, shared)
    return _against_weighted_mean(key, labs, np.array(x), V, np.linalg.inv(V).sum(axis=0))


SIMULATED = {
    "simulated-mass-petals": mass_petals,
    "simulated-lamp-star": lamp_star,
    "simulated-all-at-once": all_at_once,
    "simulated-formula": formula,
}
