"""The versions on which a computed result depends."""

import sys

__version__ = "2.0.0"


def libraries() -> dict[str, str]:
    """The versions of Python, numpy and scipy in this process."""
    from importlib.metadata import version

    return {"python": sys.version.split()[0], "numpy": version("numpy"), "scipy": version("scipy")}
