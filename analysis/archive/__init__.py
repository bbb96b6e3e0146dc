"""One zip that holds a comparison, its results and its report, so that anyone can recompute them."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from ..lazy import on_first_use

if TYPE_CHECKING:
    from .contents import CHECKSUMS, MANIFEST, RESULTS, Archive, archive_aside, make_archive, open_archive
    from .differences import Difference
    from .explaining import possible_corrections, sort_out
    from .recomputing import recompute
    from .unpacking import MAX_INPUT, MAX_TOTAL
    from .verification import examine, verify

__getattr__ = on_first_use(__name__, __file__)
