"""Tells whether a piece's file has changed, without reading it."""

import hashlib
import os
from collections.abc import Sequence

import numpy as np

from ..._support.arrays import Hashes
from .sources import Piece, is_path

UNKNOWN = 0  # The stamp of a piece that is in memory, or missing.


def _holder(path: str) -> os.stat_result | None:
    """The status of a file, or of the book, the archive or the table that the name leads into."""
    while path:
        try:
            return None if os.path.isdir(path) else os.stat(path)
        except (OSError, ValueError):
            path = path[: max(map(path.rfind, "#/" + os.sep), default=0)].rstrip("/" + os.sep)
    return None


def _stamp(source: object) -> int:
    if not is_path(source) or not (status := _holder(path := os.fsdecode(source))):  # type: ignore[arg-type]
        return UNKNOWN
    # The time of the status changes even if a program sets the file's time back. Index files
    # store these hashes, so the facts must stay the same.
    facts = path, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return int.from_bytes(hashlib.blake2b(ascii(facts).encode(), digest_size=8).digest(), "little")


def stamps_of(pieces: Sequence[Piece]) -> Hashes:
    """Return a hash of each piece's path, size and times. The paths must be absolute."""
    return np.fromiter((_stamp(piece.source) for piece in pieces), np.uint64, len(pieces))
