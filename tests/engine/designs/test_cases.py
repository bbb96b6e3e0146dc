import io
import json
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

CASES = Path(__file__).parent / "cases"
EXPECTED = {p.parent.name: json.loads(p.read_text("utf-8")) for p in sorted(CASES.glob("*/expected.json"))}
# Their files say enough for the right number, so a refusal would not do.
ANSWERED = ("two-packages", "two-packages-loops", "replaced-device", "link-neighbours", "petals-no-design")


def points_of(name):
    expected, out = EXPECTED[name], io.StringIO()
    arguments = str(CASES / name / expected.get("path", ".")), *expected.get("arguments", ())
    try:
        call_command("evaluate", *arguments, "--format", "json", stdout=out, stderr=io.StringIO())
    except CommandError as error:
        words = expected.get("refused") or (name not in ANSWERED and expected.get("or_refused")) or ()
        if any(word.lower() in str(error).lower() for word in words):
            return None
        raise
    assert "refused" not in expected
    return json.loads(out.getvalue())["points"]


def lab_of(results, name):
    return next(lab for lab in results["labs"] if lab["lab"] == name)


def pair_of(results, lab, other):
    pair = next(p for p in results["pairs"] if {p["lab"], p["other"]} == {lab, other})
    signed = () if pair["lab"] == lab else ("d", "d_rel", "En")
    return {key: -value if key in signed and value else value for key, value in pair.items()}


def figure(results, path):
    first, *rest = path.split(".")
    if first == "link":
        return figure(results["link"], ".".join(rest))
    table = {"labs": lab_of, "pairs": pair_of}.get(first, lambda results: results[first])
    return table(results, *rest[:-1])[rest[-1]]


@pytest.mark.parametrize("name", [name for name, expected in EXPECTED.items() if "checks" in expected])
def test_what_the_first_release_got_wrong(name):
    points = points_of(name)
    for check in EXPECTED[name]["checks"] if points else ():
        found = figure(points[check["point"]], check["what"])
        if "value" in check:
            assert found == pytest.approx(check["value"], abs=check["tolerance"]), check["what"]
        else:
            assert check["low"] <= found <= check["high"], check["what"]


@pytest.mark.parametrize("name", [name for name, expected in EXPECTED.items() if "checks" not in expected])
def test_a_design_agrees_with_a_second_implementation(name):
    points = points_of(name)
    for point, expected in zip(points or (), EXPECTED[name].get("points", ()), strict=True):
        rows = [(lab_of(point, lab), figures) for lab, figures in expected["labs"].items()]
        rows += [(pair_of(point, pair["lab"], pair["other"]), pair) for pair in expected.get("pairs", ())]
        for found, figures in rows:
            for key in figures.keys() - {"lab", "other"}:
                U = 2 if key.startswith("z") else figures["U_d_rel" if key.endswith("_rel") else "U_d"]
                assert found[key] == pytest.approx(figures[key], rel=0, abs=0.001 * U / 2), (found, key)
        for key in expected.keys() & {"measurand", "unit", "point"}:
            assert point[key] == expected[key]
        for part in expected.keys() & {"consistency", "reference"}:
            assert {key: point[part][key] for key in expected[part]} == pytest.approx(
                expected[part], rel=1e-6
            )
