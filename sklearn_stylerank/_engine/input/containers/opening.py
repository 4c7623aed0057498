"""Finds the container that a name leads into. The contents of the last few stay listed."""

import io
import os
import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import IO, NamedTuple

from ..notes import Unreadable
from ..suffixes import GZIP_MAGIC, gunzipped, is_archive, is_table
from . import archives
from .archives import Archive
from .entries import ClosedFile
from .tables import Table

_MOST_KEPT = 32
# A table keeps decoded rows, and a data set's tables are read one after another.
_MOST_TABLE_BYTES = 192 << 20
_BUFFER_BYTES = 1 << 17

_kept: OrderedDict[Hashable, Archive | Table] = OrderedDict()
_opening = threading.Lock()


class Place(NamedTuple):
    path: str
    container: Archive | Table
    rest: str  # The name within it.


def _read_anew(path: str) -> Archive | Table:
    reader = io.BufferedReader(ClosedFile(path), _BUFFER_BYTES)
    if not is_table(path):
        return Archive(path, reader)
    file: IO[bytes] = reader
    if reader.peek(2).startswith(GZIP_MAGIC):
        file = io.BytesIO(gunzipped(reader, archives.MOST_INNER_BYTES))
    return Table(file)


def _forget_the_oldest() -> None:
    for kind, limit in (Table, _MOST_TABLE_BYTES), (object, archives.MOST_HELD_BYTES):
        keys = [key for key, container in _kept.items() if isinstance(container, kind)]
        while len(keys) > 1 and (
            len(keys) > _MOST_KEPT or sum(_kept[key].held_bytes for key in keys) > limit
        ):
            del _kept[keys.pop(0)]


def _opened(path: str) -> Archive | Table:
    try:
        status = os.stat(path)
        # A forked process must not share a lock.
        key = os.path.abspath(path), status.st_mtime_ns, status.st_size, status.st_ino, os.getpid()
        with _opening:
            container = _kept[key] = _kept.pop(key) if key in _kept else _read_anew(path)
            _forget_the_oldest()
    except OSError as error:
        raise Unreadable(str(error.strerror or error)) from error
    return container


def place_of(name: str) -> Place | None:
    """Return the container that the name leads into, if there is one."""
    path, rest = name, ""
    while path and not os.path.lexists(path):
        path, part = os.path.split(path)
        rest = f"{part}/{rest}" if rest else part
        if not part and not os.path.basename(path):
            return None
    if not (is_archive(path) and os.path.isfile(path)):
        return None
    return Place(path, _opened(path), rest.rstrip("/"))
