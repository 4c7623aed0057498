"""The standard streams. Prose fits a terminal, and files and pipes get whole lines in UTF-8."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import IO

from .._support.contexts import setting
from .._support.text import printable, wrapped

_is_quiet = ContextVar("is_quiet", default=False)


def prepare_streams() -> None:
    """Let the streams take any text. Windows would give a pipe its legacy encoding."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


@contextmanager
def standard_output() -> Iterator[IO[str]]:
    """Yield stdout, and flush it. A closed pipe raises BrokenPipeError, also on Windows."""
    try:
        yield sys.stdout
        sys.stdout.flush()
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError from error
        raise


def keeping_quiet(is_quiet: bool) -> AbstractContextManager[None]:
    """Return a context in which `tell` prints nothing, if `is_quiet`."""
    return setting(_is_quiet, is_quiet)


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
    """Print a message on stderr."""
    if _is_quiet.get():
        return
    width = _width_of(sys.stderr) and (_given_width() or _width_of(sys.stderr))
    print(wrapped(printable(f"stylerank: {message}"), width, 2), file=sys.stderr)
