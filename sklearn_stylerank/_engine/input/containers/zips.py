"""The members of a zip archive, also of one whose directory at the end is lost."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from .entries import Entry, Report, SharedFile, check_member_count, refuse

MEMBER_MAGIC, _DESCRIPTOR_MAGIC, _ZIP64_END_MAGIC = b"PK\3\4", b"PK\7\x08", b"PK\6\6"
_HEADER = struct.Struct("<4s2xHH4xIIIHH")
_IS_ENCRYPTED, _SIZES_FOLLOW, _IS_UTF8 = 1, 8, 0x800  # Bits of a member's flags.
_UNKNOWN_SIZE = 0xFFFFFFFF
_SEARCHED_AT_ONCE = 1 << 16


def read_at_most(member: Any, method: int, count: int) -> bytes:
    """Return the first bytes of an open member, without unpacking many more."""
    if method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return bytes(member.read(count))
    # With other methods zipfile unpacks all that it is fed, however much that makes.
    member.MIN_READ_SIZE, content = 1, bytearray()
    while len(content) < count and (part := member.read1(64)):
        content += part
    return bytes(content)


def _entry(info: zipfile.ZipInfo, read: Any) -> Entry:
    name = info.filename
    if not info.flag_bits & _IS_UTF8:
        # Many programs write UTF-8 without saying so. A legacy name is hardly ever valid UTF-8.
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    is_encrypted = info.flag_bits & _IS_ENCRYPTED
    return Entry(name, info.file_size, partial(refuse, "it is encrypted") if is_encrypted else read)


def _read_listed(
    archive: zipfile.ZipFile, file: SharedFile, info: zipfile.ZipInfo, count: int
) -> bytes:
    with file.lock, archive.open(info) as member:
        return read_at_most(member, info.compress_type, count)


def _read_salvaged(file: SharedFile, start: int, info: zipfile.ZipInfo, count: int) -> bytes:
    # No method makes data much larger, but bzip2 gives nothing before a block of 900 kB is whole.
    packed = io.BytesIO(file.read(start, info.compress_size, 2 * count + 2**20))
    with zipfile.ZipExtFile(packed, "r", info) as member:
        return read_at_most(member, info.compress_type, count)


def _places_of(magic: bytes, file: SharedFile, start: int) -> Iterator[int]:
    for first in range(start, file.size, _SEARCHED_AT_ONCE):
        block = file.read(first, _SEARCHED_AT_ONCE + len(magic) - 1)
        yield from (first + found.start() for found in re.finditer(re.escape(magic), block))


def _sizes_after(file: SharedFile, start: int) -> tuple[int, ...] | None:
    """The checksum and the two sizes, which a streaming writer puts after the data."""
    for place in _places_of(_DESCRIPTOR_MAGIC, file, start):
        numbers = file.read(place + 4, 20).ljust(20, b"\xff")
        for layout in ("<IQQ", "<III"):
            found = struct.unpack_from(layout, numbers)
            if found[1] == place - start and (found[1] > 0) == (found[2] > 0) and found[2] < 2**32:
                return found
    return None


def _salvaged(file: SharedFile) -> Iterator[Entry]:
    """The members that are whole, found by the header that each begins with."""
    end, count = 0, 0
    while (
        place := next(_places_of(MEMBER_MAGIC, file, end), file.size)
    ) + _HEADER.size < file.size:
        check_member_count(count := count + 1)
        _, flags, method, *sizes, name_size, extra_size = _HEADER.unpack(
            file.read(place, _HEADER.size)
        )
        fields = file.read(place + _HEADER.size, name_size + extra_size)
        start = place + _HEADER.size + name_size + extra_size
        if flags & _SIZES_FOLLOW:
            sizes = list(_sizes_after(file, start) or (0, file.size, 0))
        elif (
            _UNKNOWN_SIZE in sizes[1:]
            and len(wide := fields[name_size:].partition(b"\1\0\x10\0")[2]) >= 16
        ):
            sizes[2], sizes[1] = struct.unpack_from("<QQ", wide)
        if (end := start + sizes[1]) > file.size:
            return
        info = zipfile.ZipInfo(
            fields[:name_size].decode("utf-8" if flags & _IS_UTF8 else "cp437", "replace")
        )
        info.flag_bits, info.compress_type = flags, method
        info.CRC, info.compress_size, info.file_size = sizes
        if not info.filename.endswith("/"):
            yield _entry(info, partial(_read_salvaged, file, start, info))


def _directory(file: SharedFile) -> zipfile.ZipFile | None:
    tail = file.read(max(file.size - _SEARCHED_AT_ONCE, 0), _SEARCHED_AT_ONCE)
    if len(record := tail.rpartition(_ZIP64_END_MAGIC)[2]) >= 36 and b"PK\6\7" in record[52:56]:
        check_member_count(int.from_bytes(record[28:36], "little"))  # Before they are listed.
    try:
        archive = zipfile.ZipFile(file.file)
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return None
    # What was found at the end of a cut-off archive may be the directory of a member.
    first = min((info.header_offset for info in archive.infolist()), default=0)
    return None if first != 0 and file.read(0, 4) == MEMBER_MAGIC else archive


def zip_entries(file: SharedFile, report: Report) -> Iterator[Entry]:
    """Yield each file of a zip archive."""
    if (archive := _directory(file)) is None:
        report("is damaged or cut off, and was read only in part")
        yield from _salvaged(file)
        return
    for info in archive.infolist():
        if not info.filename.endswith("/"):
            yield _entry(info, partial(_read_listed, archive, file, info))
