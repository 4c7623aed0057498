"""Prose that fits the terminal. Files and pipes get whole lines."""

import os
import sys
from typing import IO

from .._support.text import printable, wrapped


def _width_of(stream: IO[str]) -> int | None:
    try:
        return os.get_terminal_size(stream.fileno()).columns or None
    except (OSError, ValueError):
        return None


def _given_width() -> int | None:
    columns = os.environ.get("COLUMNS", "")
    return int(columns) or None if columns.isdecimal() else None


def terminal_width() -> int | None:
    """Return the width that text on stdout should keep to, or None if there is no limit."""
    return _given_width() or _width_of(sys.stdout)


def tell(message: str) -> None:
    width = _width_of(sys.stderr) and (_given_width() or _width_of(sys.stderr))
    print(wrapped(printable(f"stylerank: {message}"), width, 2), file=sys.stderr)
