"""Reads what a name stands for: a file, `songs.zip/a.mid`, `t.parquet/midi/7` or `book.abc#12`."""

import errno
import io
import os
import re
import stat
from collections.abc import Hashable, Iterable
from functools import lru_cache
from pathlib import Path
from typing import IO, NamedTuple

from ..._core import MAX_FILE_BYTES
from ..._support.files import StrPath, copy_files
from ..._support.text import printable
from .containers.opening import Place, forget_containers, place_of, stamp_of
from .containers.tables import Table
from .notes import NotFound, Unreadable
from .suffixes import GZIP_MAGIC, gunzipped, suffix_by_content, suffix_of

_BOOKS = (".abc", ".abc.gz")
_TUNE_NAME = re.compile(r"(.*\.abc(?:\.gz)?)#(\d+)", re.IGNORECASE | re.DOTALL)


class Content(NamedTuple):
    suffix: str
    data: bytes
    line_shift: int = 0

    @classmethod
    def of(cls, data: bytes | str, name: str = "") -> "Content":
        """Return a file's content. Text is taken for ABC unless it shows another format."""
        if len(data) > MAX_FILE_BYTES:
            raise Unreadable(f"larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
        if isinstance(data, bytes):
            return cls(suffix_of(name), data)
        encoded = data.encode("utf-8-sig", "replace")  # The mark overrules a stated encoding.
        return cls(suffix_by_content(encoded) or ".abc", encoded)

    def unpacked(self) -> "Content":
        """Return what a file in gzip holds, or else this content."""
        suffix, data = self.suffix.removesuffix(".gz"), self.data
        if suffix != self.suffix and data.startswith(GZIP_MAGIC):
            data = gunzipped(io.BytesIO(data), MAX_FILE_BYTES)
        return Content(suffix, data, self.line_shift)


def _read_file(path: str) -> bytes:
    try:
        status = os.stat(path)
        if stat.S_ISDIR(status.st_mode):
            raise Unreadable("this is a folder, not a file; find_files lists a folder's pieces")
        if not stat.S_ISREG(status.st_mode):
            raise Unreadable("this is a pipe or a device, not a file")
        if status.st_size > MAX_FILE_BYTES:
            raise Unreadable(f"larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
        with open(path, "rb", buffering=0) as file:
            return file.readall()
    except (FileNotFoundError, NotADirectoryError):
        raise NotFound("no such file") from None
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) in (errno.EINVAL, errno.ENAMETOOLONG):
            raise NotFound("no such file") from None  # A member's name need not suit the system.
        raise Unreadable(f"cannot be opened: {getattr(error, 'strerror', error)}") from error


def _read_member(place: Place, member: str) -> Content:
    data = place.container.read(member)
    return Content.of(data, "" if isinstance(place.container, Table) else member)


class NameReader:
    """Reads one name after another. The members of one container cost no look at the disk."""

    def __init__(self) -> None:
        self._last: Place | None = None

    def whole(self, name: str) -> Content:
        """Return the content of a file, or of a member of a container."""
        if self._last and name.startswith((self._last.path + "/", self._last.path + os.sep)):
            member = name[len(self._last.path) + 1 :].replace(os.sep, "/")
            if member in self._last.container:
                return _read_member(self._last, member)
        try:
            return Content(suffix_of(name), _read_file(name))
        except NotFound:
            if not (place := place_of(name)) or place.rest not in place.container:
                raise
        self._last = place
        return _read_member(place, place.rest)

    def __call__(self, name: str) -> Content:
        """Return the same, or the content of a tune of a book."""
        try:
            return self.whole(name)
        except NotFound:
            if not (found := _TUNE_NAME.fullmatch(name)):
                raise
        if not (tune := tunes_of(found[1]).get(found[2])):
            raise NotFound("no such tune in this book")
        return tune


def read_named(name: str) -> Content:
    """Return the content that one name stands for."""
    return NameReader()(name)


def is_book(name: str) -> bool:
    """Return whether the name is that of an ABC file, which may hold many tunes."""
    return name[-7:].lower().endswith(_BOOKS)


@lru_cache(8)
def _book(name: str, stamp: Hashable) -> dict[str, Content]:
    from .notation.abc_tunes import tunes_by_label
    from .notation.sheet import text_of

    tunes = tunes_by_label(text_of(NameReader().whole(name).unpacked().data))
    return {label: Content(".abc", text.encode(), shift) for label, (text, shift) in tunes.items()}


def tunes_of(name: str) -> dict[str, Content]:
    """Return a book's tunes by what follows the # in their names. The last few books stay split."""
    found = None if os.path.lexists(name) else place_of(name)
    try:
        status = os.stat(found[0] if found else name)
    except (OSError, ValueError):
        raise NotFound("no such file") from None
    return _book(os.path.abspath(name), stamp_of(status))


def forget_files() -> None:
    """Let every book, archive and table be read anew."""
    _book.cache_clear()
    forget_containers()


def is_inner(name: str) -> bool:
    """Return whether the name is that of a tune of a book, or of something in an archive."""
    if os.path.lexists(name):
        return False
    try:
        if tune := _TUNE_NAME.fullmatch(name):
            return tune[2] in tunes_of(tune[1])
        return place_of(name) is not None
    except Unreadable:
        return False


def _opened(name: str) -> tuple[str, IO[bytes]]:
    if os.path.lexists(name):
        return name, open(name, "rb")
    try:
        content, place = read_named(name), place_of(name)
    except Unreadable as problem:
        raise OSError(f"cannot copy {printable(name)}: {problem}") from None
    if tune := _TUNE_NAME.fullmatch(name):
        name = f"{tune[1][: -len(suffix_of(tune[1]))]}-{tune[2]}.abc"
    elif place and isinstance(place.container, Table):
        table, row = place.path[: -len(suffix_of(place.path))], place.rest.rpartition("/")[2]
        name = f"{table}-{row}{content.suffix or suffix_by_content(content.data)}"
    return name, io.BytesIO(content.data)


def copy_pieces(names: Iterable[str], folder: StrPath) -> list[Path]:
    """Copy each under the last part of its name, and return the copies' paths.

    A tune becomes a file such as `book-12.abc`, and a table's row one such as `songs-7.mid`.
    """
    return copy_files(map(_opened, names), folder)
