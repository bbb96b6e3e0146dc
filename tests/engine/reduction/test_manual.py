import re
from typing import get_args

from pydantic import BaseModel

from analysis.protocol import STAGES, Protocol, protocol_from_toml
from tests.engine.reduction.cases import EXAMPLES, reduce_rows

MANUAL = (EXAMPLES.parent / "docs" / "comparison-toml.md").read_text(encoding="utf-8")


def keys_of(kind):
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            yield name
            if name not in ("reference", "links"):  # they have pages of their own
                yield from keys_of(field.annotation)
    for inner in get_args(kind):
        yield from keys_of(inner)


def test_the_manual_names_every_key():
    methods = [method for registry in STAGES.values() for method in registry.values()]
    keys = {key for model in (Protocol, *methods) for key in keys_of(model)}
    assert {"ball_density", "beta_per_point", "capabilities"} <= keys
    assert keys - set(re.findall(r"(\w+)\]*`", MANUAL)) == set()


def test_the_manuals_example_evaluates():
    protocol = protocol_from_toml(re.search(r"```toml\n(.*?)```", MANUAL, re.S)[1].encode())
    reduction = reduce_rows(protocol, *([{"value": value, "u": 3}] for value in (10, 12, 14, 19, 18)))
    assert [round(result.value, 9) for result in reduction.lab_results] == [14, 14, 17]
