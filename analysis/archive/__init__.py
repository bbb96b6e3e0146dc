"""One zip that holds a comparison, its results and its report, so that anyone can recompute them."""

from .contents import CHECKSUMS, MANIFEST, RESULTS, Archive, make_archive, open_archive
from .differences import Difference
from .recomputing import recompute
from .unpacking import MAX_INPUT, MAX_TOTAL
from .verification import examine, verify

__all__ = [
    "CHECKSUMS",
    "MANIFEST",
    "MAX_INPUT",
    "MAX_TOTAL",
    "RESULTS",
    "Archive",
    "Difference",
    "examine",
    "make_archive",
    "open_archive",
    "recompute",
    "verify",
]
