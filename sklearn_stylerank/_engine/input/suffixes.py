"""Tells music from other files, by name and by first bytes."""

import os
from collections.abc import Callable
from typing import Any

from .notation import FORMATS
from .rolls import is_roll_file

SNIFFED_BYTES = 4096
# Other XML than MusicXML is common, so that suffix proves nothing.
MUSIC_SUFFIXES = {".mid", ".midi", ".kar", ".smf", ".rmi", *FORMATS} - {".xml"}
_ARCHIVES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tbz2", ".tar.xz", ".txz")
_PACKED_SUFFIXES = {".zip", ".tar", ".gz", ".tgz", ".bz2", ".xz", ".rar", ".7z"}


def is_archive(name: str) -> bool:
    """Return whether the name is that of an archive."""
    return name.lower().endswith(_ARCHIVES)


def is_sidecar(name: str) -> bool:
    """Return whether the file only holds an operating system's data about another file."""
    return name.startswith("._")


def is_hidden_folder(name: str) -> bool:
    """Return whether the folder is hidden. A title that begins with dots is not."""
    return name.startswith(".") and not name.startswith("..")


def _shows_music(suffix: str, start: bytes) -> bool:
    if suffix in FORMATS and b"<score-" in start.replace(b"\0", b""):
        return True
    signs = {".abc": b"K:", ".krn": b"**", ".kern": b"**", ".mxl": b"PK"}
    return signs.get(suffix, b"MThd\0") in start


def says_music(
    name: str, start: Callable[[], bytes], file: Callable[[], Any] | None = None
) -> bool:
    """Return whether a file is music: by its name, so that a broken one is reported, or its start.

    A name that begins with a dot needs both.
    """
    base = os.path.basename(name).lower()
    stem, dot, ending = base.rpartition(".")
    suffix = dot and dot + ending
    if suffix == ".npz":
        return file is None or (not is_sidecar(base) and is_roll_file(file()))
    if base.startswith("."):
        return (suffix in MUSIC_SUFFIXES or suffix == ".xml") and _shows_music(suffix, start())
    if suffix in MUSIC_SUFFIXES:
        return True
    if suffix in _PACKED_SUFFIXES:
        return os.path.splitext(stem)[1] in MUSIC_SUFFIXES
    return _shows_music(suffix, start())
