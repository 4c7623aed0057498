"""What the readers of containers share. docs/input.md states the limits."""

import io
import os
import threading
from collections.abc import Callable
from typing import IO, Any, NamedTuple

from ..notes import Unreadable

MOST_MEMBERS = 2_000_000

# Gives at most that many bytes from a member's start.
Read = Callable[[int], bytes]
# Takes a few words on what is wrong with an archive that can still be read in part.
Report = Callable[[str], None]


class Entry(NamedTuple):
    name: str
    size: int
    read: Read
    is_passing: bool = False  # Whether it can be read only until the next entry is asked for.


class BeyondLimit(Unreadable):
    """The whole container is refused, and not just a member."""


def check_member_count(count: int, unit: str = "files") -> None:
    """Raise an error if a container has more members than are allowed."""
    if count > MOST_MEMBERS:
        raise BeyondLimit(f"more {unit} than the limit of {MOST_MEMBERS:,}")


def refuse(reason: str, _: int) -> bytes:
    """Stand for a member that cannot be read, once `reason` is bound."""
    raise Unreadable(reason)


class ClosedFile(io.RawIOBase):
    """A file that is open only during each read, since Windows cannot delete one that is open."""

    def __init__(self, path: str) -> None:
        self._path, self._position, self._size = os.path.abspath(path), 0, os.path.getsize(path)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if (position := offset + (0, self._position, self._size)[whence]) < 0:
            raise OSError("a place before the start of the file")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        with open(self._path, "rb", buffering=0) as file:
            file.seek(self._position)
            count = file.readinto(buffer)
        self._position += count
        return count


class SharedFile:
    """A file that several threads read at places of their own."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file, self.lock = file, threading.Lock()
        self.size = file.seek(0, os.SEEK_END)

    def read(self, start: int, size: int, count: int | None = None) -> bytes:
        """Return the `size` bytes from `start` on, or the first `count` of them."""
        with self.lock:
            self.file.seek(start)
            return self.file.read(size if count is None else min(size, count))
