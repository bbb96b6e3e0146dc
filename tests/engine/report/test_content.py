import hashlib
import itertools
import re
from dataclasses import replace

import pytest

from analysis.export import results_json
from analysis.folder import evaluate_folder
from analysis.render import tree
from analysis.report import SECTION_TITLES, Edition, changes_between, report_sections
from analysis.report.outline import write_report
from tests.engine.report.support import (
    EXAMPLES,
    VALUES,
    blocks_of,
    edited,
    example,
    one_file,
    pdf_pages,
    section_of,
    sentences_of,
    small,
    tables_of,
)

ALL_EXAMPLES = sorted(path.parent.name for path in EXAMPLES.glob("*/comparison.toml"))


WITH_PAIRS = {"pairs": {"place": "appendix"}}


def test_the_sentences_give_the_verdicts_worked_out_by_hand():
    text = sentences_of(small())
    assert "The reference value is the weighted mean of four results." in text
    assert "passes at one of the two points, and fails at 10 kPa." in text
    assert "Of the eight results, five are equivalent to the reference value" in text
    assert "A is equivalent wherever it was compared." in text
    # 0.06, 0.03 and 0.02 over 0.01732
    for lab, en in ("C", "3.46"), ("B", "1.73"), ("P", "1.15"):
        assert f"{lab} is not equivalent at 10 kPa, with |En| of {en}." in text
    # Only C's three pairs at 10 kPa exceed 0.0283.
    assert "Of the 12 pairs of results, nine agree" in text


def test_the_published_exceptions_of_ccm_p_k4_are_named():
    text = sentences_of(example("ccm-p-k4-2012"))
    assert "CENAM is not equivalent at 10 Pa and 30 Pa" in text
    assert "CMI is not equivalent at 30 Pa" in text


def test_headings_take_unit_and_coverage_factor_from_the_data():
    case = small(reference={"coverage_factor": 3})
    assert "(k = 3)" in sentences_of(case)
    assert "(k = 2)" not in sentences_of(case)
    label = tables_of(case)["equivalence"].headings[1].label
    assert (label.unit, label.note) == ("mm", "k = 3")


def test_sub_ppm_differences_keep_their_digits():
    case = small({"P": (1000.00000012,), "A": (1000.00000047,)}, u=2.1e-7)
    assert [row[1].text.replace("\u202f", "") for row in tables_of(case)["equivalence-10"].rows] == [
        "1000.00000012",
        "1000.00000047",
    ]


@pytest.mark.parametrize("name", ALL_EXAMPLES)
def test_every_section_has_content_and_every_number_follows_the_last(name):
    case = example(name)
    blocks = [b for b in blocks_of(case) if not isinstance(b, tree.NewPage)]
    for block, following in itertools.pairwise([*blocks, tree.Heading(1, "End")]):
        if isinstance(block, tree.Heading) and isinstance(following, tree.Heading):
            assert following.level > block.level, block
    titles = [b.text for b in blocks if isinstance(b, tree.Heading) and b.level == 1]
    known = report_sections(case[0].protocol).values()
    assert [title for title in titles if title in known] == [title for title in known if title in titles]
    for kinds in tree.TableBlock | tree.ProseTable, tree.FigureBlock | tree.Picture, tree.Equation:
        numbers = [b.number for b in blocks if isinstance(b, kinds) and b.number]
        assert numbers == list(range(1, len(numbers) + 1))
    keys = [b.figure.key for b in blocks if isinstance(b, tree.FigureBlock)]
    assert len(keys) == len(set(keys))
    assert write_report(*case, Edition()).arrangement.undefined_symbols == set()
    prose = " ".join(tree.plain_text(b.runs) for b in blocks if isinstance(b, tree.Paragraph)).lower()
    assert not [words for words in ("the portal", "step result", "[no table") if words in prose]
    # An equation that cannot be set is printed as code.
    runs = [run for b in blocks if isinstance(b, tree.Paragraph) for run in b.runs]
    assert not [run for run in runs if isinstance(run, tree.Text) and run.code and "\\" in run.text]


def test_euramet_keeps_to_25_pages_with_a_body_of_15():
    case = example("euramet-m-p-k8")
    pages = pdf_pages(one_file(case, "report.pdf"))
    body = next(n for n, page in enumerate(pages[2:]) if "Appendix A The participants" in page)
    assert len(pages) <= 25
    assert body <= 15
    assert all(f"Page {n} of {len(pages)}" in page for n, page in enumerate(pages, 1)), (
        "the layout has settled"
    )
    captions = re.findall(r"Table (\d+)(, continued)?\. ", " ".join(pages[2:]))
    assert all((number, "") in captions for number, _ in captions)
    assert "row minus column" not in " ".join(pages)
    assert "linked to CCM.P-K6 through VSL and PTB, and to CCM.P-K2" in sentences_of(case)
    assert sum(key.startswith("graph-") for key in tables_of(case)) >= 14, "the other graphs are in the zip"
    assert sum(key.startswith("pairs-") for key in tables_of(edited(case, sections=WITH_PAIRS))) == 16


def test_a_bilateral_report_speaks_of_no_reference_value_and_no_matrix():
    case = example("coomet-m-p-k15")
    titles = {b.text for b in blocks_of(case) if isinstance(b, tree.Heading)}
    assert not titles & {SECTION_TITLES[key] for key in ("reference", "link", "pairs")}
    assert "Of the eight results of VNIIM, five are equivalent to the results of UME" in sentences_of(case)


def test_decisions_and_revisions_are_printed_with_their_reasons():
    tables = tables_of(
        small(
            decisions=[{"kind": "exclude", "lab": "C", "reason": "A leak was found."}],
            record={"entries": [{"kind": "revision", "lab": "A", "step": 2, "text": "A wrong unit."}]},
        )
    )
    assert [c.text for c in tables["decisions"].rows[0]] == [
        "C is left out of the reference value",
        "A leak was found.",
    ]
    assert tables["record"].rows[0][-1].text == "A wrong unit."


def test_the_checksums_are_those_of_the_worksheets_and_the_results():
    folder, evaluation = case = small()
    tables = tables_of(case)
    digests = [hashlib.sha256(file.content).hexdigest() for file in folder.files.values()]
    assert [row[-1].text for row in tables["checksums"].rows] == digests
    assert tables["versions"].rows[-1][1].text == hashlib.sha256(results_json(evaluation.points)).hexdigest()


def test_the_concealment_factor_is_not_printed():
    case = example("simulated-gauge-package")
    factor = case[0].protocol.instrument.concealment_factor
    cells = [
        cell.text for table in tables_of(case).values() for row in getattr(table, "rows", ()) for cell in row
    ]
    words = " ".join([sentences_of(case), *cells]).replace(",", " ").split()
    assert factor != 1
    assert not [word for word in words if word.rstrip(".") == repr(factor)]


def test_a_withdrawn_laboratory_is_named_but_its_results_and_text_are_not():
    labs = [{"name": lab, "withdrawn": lab == "C"} for lab in VALUES]
    case = small(labs=labs, record={"prose": {"standard:C": "Our leaking manometer."}})
    assert "C withdrew" in sentences_of(case)
    assert "manometer" not in sentences_of(case)
    assert [row[0].text for row in tables_of(case)["results"].rows] == ["P", "A", "B"]


def test_a_report_before_any_result_says_so():
    folder = replace(small()[0], files={})
    assert "No laboratory has reported a result yet." in sentences_of((folder, evaluate_folder(folder)))


def test_missing_worksheets_make_the_report_provisional():
    folder = small()[0]
    folder = replace(folder, files={step: folder.files[step] for step in (1, 2, 3)})
    assert "provisional: worksheets of C are missing." in sentences_of((folder, evaluate_folder(folder)))


def test_matrices_too_large_for_paper_are_left_to_the_workbook():
    case = small({f"L{n}": (10 + n / 1e4, 20.0) for n in range(130)})
    case = edited(case, sections=WITH_PAIRS)
    assert not [key for key in tables_of(case) if key.startswith("pairs-")]
    assert "too large to print, and are in the workbook results.xlsx" in sentences_of(case)


def test_a_new_version_lists_what_changed_and_quotes_no_earlier_result():
    old_folder, old = small()
    case = small(VALUES | {"C": (10.00, 20.00)}, record={"prose": {"conclusions": "All is well."}})
    changes = changes_between(old, old_folder.record, case[1], case[0].record)
    assert set(changes) == {
        "The worksheet of step 4 (C) was revised.",
        "Results of C or their uncertainties changed at 10 kPa.",
        "Now equivalent at 10 kPa: P, B and C.",
        "The reference value or its uncertainty changed at 10 kPa, and with it the degrees of equivalence.",
        "The chi-squared check now passes at 10 kPa.",
        "The text was edited in “Conclusions”.",
    }
    text = sentences_of(case, Edition("draft-a", "Draft A.2", None, "Draft A.1", changes))
    assert all(change in text for change in changes)
    assert changes_between(old, old_folder.record, old, old_folder.record) == ()


def test_a_new_decision_is_a_change_with_its_reason():
    old_folder, old = small()
    new = small(decisions=[{"kind": "exclude", "lab": "C", "reason": "A {leak}"}])[1]
    changes = changes_between(old, old_folder.record, new, old_folder.record)
    assert changes[0] == "New decision: C is left out of the reference value. Reason: A {leak}."


def test_normalised_results_are_printed_beside_the_reported_ones():
    tables = tables_of(small(reference={"normalise": True}, measurand={"unit": "kPa", "point_unit": "kPa"}))
    assert tables["results"].rows[3][1].number == 10.08
    assert tables["normalised"].rows[3][1].number == pytest.approx(10.08 * 10 / 10.02)
    assert tables["normalised"].rows[-1][1].text == "0.9980040"


def test_each_rotor_of_a_bilateral_comparison_has_its_own_row():
    rows = tables_of(example("coomet-m-p-k15"))["contributions"].rows
    assert {"VNIIM, SRG1, 2", "VNIIM, SRG2, 2"} <= {row[0].text for row in rows}


def test_a_method_that_holds_at_some_points_is_stated_for_those():
    case = small(decisions=[{"kind": "method", "method": "none", "point": 10, "reason": "Too scattered."}])
    assert "The reference value at 20 kPa is the weighted mean" in sentences_of(case)


def test_the_abstract_does_not_hide_exceptions_that_only_the_link_shows():
    # Published Table 17: 22 laboratories at four points. FORCE and MKEH fail twice each, and CEM ties once.
    abstract = section_of(example("euramet-m-p-k8"), "Abstract")
    assert "Of the 88 linked results, 83 are equivalent to the reference value of CCM.P-K6" in abstract
    assert "The exceptions are results of CEM, MKEH and FORCE." in abstract


def test_the_conclusions_count_the_pairs():
    # Of six pairs at each point, only the three of C at the first differ by more than 0.028.
    assert "Of the 12 pairs of results, nine agree" in section_of(small(), "Conclusions")


def test_missing_characterisations_are_admitted():
    assert "stability is not shown" in sentences_of(example("simulated-pressure-balance"))
    assert "stability is not shown" not in sentences_of(example("euramet-m-p-k8"))


def test_the_link_can_be_followed_on_paper():
    # Published Table 15: U = 0.0017 mm² at 21 kPa and 0.0010 mm² at 30 kPa, whose mean is halved.
    table = tables_of(example("euramet-m-p-k8"))["link-2"]
    assert [heading.group for heading in table.headings[2:4]] == ["Parent’s reference value"] * 2
    assert table.rows[0][3].number == pytest.approx(0.000675)
    (note,) = tables_of(example("apmp-m-p-k7-1"))["linked"].notes
    assert note.startswith("Taken from CCM.P-K7: PTB, ")
    assert "NMIJ/AIST" in note
    assert "MSL" not in note


def test_only_averaged_visits_are_said_to_share_an_uncertainty():
    assert tables_of(example("ccm-p-k15"))["contributions"].notes
    assert not tables_of(example("coomet-m-p-k15"))["contributions"].notes


def test_each_rotors_change_is_told_loop_by_loop():
    # Published Table 9, SRG1: 1.0039, 0.9829, 0.9750 and 0.9635. Table 10, SRG2: 1.0029 to 0.9877.
    text = section_of(example("ccm-p-k15"), "Stability of the transfer standard")
    assert "SRG1 changed by −4.1 % over the circulation, and by up to −2.1 %" in text
    assert "SRG2 changed by −1.5 %" in text
    assert "0.15 % to 0.57 % for SRG2" in text, "from the protocol's floor to half of the first loop's change"


def test_a_least_squares_report_states_the_fit_and_not_the_equations_of_single_results():
    case = example("simulated-mass-petals")
    assert "fitted together by least squares" in section_of(case, "Abstract")
    assert "takes the minus sign" not in sentences_of(case)
    printed = {b.table.key for b in blocks_of(case) if isinstance(b, tree.TableBlock)}
    assert {"artefacts", "fitted-1-kg", "weights"} <= printed


def test_an_ongoing_report_names_a_counted_entry_that_fails_unseen():
    # CMI, 1981: 118.8 MBq against 116.03 MBq, with U(d) = 2.2 MBq.
    assert "Counted but not shown, and not equivalent: CMI." in sentences_of(example("bipm-ri-k1-ga67"))


def test_the_studies_of_a_material_are_printed():
    case = example("simulated-all-at-once")
    design = case[0].protocol.design
    assert len(tables_of(case)["material"].rows) == len(design.homogeneity) + len(design.stability) > 0


def test_curves_replace_the_graphs_of_a_sweep():
    case = small({"P": (10.0,) * 50, "A": (10.01,) * 50, "B": (10.02,) * 50})
    figures = [b.figure.key for b in blocks_of(case) if isinstance(b, tree.FigureBlock)]
    assert {"summary", "deviations-p", "deviations-a", "deviations-b"} <= set(figures)
    assert sum(key.startswith("graph-") for key in figures) == 1


def test_a_measurand_does_not_share_its_symbol_with_the_tables():
    table = tables_of(small(measurand={"quantity": "voltage", "symbol": "U", "unit": "V"}))["results"]
    assert table.headings[1].label.symbol == "x, u"
