from importlib import import_module
from importlib.util import find_spec

import pytest

from analysis.lazy import deferred_imports


@pytest.mark.parametrize("part", ["", ".exhibits", ".render", ".report", ".worksheets"])
def test_every_deferred_name_loads_and_no_module_hides_it(part):
    package = import_module(f"analysis{part}")
    names = deferred_imports(package.__file__)
    assert names
    for name in names:
        assert find_spec(f"{package.__name__}.{name}") is None, name
        getattr(package, name)
    with pytest.raises(AttributeError, match="no_such_name"):
        package.no_such_name  # noqa: B018
