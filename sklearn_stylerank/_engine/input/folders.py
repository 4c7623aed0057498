"""Finds the pieces in folders and glob patterns."""

import glob
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..._support.errors import MissingFileError, ParameterError
from ..._support.text import printable
from .notation import FORMATS
from .sources import Piece, as_pieces, is_path, is_source, make_piece

# Other XML than MusicXML is common, so that suffix proves nothing.
MUSIC_SUFFIXES = {".mid", ".midi", ".kar", ".smf", ".rmi", *FORMATS} - {".xml"}
_ARCHIVE_SUFFIXES = {".zip", ".tar", ".gz", ".tgz", ".rar", ".7z"}


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def is_music(path: str) -> bool:
    """By its name if that promises music, so that a broken file is reported; else by its start."""
    stem, suffix = os.path.splitext(path.lower())
    if suffix in MUSIC_SUFFIXES:
        return True
    if suffix in _ARCHIVE_SUFFIXES:
        return os.path.splitext(stem)[1] in MUSIC_SUFFIXES
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            start = file.read(4096)
    except OSError:
        return True  # Decoded it will say why it cannot be read.
    if suffix == ".xml" and b"<score-" in start.replace(b"\0", b""):
        return True
    return b"MThd\0" in start


def _search(folder: str, visited: set[str]) -> Iterator[str]:
    real = os.path.realpath(folder)
    if real in visited:
        return
    visited.add(real)
    with os.scandir(folder) as listing:
        entries = sorted((e for e in listing if not _is_hidden(e.name)), key=lambda e: e.name)
    for entry in entries:
        if entry.is_dir():
            yield from _search(entry.path, visited)
        elif is_music(entry.path):
            yield entry.path


def _expand(given: str) -> list[str]:
    path = given if os.path.lexists(given) else os.path.expanduser(given)
    if os.path.isdir(path):
        found = list(_search(path, set()))
        if not found:
            raise ValueError(f"{printable(given)}: no MIDI or notation files in this folder")
        return found
    if os.path.lexists(path):
        return [path]
    if glob.escape(path) == path:
        raise MissingFileError(f"{printable(given)}: no such file or folder")
    found = []
    visited: set[str] = set()
    for match in sorted(glob.glob(path, recursive=True)):
        if "__MACOSX" in Path(match).parts:
            continue
        if os.path.isdir(match):
            found.extend(_search(match, visited))
        elif is_music(match):
            found.append(match)
    if not found:
        raise MissingFileError(f"{printable(given)}: no such file, and no music file matches it")
    return list(dict.fromkeys(found))


def gather(items: Any, name: str) -> list[Piece]:
    """The pieces that a source, a folder, a pattern or a list of them stands for."""
    if isinstance(items, list) and items and all(isinstance(item, Piece) for item in items):
        return items
    pieces: list[Piece] = []
    for piece in [make_piece(items, name)] if is_source(items) else as_pieces(items, name):
        if is_path(piece.source):
            paths = _expand(piece.name)
            pieces.extend([piece] if paths == [piece.name] else map(Piece, paths, paths))
        else:
            pieces.append(piece)
    return pieces


def find_files(paths: Any) -> list[str]:
    """List the MIDI and notation files in folders and glob patterns.

    Folders are searched recursively in the order of their names. Hidden files and macOS sidecars
    are passed over. A file counts if its suffix or its first bytes say that it is music.

    Parameters
    ----------
    paths : path or list of paths
        Files, folders or glob patterns.

    Returns
    -------
    files : list of str
    """
    pieces = gather(paths, "paths")
    for piece in pieces:
        if not is_path(piece.source):
            raise ParameterError(f"{piece.name} must be a path; got {type(piece.source).__name__}")
    return [piece.name for piece in pieces]
