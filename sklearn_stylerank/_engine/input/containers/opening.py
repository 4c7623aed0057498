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

_Kept = OrderedDict[Hashable, Archive | Table]
_shared: tuple[_Kept, "threading.Lock"] = OrderedDict(), threading.Lock()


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


def forget_containers() -> None:
    """Let every container be read anew. The lock is new too, since a fork may have left it held."""
    global _shared
    _shared = OrderedDict(), threading.Lock()


def stamp_of(status: os.stat_result) -> Hashable:
    """Return what changes when a file is rewritten, even if its size and its time are restored."""
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


def _forget_the_oldest(kept: _Kept) -> None:
    for kind, limit in (Table, _MOST_TABLE_BYTES), (object, archives.MOST_HELD_BYTES):
        keys = [key for key, container in kept.items() if isinstance(container, kind)]
        while len(keys) > 1 and (
            len(keys) > _MOST_KEPT or sum(kept[key].held_bytes for key in keys) > limit
        ):
            del kept[keys.pop(0)]


def _opened(path: str) -> Archive | Table:
    kept, lock = _shared
    try:
        key = os.path.abspath(path), stamp_of(os.stat(path))
        with lock:
            container = kept[key] = kept.pop(key) if key in kept else _read_anew(path)
            _forget_the_oldest(kept)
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
