import ast
from dataclasses import replace
from pathlib import Path

import pytest

import analysis
from analysis.report import qualifications as rule
from analysis.results import Notice
from tests.engine.report.support import example, section_of, small, tables_of

LISTS = (rule.AS_WORDED, rule.REWORDED, rule.DEPARTURES, rule.PRINTED_ELSEWHERE, rule.NOT_FOR_PRINT)
EVERYWHERE = ("Abstract", "Degrees of equivalence", "Conclusions")
CONSISTENT = {"P": (10.0,), "A": (10.001,), "B": (9.999,)}


def kinds_of_warning():
    """The code of each notice below an error that the engine's source can raise, outside the reader."""
    root, found = Path(analysis.__file__).parent, set()
    for path in root.rglob("*.py"):
        if path.relative_to(root).parts[0] in ("worksheets", "tabulated.py"):
            continue
        for call in (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)):
            name = getattr(call.func, "attr", getattr(call.func, "id", ""))
            words = [
                a.value for a in call.args[:3] if isinstance(a, ast.Constant) and isinstance(a.value, str)
            ]
            if name in ("Notice", "Remark", "notice", "warn", "note") or (
                name == "add" and len(call.args) == 4
            ):
                codes = [word for word in words if word not in ("warning", "note") and " " not in word]
                found |= set() if "error" in codes else set(codes[:1])
    return found


def test_each_kind_of_warning_is_printed_or_listed_as_not_for_print():
    kinds = kinds_of_warning()
    assert {"inconclusive-pass", "tau-zero", "open-loop", "identical-results"} <= kinds
    unlisted = {code for code in kinds if sum(code in table for table in LISTS) != 1}
    assert not unlisted, "list each in one table of analysis/report/qualifications.py"
    assert all(len(reason.split()) > 5 for reason in (rule.NOT_FOR_PRINT | rule.PRINTED_ELSEWHERE).values())


def with_notice(code, message="A: the bench was odd.", **place):
    folder, evaluation = small(CONSISTENT)
    return folder, replace(evaluation, notices=(Notice(code, message, lab="A", **place),))


@pytest.mark.parametrize("code", [*rule.AS_WORDED, "of-a-later-release"])
def test_a_printed_kind_stands_beside_the_verdicts_and_in_abstract_and_conclusions(code):
    abstract, verdicts, conclusions = (section_of(with_notice(code), title) for title in EVERYWHERE)
    assert "A: the bench was odd." in verdicts
    for text in abstract, conclusions:
        assert "All three results are equivalent" in text
        assert "The verdicts are qualified" in text
        assert rule.AS_WORDED.get(code, "a further caution") in text


def test_what_is_not_for_print_is_not_printed():
    cases = [with_notice(code) for code in rule.NOT_FOR_PRINT]
    cases.append(with_notice("hidden-rows", "a.csv, row 3: the bench was odd", step=2))
    for case in cases:
        assert not [title for title in EVERYWHERE if "qualified" in section_of(case, title)]


def test_a_departure_from_the_protocol_is_named_in_the_procedure():
    case = with_notice("too-few-runs", "a.csv, row 3: two runs", step=2)
    assert "A made fewer runs than the protocol asks for." in section_of(case, "Procedure")


def test_ccm_p_k15_is_not_called_equivalent_without_its_inconclusive_passes():
    case = example("ccm-p-k15")
    abstract, verdicts, conclusions = (section_of(case, title) for title in EVERYWHERE)
    assert "All 59 results are equivalent" in abstract
    assert all("passes are inconclusive" in text for text in (abstract, conclusions))
    assert "PTB at 0.09 Pa, 0.3 Pa and 1 Pa" in verdicts
    row = next(row for row in tables_of(case)["equivalence"].rows if row[0].text == "PTB")
    assert [cell.text.startswith("ᵃ") for cell in row[1:]] == [False] * 6 + [True] * 3


@pytest.mark.parametrize(
    ("method", "said"),
    [
        ("weighted-mean", "fails at 10 kPa. No term was added for the excess"),
        (
            "mandel-paule",
            "fails at 10 kPa. The excess is taken as a spread τ between laboratories. It widens",
        ),
        ("power-moderated-mean", "U(d) does not add it to a laboratory’s own uncertainty"),
        ("mandel-paule", "The estimate of τ is zero at 20 kPa."),
        ("largest-consistent-subset", "passes once these are left out: C at 10 kPa."),
    ],
)
def test_a_failed_check_comes_with_what_was_done_about_it(method, said):
    assert said in section_of(small(reference={"method": method}), "Degrees of equivalence")


def test_a_verdict_that_changes_with_the_estimator_is_named():
    # At 10 kPa the median is 10.005, within 0.015 of P and B. They lie 0.02 and 0.03 from the mean.
    text = section_of(small(), "Degrees of equivalence")
    assert "the median" in text
    assert "would be the opposite for P at 10 kPa; B at 10 kPa" in text
