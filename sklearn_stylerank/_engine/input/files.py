"""Reads what a name stands for: a file, `archive.zip/member.mid`, or `book.abc#12`."""

import io
import os
import re
import stat
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, NamedTuple

from ..._core import MAX_FILE_BYTES
from ..._support.files import StrPath, copy_files
from ..._support.text import printable
from .archives import Archive, open_archive
from .notes import NotFound, Unreadable
from .suffixes import is_archive

_TUNE_NAME = re.compile(r"(.*\.abc)#(\d+)", re.IGNORECASE | re.DOTALL)


class Content(NamedTuple):
    suffix: str
    data: bytes
    line_shift: int = 0


def _read_file(path: Any) -> bytes:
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
        raise Unreadable(f"cannot be opened: {getattr(error, 'strerror', error)}") from error


def archive_of(name: str) -> tuple[str, Archive, str] | None:
    """Return the path, the archive and the rest of the name, if the name leads into an archive."""
    path, rest = name, ""
    while path and not os.path.lexists(path):
        path, part = os.path.split(path)
        rest = f"{part}/{rest}" if rest else part
        if not part and not os.path.basename(path):
            return None
    if not (is_archive(path) and os.path.isfile(path)):
        return None
    return path, open_archive(path), rest


def _read_whole(name: str) -> bytes:
    try:
        return _read_file(name)
    except NotFound:
        if (found := archive_of(name)) and found[2] in found[1].members:
            return found[1].read(found[2])
        raise


@lru_cache(8)
def _book(name: str, stamp: Any) -> dict[str, Content]:
    from .notation.abc_tunes import tunes_by_label
    from .notation.sheet import text_of

    tunes = tunes_by_label(text_of(_read_whole(name)))
    return {label: Content(".abc", text.encode(), shift) for label, (text, shift) in tunes.items()}


def tunes_of(name: str) -> dict[str, Content]:
    """Return a book's tunes by what follows the # in their names. The last few books stay split."""
    found = None if os.path.lexists(name) else archive_of(name)
    try:
        status = os.stat(found[0] if found else name)
    except (OSError, ValueError):
        raise NotFound("no such file") from None
    return _book(os.path.abspath(name), (status.st_mtime_ns, status.st_size, status.st_ino))


def read_named(name: str) -> Content:
    """Return the content of a file, of a member of an archive, or of a tune of a book."""
    try:
        return Content(os.path.splitext(name)[1].lower(), _read_whole(name))
    except NotFound:
        if not (found := _TUNE_NAME.fullmatch(name)):
            raise
    if not (tune := tunes_of(found[1]).get(found[2])):
        raise NotFound("no such tune in this book")
    return tune


def is_inner(name: str) -> bool:
    """Return whether the name is that of a tune of a book, or of something in an archive."""
    if os.path.lexists(name):
        return False
    try:
        if tune := _TUNE_NAME.fullmatch(name):
            return tune[2] in tunes_of(tune[1])
        return archive_of(name) is not None
    except Unreadable:
        return False


def _opened(name: str) -> tuple[str, IO[bytes]]:
    if os.path.lexists(name):
        return name, open(name, "rb")
    try:
        content = io.BytesIO(read_named(name).data)
    except Unreadable as problem:
        raise OSError(f"cannot copy {printable(name)}: {problem}") from None
    tune = _TUNE_NAME.fullmatch(name)
    return f"{tune[1][:-4]}-{tune[2]}.abc" if tune else name, content


def copy_pieces(names: Iterable[str], folder: StrPath) -> list[Path]:
    """Copy each under the last part of its name, and return the copies' paths.

    A tune becomes a file such as `book-12.abc`.
    """
    return copy_files(map(_opened, names), folder)
