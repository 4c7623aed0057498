"""Zip and tar archives, read where they lie. docs/input.md states the limits."""

import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from typing import IO

from ...._core import MAX_FILE_BYTES
from ..foreign import is_foreign
from ..notes import Unreadable
from ..suffixes import (
    GZIP_MAGIC,
    gunzipped,
    is_archive,
    is_hidden_folder,
    is_sidecar,
    is_table,
    may_be_answer,
    says_music,
)
from .entries import BeyondLimit, Entry, Read, Report, SharedFile, check_member_count, refuse
from .tars import header_of, is_packed, tar_entries
from .zips import MEMBER_MAGIC, zip_entries

MOST_NESTING = 2  # An archive within an archive.
MOST_HELD_BYTES = 2 << 30
MOST_INNER_BYTES = 256 << 20


def _safe_name(name: str) -> str:
    """Within the archive, whatever it says."""
    return "/".join(p for p in name.replace("\\", "/").split("/") if p not in ("", ".", ".."))


def _from_memory(packed: bytes, count: int) -> bytes:
    return zlib.decompressobj().decompress(packed, count)


def _entries(name: str, opened: IO[bytes], report: Report) -> Iterator[Entry]:
    """The bytes decide the format. The name only helps where the start is damaged."""
    file = SharedFile(opened)
    start = file.read(0, 512)
    if name.lower().endswith(".zip.gz") and start.startswith(GZIP_MAGIC):
        opened.seek(0)
        return zip_entries(SharedFile(io.BytesIO(gunzipped(opened, MOST_INNER_BYTES))), report)
    is_zip = not (header_of(start) or is_packed(start)) and (
        start.startswith(MEMBER_MAGIC)
        or (name.lower().endswith(".zip") and zipfile.is_zipfile(opened))
    )
    return (zip_entries if is_zip else tar_entries)(file, report)


class Archive:
    """Its music, by names within it. Those of an inner archive follow that archive's name."""

    def __init__(self, name: str, file: IO[bytes]) -> None:
        self.members: dict[str, Read] = {}
        self.hidden: set[str] = set()  # Folders that hold music, and are passed over.
        self.foreign: list[str] = []  # Music in formats that are not read.
        self.texts: list[str] = []  # Text files that show no notation.
        self.faults: dict[str, None] = {}
        self.held_bytes = self._count = 0
        self._add_all(name, file, "", 1)

    def __contains__(self, name: str) -> bool:
        return name in self.members

    def names(self, prefix: str) -> list[str]:
        """Return the members whose names begin so, in the order of a folder's."""
        return sorted((m for m in self.members if m.startswith(prefix)), key=lambda m: m.split("/"))

    def read(self, name: str) -> bytes:
        """Return a member's content."""
        return _checked(self.members[name], MAX_FILE_BYTES)

    def _add_all(self, name: str, file: IO[bytes], prefix: str, depth: int) -> None:
        before = self._count
        faults: dict[str, None] = {}
        try:
            for entry in _entries(name, file, lambda fault: faults.update({fault: None})):
                self._count += 1
                check_member_count(self._count)
                self._add(prefix + _safe_name(entry.name), *entry[1:], depth)
        except Unreadable:
            raise
        except Exception:  # Each method of compression has errors of its own.
            faults["is damaged or cut off, and was read only in part"] = None
        if faults and self._count == before:
            raise Unreadable("not a readable zip or tar archive")
        self.faults |= {f"{prefix[:-1] or 'it'} {fault}": None for fault in faults}

    def _add(self, name: str, size: int, read: Read, is_passing: bool, depth: int) -> None:
        *folders, base = name.split("/")
        if is_sidecar(base) or "__MACOSX" in folders:
            return
        if is_foreign(base) and not is_table(base):
            if not any(map(is_hidden_folder, folders)):
                self.foreign.append(name)
            return
        is_inner = is_archive(base)
        limit = MOST_INNER_BYTES if is_inner else MAX_FILE_BYTES
        if is_table(base):
            is_inner, read = (
                False,
                partial(refuse, "a table in an archive is not opened; unpack it"),
            )
        elif is_inner and depth >= MOST_NESTING:
            is_inner, read = (
                False,
                partial(refuse, f"archives are opened only {MOST_NESTING} deep"),
            )
        elif size > limit:
            if not (is_inner or says_music(base, lambda _: b"")):
                return
            is_inner, read = False, partial(refuse, f"larger than the limit of {limit >> 20} MiB")
        else:
            if is_passing:
                read = partial(_from_bytes, read(limit))  # Going back would unpack all again.
            if not (
                is_inner
                or says_music(base, partial(_start_of, read), lambda: io.BytesIO(read(limit)))
            ):
                if may_be_answer(base):
                    self.texts.append(name)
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

    def _add_inner(self, name: str, read: Read, depth: int) -> None:
        try:
            self._add_all(name, io.BytesIO(_checked(read, MOST_INNER_BYTES)), name + "/", depth + 1)
        except BeyondLimit:
            raise
        except Unreadable as problem:
            self.members[name] = partial(refuse, str(problem))

    def _hold(self, size: int) -> None:
        self.held_bytes += size
        if self.held_bytes > MOST_HELD_BYTES:
            raise BeyondLimit(
                f"more music than the {MOST_HELD_BYTES >> 30} GiB that are held in memory; "
                "a plain zip or tar archive has no such limit"
            )


def _from_bytes(content: bytes, count: int) -> bytes:
    return content[:count]


def _start_of(read: Read, count: int) -> bytes:
    try:
        return read(count)
    except Exception:
        return b""


def _checked(read: Read, limit: int) -> bytes:
    try:
        content = read(limit + 1)
    except Unreadable:
        raise
    except Exception as error:
        raise Unreadable(f"it cannot be unpacked: {error}") from error
    if len(content) > limit:
        raise Unreadable(f"larger than the limit of {limit >> 20} MiB")
    return content
