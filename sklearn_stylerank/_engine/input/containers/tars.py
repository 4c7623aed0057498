"""The members of a tar archive.

tarfile takes a bad header for the archive's end, and reads an extended header of any size. So the
blocks are walked here, and tarfile only decodes each header.
"""

import bz2
import gzip
import lzma
import re
import tarfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any

from .entries import BeyondLimit, Entry, Report, SharedFile, refuse

MOST_UNPACKED_BYTES = 64 << 30
# Real archives have a few such headers between two files, each of well under a kilobyte.
MOST_EMPTY_HEADERS, MOST_EXTENSIONS, MOST_EXTENSION_BYTES = 50_000, 100, 1 << 20
# The search for a sound header must get past the largest file that is read.
MOST_SKIPPED_BYTES = 128 << 20

_BLOCK = 512
_PADDING = bytes(_BLOCK)
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZ": bz2.open,
    b"\xfd7": lzma.open,
}
_EXTENSIONS = (b"L", b"K", b"x", b"X", b"g")  # Long names, and the records of pax.
_CHECKSUM = re.compile(rb" *[0-7]{3,7}[ \0]")
_RECORD = re.compile(rb"(?:^|\n)\d+ (path|size|GNU\.sparse\.\w+)=([^\n]*)")


def header_of(block: bytes) -> tarfile.TarInfo | None:
    """Return what a block of 512 bytes says, or None if it is no sound header."""
    if not _CHECKSUM.match(block, 148, 156):
        return None
    try:
        header = tarfile.TarInfo.frombuf(block, "utf-8", "surrogateescape")
    except (tarfile.HeaderError, ValueError):
        return None
    return header if header.size >= 0 else None


def is_packed(start: bytes) -> bool:
    """Return whether a file begins as gzip, bzip2 or xz does."""
    return start[:2] in _UNPACKERS


def _next_header(stream: IO[bytes], report: Report, budget: list[int]) -> tarfile.TarInfo | None:
    """Passes over padding and damage, and takes their size off `budget`."""
    has_end = is_damaged = False
    while len(block := stream.read(_BLOCK)) == _BLOCK:
        if header := header_of(block):
            if has_end and not is_damaged:
                report("goes on after an end mark, so a header may have been wiped out")
            return header
        if block == _PADDING:
            has_end = True
        else:
            is_damaged = True
            report("has a damaged header, and the file that it belongs to was lost")
        budget[0] -= _BLOCK
        if budget[0] < 0:
            raise BeyondLimit(
                f"more padding and damage than the limit of {MOST_SKIPPED_BYTES >> 20} MiB"
            )
    if not has_end:
        report("is damaged or cut off, and was read only in part")
    return None


def _extension(header: tarfile.TarInfo, stream: IO[bytes]) -> dict[bytes, bytes]:
    if header.size > MOST_EXTENSION_BYTES:
        raise BeyondLimit(f"a header is larger than the limit of {MOST_EXTENSION_BYTES >> 20} MiB")
    content = stream.read(header.size + -header.size % _BLOCK)[: header.size]
    if header.type == b"L":
        return {b"path": content.partition(b"\0")[0]}
    return dict(_RECORD.findall(content)) if header.type in (b"x", b"X") else {}


def _headers(stream: IO[bytes], report: Report) -> Iterator[tarfile.TarInfo]:
    """Each member's, with what its extensions say. The stream then stands at its data."""
    said: dict[bytes, bytes] = {}
    empty = extensions = 0
    budget = [MOST_SKIPPED_BYTES]
    while header := _next_header(stream, report, budget):
        if header.type in _EXTENSIONS:
            said |= _extension(header, stream)
            empty += 1 + header.size // _BLOCK
            extensions += 1
        else:
            if name := said.get(b"GNU.sparse.name", said.get(b"path")):
                header.name = name.decode("utf-8", "surrogateescape")
            if said.get(b"size", b"").isdigit():
                header.size = int(said[b"size"][:30])
            if any(key.startswith(b"GNU.sparse") for key in said):
                header.type = tarfile.GNUTYPE_SPARSE
            if header.isdir() or header.islnk() or header.issym() or header.isdev():
                header.size = 0
            said, extensions, empty = {}, 0, 0 if header.size else empty + 1
            yield header
        if extensions > MOST_EXTENSIONS or empty > MOST_EMPTY_HEADERS:
            limit = MOST_EXTENSIONS if extensions > MOST_EXTENSIONS else MOST_EMPTY_HEADERS
            raise BeyondLimit(
                f"more headers in a row without a file's data than the limit of {limit:,}"
            )


def tar_entries(file: SharedFile, report: Report) -> Iterator[Entry]:
    """Yield each file of a tar archive, which may be compressed."""
    start = file.read(0, _BLOCK)
    unpack = None if header_of(start) else _UNPACKERS.get(start[:2])
    file.file.seek(0)
    stream = unpack(file.file) if unpack else file.file

    def read_passing(size: int, count: int) -> bytes:
        return bytes(stream.read(min(size, count)))

    for header in _headers(stream, report):
        first, size = stream.tell(), header.size
        if unpack and first + size > MOST_UNPACKED_BYTES:
            raise BeyondLimit(f"unpacked, larger than the limit of {MOST_UNPACKED_BYTES >> 30} GiB")
        if header.isreg() and not header.issparse():
            read = partial(read_passing, size) if unpack else partial(file.read, first, size)
            yield Entry(header.name, size, read, bool(unpack))
        elif not header.isdir():
            reason = (
                "a sparse file is not read"
                if header.issparse()
                else "a link in an archive is not followed"
            )
            yield Entry(header.name, 0, partial(refuse, reason))
        end = first + size + -size % _BLOCK
        stream.seek(end if unpack else min(end, file.size))
