import re

from analysis.protocol import protocol_from_toml
from tests.engine.reduction.cases import EXAMPLES, reduce_rows

MANUAL = (EXAMPLES.parent / "docs" / "comparison-toml.md").read_text(encoding="utf-8")


def test_the_manuals_example_evaluates():
    protocol = protocol_from_toml(re.search(r"```toml\n(.*?)```", MANUAL, re.S)[1].encode())
    reduction = reduce_rows(protocol, *([{"value": value, "u": 3}] for value in (10, 12, 14, 19, 18)))
    assert [round(result.value, 9) for result in reduction.lab_results] == [14, 14, 17]
