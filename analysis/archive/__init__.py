"""One zip that holds a comparison, its results and its report, so that anyone can recompute them."""

from .contents import Archive, make_archive, open_archive
from .verification import verify

__all__ = ["Archive", "make_archive", "open_archive", "verify"]
