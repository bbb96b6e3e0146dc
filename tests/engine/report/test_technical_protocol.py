import pytest

from analysis.folder import load_folder
from analysis.render import tree
from analysis.report.technical_protocol import Terms, protocol_document
from analysis.worksheets.template import make_template
from tests.engine.report.support import EXAMPLES, small, spaced

ALL_EXAMPLES = sorted(path.parent.name for path in EXAMPLES.glob("*/comparison.toml"))


def document_of(protocol):
    return protocol_document(protocol, {}, {}, Terms())


def test_it_has_artefacts_schedule_handling_what_to_report_and_the_method():
    document = document_of(load_folder(EXAMPLES / "simulated-rotor-loops").protocol)
    titles = {block.text for block in document.body if isinstance(block, tree.Heading)}
    assert {
        "Artefacts",
        "Schedule",
        "Handling and transport",
        "What to report",
        "Method of evaluation",
    } <= titles
    assert any(isinstance(block, tree.Equation) for block in document.body)
    text = spaced(" ".join(tree.plain_text(b.runs) for b in document.body if isinstance(b, tree.Paragraph)))
    assert "two runs, three readings of each point in a run" in text
    assert "within 42 days" in text


@pytest.mark.parametrize("name", ALL_EXAMPLES)
def test_every_example_has_one_with_no_broken_reference(name):
    assert "[no table" not in repr(document_of(load_folder(EXAMPLES / name).protocol))


def test_no_secret_changes_it():
    concealed = load_folder(EXAMPLES / "simulated-gauge-package").protocol
    other = concealed.changed(instrument={**dict(concealed.instrument), "concealment_factor": 1.0777})
    assert document_of(concealed) == document_of(other)
    secret, bare = (
        small(
            reference={"method": "assigned", "assigned": [{"value": value, "u": 0.01}]}, decisions=decisions
        )[0]
        for value, decisions in ((10.777, [{"kind": "exclude", "lab": "C", "reason": "Far off."}]), (3.0, []))
    )
    assert document_of(secret.protocol) == document_of(bare.protocol)


def test_a_secret_study_of_the_material_is_not_printed_as_zero():
    text = repr(document_of(load_folder(EXAMPLES / "simulated-all-at-once").protocol))
    assert "its own unit of one material" in text
    assert "Inhomogeneity" not in text


def test_it_asks_for_the_columns_of_the_template():
    protocol = load_folder(EXAMPLES / "simulated-mass-petals").protocol
    step = next(step for step in protocol.steps if step.lab != protocol.pilot)
    lines = make_template(protocol, step.number, "csv").content.decode("utf-8-sig").splitlines()
    headings = next(line for line in lines if "#" not in line[:2]).split(",")
    document = document_of(protocol)
    (table,) = [b.table for b in document.body if isinstance(b, tree.TableBlock) and b.table.key == "columns"]
    assert [row[0].text for row in table.rows] == [heading.partition(" [")[0] for heading in headings]
    assert "the measured value less the nominal value" in repr(document)
