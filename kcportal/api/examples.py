"""The replies that the OpenAPI description shows. All are of one simulated comparison."""

from __future__ import annotations

from typing import Any

from drf_spectacular.utils import OpenApiExample

from analysis import results_csv, results_document
from analysis.protocol import Protocol
from analysis.results import Consistency, Equivalence, Pair, Pairs, PointEvaluation, Reference

from .protocols import protocol_reply

_API = "https://kc.example.org/api/v1/"
_HERE = f"{_API}comparisons/sim-m-k1/"
_NOW = "2025-03-14T09:30:00Z"


def _example(value: Any, **fields: Any) -> list[OpenApiExample]:
    return [OpenApiExample("Simulated", value, response_only=True, **fields)]


def _file(name: str, size: int, download: str) -> dict[str, Any]:
    return {"name": name, "size": size, "sha256": "5f" * 32, "download": _HERE + download}


ROOT = _example({name: f"{_API}{name}/" for name in ("comparisons", "schema", "docs")})
COMPARISON = _example(
    {
        "slug": "sim-m-k1",
        "name": "SIM.M-K1",
        "title": "A simulated mass comparison",
        "status": "measuring",
        "simulated": True,
        "role": "participant",
        "lab": "Lab A",
        "url": _HERE,
        "page": "https://kc.example.org/comparisons/sim-m-k1/",
    }
    | {
        name: f"{_HERE}{name}/"
        for name in ("protocol", "steps", "submissions", "jobs", "evaluations", "results", "reports")
    }
)
PROTOCOL = _example(
    protocol_reply(
        Protocol.model_validate(
            {
                "name": "SIM.M-K1",
                "simulated": True,
                "pilot": "Lab P",
                "measurand": {"quantity": "mass", "symbol": "m", "unit": "g"},
                "labs": [{"name": "Lab P"}, {"name": "Lab A"}],
                "steps": [{"number": 1, "lab": "Lab P"}, {"number": 2, "lab": "Lab A"}],
            }
        ),
        with_secrets=True,
    )
)
STEP = _example(
    {
        "url": f"{_HERE}steps/2/",
        "number": 2,
        "lab": "Lab A",
        "loop": "",
        "start": "2025-02-01",
        "end": "2025-02-25",
        "arrived": "2025-02-03",
        "departed": None,
        "awaited": True,
        "due": "2025-04-08",
        "reported": False,
        "templates": {kind: f"{_HERE}steps/2/template/?format={kind}" for kind in ("xlsx", "csv")},
        "submissions": f"{_HERE}submissions/?step=2",
    }
)
_SUBMISSION = _file("lab-a.xlsx", 7412, "submissions/8/download/") | {
    "url": f"{_HERE}submissions/8/",
    "lab": "Lab A",
    "step": 2,
    "revision": 1,
    "latest": True,
    "reason": "",
    "options": {"k": "2"},
    "on_behalf": False,
    "created_at": _NOW,
    "job": f"{_HERE}jobs/31/",
}
SUBMISSION = _example(_SUBMISSION)
RECEIPT = _example(_SUBMISSION | {"problems": []})
_JOB = {
    "url": f"{_HERE}jobs/31/",
    "kind": "evaluate",
    "title": "Evaluation",
    "state": "running",
    "progress": 0.5,
    "message": "",
    "created_at": _NOW,
    "finished_at": None,
    "submission": None,
    "error": None,
}
JOB = _example(_JOB)
_SUBMITTING = _JOB | {"kind": "submit-worksheet", "title": "Reading and submitting the file"}
ACCEPTED = [OpenApiExample("Accepted", _SUBMITTING, response_only=True, status_codes=[202])]
_EVALUATION = {
    "url": f"{_HERE}evaluations/5/",
    "results": f"{_HERE}evaluations/5/results/",
    "created_at": _NOW,
    "engine_version": "1.0.0",
    "provisional": False,
    "current": True,
}
EVALUATION = _example(_EVALUATION)
EVALUATION_DETAIL = _example(
    _EVALUATION | {"submissions": [_SUBMISSION["url"]], "decisions": [], "notices": []}
)
REPORT = _example(
    {
        "url": f"{_HERE}reports/3/",
        "name": "Draft A.1",
        "kind": "draft-a",
        "number": 1,
        "issued_at": _NOW,
        "deadline": "2025-04-11",
        "changes": [],
        "replaces": None,
        "evaluation": _EVALUATION["url"],
        "results": _EVALUATION["results"],
        "files": [_file("report.pdf", 184220, "reports/3/files/report.pdf")],
    }
)
# The weighted mean of 99.991 g and 100.016 g, with u = 0.03 g and 0.04 g.
_POINT = PointEvaluation(
    None,
    None,
    Reference("weighted-mean", 100.0, 0.024),
    Consistency(0.25, 1, 3.841, 0.617, True, 0.5),
    (
        Equivalence("Lab P", 99.991, 0.03, True, -0.009, 0.036, -0.00009, 0.00036, -0.25),
        Equivalence("Lab A", 100.016, 0.04, True, 0.016, 0.064, 0.00016, 0.00064, 0.25),
    ),
    Pairs.of([Pair("Lab P", "Lab A", -0.025, 0.1, -0.00025, 0.001, -0.25)]),
)
RESULTS = _example(results_document([_POINT])) + _example(results_csv([_POINT]), media_type="text/csv")
