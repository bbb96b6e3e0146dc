from analysis.archive import make_archive, open_archive
from analysis.explanation import Equation, Explanation
from analysis.render import tree
from analysis.render.maths import parse_latex
from analysis.report import Edition
from analysis.report.outline import write_report
from analysis.report.sections import SECTIONS
from analysis.report.symbols import COMMON, Symbols
from tests.engine.report.support import blocks_of, edited, section_of, sentences_of, small, spaced

EXCLUDED = [{"kind": "exclude", "lab": "A", "reason": "A leak was found."}]


def homes(case):
    """For each printed table, the number and title of its section, and its caption."""
    found, section = {}, None
    for block in blocks_of(case):
        if isinstance(block, tree.Heading) and block.level == 1:
            section = block.number, block.text
        elif isinstance(block, tree.TableBlock):
            found[block.table.key] = (*section, block.table.caption)
    return found


def test_a_table_is_switched_off_moved_or_given_another_caption():
    case = small()
    assert homes(case)["reference"][1] == "Reference value and consistency"
    assert "reference" not in homes(edited(case, exhibits={"reference": {"place": "off"}}))
    moved = edited(case, exhibits={"reference": {"place": "appendix", "caption": "The KCRV"}})
    letter, title, caption = homes(moved)["reference"]
    assert (title, caption) == ("Further tables and figures", "The KCRV")
    assert f"in Appendix {letter} gives the reference values." in sentences_of(moved)


def test_a_section_is_switched_off_or_moved_with_its_tables_and_references():
    case = small()
    off = edited(case, sections={"reference": {"place": "off"}})
    assert "Cox" in section_of(case, "References")
    assert "Cox" not in sentences_of(off)
    assert "reference" not in homes(off)
    moved = edited(case, sections={"reference": {"place": "appendix", "caption": "KCRV"}})
    assert homes(moved)["reference"][:2] == ("A", "KCRV")


def test_with_everything_off_exclusions_disclosures_and_qualifications_remain():
    entry = {"kind": "revision", "lab": "A", "text": "A wrong unit."}
    case = small(decisions=EXCLUDED, record={"entries": [entry]})
    offers = [o for e in write_report(*case, Edition()).arrangement.outline for o in e.offers]
    off = {"place": "off", "caption": "Nothing here"}
    bare = edited(
        case, sections={s.key: off for s in SECTIONS}, exhibits={offer.exhibit.key: off for offer in offers}
    )
    assert set(homes(bare)) == {"decisions", "record"}
    assert "Nothing here" not in str(homes(bare))
    assert "[no table" not in sentences_of(bare)
    assert "The chi-squared check fails at 10 kPa" in section_of(bare, "Degrees of equivalence")
    assert "The verdicts are qualified" in section_of(bare, "Abstract")


def test_an_added_section_and_the_authors_are_printed_and_archived():
    case = edited(
        small(record={"prose": {"added:1": "It was cold."}}),
        added=[{"key": "added:1", "title": "Weather", "after": "introduction"}],
        authors=[{"name": "First", "affiliations": ["P"]}, {"name": "Second", "affiliations": ["A", "P"]}],
        exhibits={"reference": {"place": "off"}},
    )
    document = write_report(*case, Edition()).document
    assert tree.Heading(1, "Weather", "2") in document.body
    assert section_of(case, "Weather") == "It was cold."
    assert [spaced(tree.plain_text(line)) for line in document.byline[:2]] == ["First1, Second2,1", "1P 2A"]
    assert open_archive(make_archive(*case, {}, public=False)).folder.record == case[0].record


def test_a_symbol_that_already_means_something_gets_an_accent():
    symbols = Symbols({"L": "the length"})
    symbols.define(Explanation("Drift", (Equation("L"),), symbols=(("L", "the pilot’s value"),)))
    assert symbols.set(parse_latex("L_1 + x_i")) == parse_latex(r"\tilde{L}_1 + x_i")
    assert symbols.set(parse_latex(r"q + u_{\mathrm{x}}"))
    assert symbols.undefined == {"q", "u_x"}
    meanings = [tree.plain_text(meaning) for _, meaning in symbols.table().rows[1:]]
    assert meanings == ["the pilot’s value", COMMON["x"]]
