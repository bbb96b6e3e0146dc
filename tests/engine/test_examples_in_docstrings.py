import doctest
from importlib import import_module
from pathlib import Path

import pytest

import analysis

ROOT = Path(analysis.__file__).parents[1]
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("analysis/**/*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_run(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testmod(import_module(name))
    assert attempted
    assert not failed


@pytest.mark.parametrize("name", sorted(set(analysis.__all__) - {"__version__"}))
def test_each_public_name_has_an_example(name):
    assert ">>> " in getattr(analysis, name).__doc__
