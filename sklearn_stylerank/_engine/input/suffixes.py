"""Tells music from other files, by name and by first bytes."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import IO

from ..._support.decoding import wide_encoding
from .notation import FORMATS
from .notes import Unreadable
from .roll_files import is_roll_file

_SNIFFED_BYTES = 4096
GZIP_MAGIC = b"\x1f\x8b"
# Other XML than MusicXML is common, so that suffix proves nothing.
MUSIC_SUFFIXES = {".mid", ".midi", ".kar", ".smf", ".rmi", *FORMATS} - {".xml"}
_TABLES = (".parquet", ".parq", ".pq", ".parquet.gz", ".parquet.gzip")
_ARCHIVES = (
    ".zip",
    ".zip.gz",
    ".tar",
    ".tar.gz",
    ".tgz",
    ".tar.bz2",
    ".tbz2",
    ".tar.xz",
    ".txz",
    *_TABLES,
)
_TEXT_SUFFIXES = (".txt", ".text", ".md", ".markdown")
_PACKED_SUFFIXES = {".zip", ".tar", ".tgz", ".bz2", ".xz", ".rar", ".7z"}
# The first that a text shows is its format. A field of ABC may follow an escaped line break.
_SIGNS_IN_TEXT = {
    ".musicxml": re.compile(r"<score-(?:partwise|timewise)[\s>]"),
    ".mei": re.compile(r"<(?:\w{1,9}:)?mei[\s>]"),
    ".krn": re.compile(r"(?:^|\t)[ ]{0,99}\*\*kern\s", re.MULTILINE),
    ".abc": re.compile(
        r"(?:^|\r|\\n|<n>)[ \t*`]{0,99}(?:X:[ ]?\d|K:[ ]?[A-Hn]|[LM]:[ ]?\d{1,3}/\d)"
        r"|\sK:[ ]?[A-G][^|]{0,200}\|",
        re.MULTILINE,
    ),
}
# Long comments and headers may come first.
_SNIFFED_TEXT = 1 << 16


def is_archive(name: str) -> bool:
    """Return whether the name is that of an archive or of a table, which hold many pieces."""
    return name.lower().endswith(_ARCHIVES)


def is_table(name: str) -> bool:
    """Return whether the name is that of a parquet table."""
    return name.lower().endswith(_TABLES)


def may_be_answer(name: str) -> bool:
    """Return whether the name is that of a text file which may hold a model's answer."""
    base = os.path.basename(name).lower().removesuffix(".gz")
    return base.endswith(_TEXT_SUFFIXES) and not base.startswith((".", "readme", "licen"))


def is_sidecar(name: str) -> bool:
    """Return whether the file only holds an operating system's data about another file."""
    return name.startswith("._")


def is_hidden_folder(name: str) -> bool:
    """Return whether the folder is hidden. A title that begins with dots is not."""
    return name.startswith(".") and not name.startswith("..")


def suffix_of(name: str) -> str:
    """Return the suffix in lower case. That of a file in gzip is double, such as ".mid.gz"."""
    stem, suffix = os.path.splitext(name.lower())
    return os.path.splitext(stem)[1] + suffix if suffix == ".gz" else suffix


def gunzipped(file: IO[bytes], limit: int) -> bytes:
    """Return what a file in gzip holds, of which no more than `limit` bytes are unpacked."""
    try:
        with gzip.GzipFile(fileobj=file) as packed:
            content = packed.read(limit + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise Unreadable(f"its gzip data is damaged or cut off: {error}") from error
    if len(content) > limit:
        raise Unreadable(f"unpacked, larger than the limit of {limit >> 20} MiB")
    return content


def suffix_by_content(content: bytes) -> str:
    """Return the suffix that a file with this content would have, or "" if it shows none."""
    if content.startswith(b"MThd") or b"MThd\0\0\0" in content[:_SNIFFED_BYTES]:
        return ".mid"
    if content.startswith(b"PK\3\4"):
        if b".mscx" in content:
            return ".mscz"
        if b"META-INF/container.xml" in content:
            return ".mxl"
        return ".npz" if b"pianoroll_" in content and is_roll_file(io.BytesIO(content)) else ""
    start = content[:_SNIFFED_TEXT].removeprefix(codecs.BOM_UTF8)
    text = start.decode(wide_encoding(start) or "latin-1", "replace")
    if "\0" in text.rstrip("\0"):
        return ""
    return next((suffix for suffix, sign in _SIGNS_IN_TEXT.items() if sign.search(text)), "")


def _shows_music(suffix: str, start: bytes) -> bool:
    if suffix in FORMATS and re.search(rb"<score-|<mei\b", start.replace(b"\0", b"")):
        return True
    signs = {".abc": b"K:", ".krn": b"**", ".kern": b"**", ".mxl": b"PK"}
    return signs.get(suffix, b"MThd\0") in start


def _shows_notation(text: bytes) -> bool:
    """Prose may mention a field of ABC, but a tune also has bars."""
    suffix = suffix_by_content(text)
    return suffix in FORMATS and (suffix != ".abc" or b"|" in text)


def _unpacked_start(start: bytes, count: int) -> bytes:
    with suppress(zlib.error):
        return zlib.decompressobj(wbits=31).decompress(start, count)
    return start


def says_music(
    name: str, start: Callable[[int], bytes], file: Callable[[], IO[bytes] | str] | None = None
) -> bool:
    """Return whether a file is music: by its name, so that a broken one is reported, or its start.

    A name that begins with a dot needs both. `start` gives so many of the file's first bytes.
    """
    base = os.path.basename(name).lower()
    stem, dot, ending = base.rpartition(".")
    suffix = dot and dot + ending
    if is_table(base):
        return False
    if suffix == ".gz":
        return not is_archive(base) and says_music(stem, lambda n: _unpacked_start(start(n), n))
    if suffix == ".npz":
        return file is None or (not is_sidecar(base) and is_roll_file(file()))
    if base.startswith("."):
        return (suffix in MUSIC_SUFFIXES or suffix == ".xml") and _shows_music(
            suffix, start(_SNIFFED_BYTES)
        )
    if suffix in MUSIC_SUFFIXES:
        return True
    if suffix in _PACKED_SUFFIXES:
        return os.path.splitext(stem)[1] in MUSIC_SUFFIXES
    if may_be_answer(base) and _shows_notation(start(_SNIFFED_TEXT)):
        return True
    return _shows_music(suffix, start(_SNIFFED_BYTES))
