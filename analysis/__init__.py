"""The engine: from worksheets to degrees of equivalence, with no Django and no database.

`__all__` is its public interface. The other names here serve the site, and may change between releases.
"""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from .lazy import on_first_use
from .version import __version__
from .version import libraries as libraries

if TYPE_CHECKING:
    from .archive import open_archive, verify
    from .aside import SetAside
    from .comparing import compare, compare_point
    from .engine import evaluate
    from .estimators import by_point, consensus_methods
    from .export import TABLES, results_csv, results_document, results_json
    from .folder import PROTOCOL, evaluate_folder, load_folder, read_worksheets
    from .instruments import layout_for
    from .memory import release_memory, without_cycle_search
    from .notebook import equivalence_graph, load_table, results_table
    from .problems import InputError, Problem, Question
    from .protocol import Protocol
    from .reduction import reduce_worksheets
    from .rehearsal import Expectation, Hope, needs_value, rehearse, simulate
    from .results import Evaluation

__all__ = [
    "Evaluation",
    "InputError",
    "Protocol",
    "__version__",
    "equivalence_graph",
    "evaluate",
    "load_folder",
    "load_table",
    "open_archive",
    "read_worksheets",
    "results_document",
    "results_table",
    "verify",
]

__getattr__ = on_first_use(__name__, __file__)
