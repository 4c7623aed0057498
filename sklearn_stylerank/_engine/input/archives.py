"""Zip and tar archives, read where they lie. docs/input.md states the limits."""

import io
import os
import tarfile
import threading
import zipfile
import zlib
from collections import OrderedDict
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any

from ..._core import MAX_FILE_BYTES
from .notes import Unreadable
from .suffixes import SNIFFED_BYTES, is_archive, is_hidden_folder, is_sidecar, says_music

MOST_MEMBERS = 2_000_000
MOST_NESTING = 2  # An archive within an archive.
MOST_HELD_BYTES = 2 << 30
MOST_UNPACKED_BYTES = 64 << 30
_MOST_INNER_BYTES = 256 << 20
_MOST_OPEN = 32
_PACKED = (b"\x1f\x8b", b"BZ", b"\xfd7")  # How gzip, bzip2 and xz begin.

# Gives at most that many bytes from a member's start.
_Read = Callable[[int], bytes]


def _safe_name(name: str) -> str:
    """Within the archive, whatever it says."""
    return "/".join(p for p in name.replace("\\", "/").split("/") if p not in ("", ".", ".."))


def _refuse(reason: str, _: int) -> bytes:
    raise Unreadable(reason)


def _from_zip(archive: zipfile.ZipFile, lock: Any, info: zipfile.ZipInfo, count: int) -> bytes:
    with lock, archive.open(info) as file:
        if info.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            return file.read(count)
        # With other methods zipfile unpacks all that it is fed, however much that makes.
        file.MIN_READ_SIZE, content = 1, bytearray()  # type: ignore[attr-defined]
        while len(content) < count and (part := file.read1(64)):  # type: ignore[attr-defined]
            content += part
        return bytes(content)


def _from_span(file: IO[bytes], lock: Any, start: int, size: int, count: int) -> bytes:
    with lock:
        file.seek(start)
        return file.read(min(size, count))


def _from_memory(packed: bytes, count: int) -> bytes:
    return zlib.decompressobj().decompress(packed, count)


class Archive:
    """Its music, by names within it. Those of an inner archive follow that archive's name."""

    def __init__(self, file: IO[bytes]) -> None:
        self.members: dict[str, _Read] = {}
        self.hidden: set[str] = set()  # Folders that hold music, and are passed over.
        self.faults: list[str] = []
        self.held_bytes = self._unpacked_bytes = self._count = 0
        self._file, self._lock = file, threading.Lock()
        self._add_all(file, "", 1)

    def __del__(self) -> None:
        self._file.close()

    def read(self, name: str) -> bytes:
        return _checked(self.members[name], MAX_FILE_BYTES)

    def _entries(self, file: IO[bytes]) -> Iterator[tuple[str, int, _Read, bool]]:
        """Each file's name, size and reader, and whether that lasts only until the next."""
        start = file.read(262)
        file.seek(0)
        if start[:2] == b"PK" or (
            start[257:] != b"ustar" and start[:2] not in _PACKED and zipfile.is_zipfile(file)
        ):
            archive = zipfile.ZipFile(file)
            for info in (info for info in archive.infolist() if not info.is_dir()):
                read = partial(_from_zip, archive, self._lock, info)
                yield (
                    info.filename,
                    info.file_size,
                    partial(_refuse, "it is encrypted") if info.flag_bits & 1 else read,
                    False,
                )
            return
        file.seek(0)
        is_plain = start[257:] == b"ustar" or start[:2] not in _PACKED
        with tarfile.open(fileobj=file, mode="r:" if is_plain else "r:*") as tar:
            while member := tar.next():
                tar.members.clear()  # type: ignore[attr-defined]
                self._unpacked_bytes += member.size * (not is_plain)
                if self._unpacked_bytes > MOST_UNPACKED_BYTES:
                    raise OverflowError(
                        f"unpacked, larger than the limit of {MOST_UNPACKED_BYTES >> 30} GiB"
                    )
                if member.isreg() and not member.issparse():
                    span = (tar.fileobj, self._lock, member.offset_data, member.size)
                    yield member.name, member.size, partial(_from_span, *span), not is_plain  # type: ignore[arg-type]
                elif not member.isdir():
                    yield (
                        member.name,
                        0,
                        partial(_refuse, "a link in an archive is not followed"),
                        False,
                    )

    def _add_all(self, file: IO[bytes], prefix: str, depth: int) -> None:
        before = self._count
        try:
            for name, size, read, is_passing in self._entries(file):
                self._count += 1
                if self._count > MOST_MEMBERS:
                    raise OverflowError(f"more files than the limit of {MOST_MEMBERS:,}")
                self._add(prefix + _safe_name(name), size, read, is_passing, depth)
        except OverflowError:
            raise
        except Exception as error:
            if self._count == before and not prefix:
                raise Unreadable(
                    f"not a readable zip or tar archive: {error}".splitlines()[0]
                ) from error
            self.faults.append(f"{prefix or 'it '}is damaged or cut off, and was read only in part")

    def _add(self, name: str, size: int, read: _Read, is_passing: bool, depth: int) -> None:
        *folders, base = name.split("/")
        if is_sidecar(base) or "__MACOSX" in folders:
            return
        is_inner = is_archive(base)
        limit = _MOST_INNER_BYTES if is_inner else MAX_FILE_BYTES
        if is_inner and depth >= MOST_NESTING:
            is_inner, read = (
                False,
                partial(_refuse, f"archives are opened only {MOST_NESTING} deep"),
            )
        elif size > limit:
            if not (is_inner or says_music(base, lambda: b"")):
                return
            is_inner, read = False, partial(_refuse, f"larger than the limit of {limit >> 20} MiB")
        else:
            if is_passing:
                read = partial(_from_bytes, read(limit))  # Going back would unpack all again.
            if not (
                is_inner
                or says_music(base, partial(_start_of, read), lambda: io.BytesIO(read(limit)))
            ):
                return
            if is_passing and not is_inner:
                self._hold(len(packed := zlib.compress(read(limit), 1)))
                read = partial(_from_memory, packed)
        if hidden := [i for i, folder in enumerate(folders) if is_hidden_folder(folder)]:
            self.hidden.add("/".join(folders[: hidden[0] + 1]))
        elif is_inner:
            self._hold(size)
            self._add_inner(name, read, depth)
        else:
            stem, suffix = os.path.splitext(name)
            self.members[f"{stem}-{self._count}{suffix}" if name in self.members else name] = read

    def _add_inner(self, name: str, read: _Read, depth: int) -> None:
        try:
            self._add_all(io.BytesIO(_checked(read, _MOST_INNER_BYTES)), name + "/", depth + 1)
        except Unreadable as problem:
            self.members[name] = partial(_refuse, str(problem))

    def _hold(self, size: int) -> None:
        self.held_bytes += size
        if self.held_bytes > MOST_HELD_BYTES:
            raise OverflowError(
                f"more music than the {MOST_HELD_BYTES >> 30} GiB that are held in memory; "
                "a plain zip or tar archive has no such limit"
            )


def _from_bytes(content: bytes, count: int) -> bytes:
    return content[:count]


def _start_of(read: _Read) -> bytes:
    try:
        return read(SNIFFED_BYTES)
    except Exception:
        return b""


def _checked(read: _Read, limit: int) -> bytes:
    try:
        content = read(limit + 1)
    except Unreadable:
        raise
    except Exception as error:
        raise Unreadable(f"it cannot be unpacked: {error}") from error
    if len(content) > limit:
        raise Unreadable(f"larger than the limit of {limit >> 20} MiB")
    return content


_open: OrderedDict[Any, Archive] = OrderedDict()
_opening = threading.Lock()


def open_archive(path: str) -> Archive:
    """Return the open archive. The last few stay open, since members are read one by one."""
    try:
        status = os.stat(path)
        # A forked process must not share a file's position.
        key = os.path.abspath(path), status.st_mtime_ns, status.st_size, status.st_ino, os.getpid()
        with _opening:
            archive = _open.pop(key, None) or Archive(open(path, "rb"))  # noqa: SIM115
            _open[key] = archive
            while (
                len(_open) > _MOST_OPEN
                or sum(a.held_bytes for a in _open.values()) > MOST_HELD_BYTES
            ):
                _open.popitem(last=False)
    except (OSError, OverflowError) as error:
        raise Unreadable(str(getattr(error, "strerror", None) or error)) from error
    return archive
