"""A log format that leaves out exceptions' texts and secret links, since the operator reads the log."""

from __future__ import annotations

import logging
import re
import traceback
from typing import Any

_SECRETS = re.compile(r"(/invitation/|/address/|/reset/key/|kcp_)[^\s/]+")


class DiscreetFormatter(logging.Formatter):
    def formatException(self, exc_info: Any) -> str:
        # An exception's text may quote a result, so the log gets only its type and place.
        kind, _, frames = exc_info
        return f"{''.join(traceback.format_tb(frames))}{getattr(kind, '__name__', '')}"

    def format(self, record: logging.LogRecord) -> str:
        record.exc_text = None  # another handler may have written it in full
        return _SECRETS.sub(r"\1…", super().format(record))
