"""Finds the pieces in folders, glob patterns, archives and tune books."""

import glob
import os
import re
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from itertools import islice
from pathlib import Path

from ..._support.errors import MidiError, MissingFileError, ParameterError, warn
from ..._support.text import first_few, plural, printable
from .containers.opening import place_of
from .containers.tables import Table
from .files import is_book, is_inner, tunes_of
from .foreign import foreign_summary, is_foreign
from .notes import Unreadable
from .sources import Piece, PiecesLike, as_pieces, is_path, is_source, make_piece
from .suffixes import (
    MUSIC_SUFFIXES,
    is_archive,
    is_hidden_folder,
    may_be_answer,
    says_music,
    suffix_of,
)

# Of a hidden folder, only this many entries are looked at.
_GLANCE = 2000


def is_music(path: str) -> bool:
    """Return whether a file in a folder should be taken for a piece."""

    def start(count: int) -> bytes:
        if not os.path.isfile(path):
            return b""
        try:
            with open(path, "rb") as file:
                return file.read(count)
        except OSError:
            return b"MThd\0"  # Reading it will say why it cannot be read.

    return says_music(path, start, lambda: path if os.path.isfile(path) else "")


def _holds_music(folder: str) -> bool:
    names = (name for _, folders, files in os.walk(folder) for name in [*files, *folders])
    return any(os.path.splitext(n.lower())[1] in MUSIC_SUFFIXES for n in islice(names, _GLANCE))


def _texts_summary(names: list[str]) -> str:
    return f"passed over {plural(len(names), 'text file')} without notation: {first_few(names)}"


class PassedOver:
    """The files and folders that were left out, though they hold music.

    It is a context, at whose end there is one warning for each cause.
    """

    def __init__(self) -> None:
        self.foreign: list[str] = []
        self.hidden: list[str] = []
        self.texts: list[str] = []  # Without notation. Beside answers, they are failed answers.
        self.empty_tables: list[str] = []

    def add(self, other: "PassedOver", given: str) -> None:
        """Take over what was left out of the path `given`."""
        self.foreign += with_one_separator(other.foreign, given)
        self.hidden += with_one_separator(other.hidden, given)
        self.texts += with_one_separator(other.texts, given)
        self.empty_tables += with_one_separator(other.empty_tables, given)

    def check_any(self, pieces: list[Piece]) -> None:
        """Raise an error if tables without rows were all that the paths stood for."""
        if self.empty_tables and not pieces:
            raise ValueError(f"{printable(self.empty_tables[0])}: the table has no rows")

    def __enter__(self) -> "PassedOver":
        return self

    def __exit__(self, error_type: object, *details: object) -> None:
        if self.hidden:
            warn(
                "passed over hidden folders that hold music; name them to read them: "
                f"{first_few(self.hidden)}"
            )
        if self.texts:
            warn(_texts_summary(self.texts))
        if self.foreign and error_type is None:  # The error for an empty folder names them itself.
            warn(foreign_summary(self.foreign))


class _Search:
    """With `inside`, archives and books give their pieces."""

    def __init__(self, inside: bool) -> None:
        self.inside = inside
        self.visited: set[str] = set()
        self.passed_over = PassedOver()

    def takes(self, path: str) -> bool:
        if is_music(path):
            return True
        if is_foreign(path):
            self.passed_over.foreign.append(path)
        elif may_be_answer(path):
            self.passed_over.texts.append(path)
        return False

    def folder(self, folder: str) -> Iterator[str]:
        real = os.path.realpath(folder)
        if real in self.visited:
            return
        self.visited.add(real)
        with os.scandir(folder) as listing:
            entries = sorted((entry.name, entry.is_dir()) for entry in listing)
        for name, is_folder in entries:
            path = os.path.join(folder, name)
            if not is_folder:
                yield from self.book(path) if self.takes(path) else ()
            elif is_hidden_folder(name):
                self.passed_over.hidden += [path] if _holds_music(path) else []
            elif name != "__MACOSX":
                yield from self.folder(path)

    def book(self, path: str) -> list[str]:
        if self.inside and is_book(path):
            with suppress(Unreadable):  # Reading it will tell.
                if len(tunes := tunes_of(path)) > 1:
                    return [f"{path}#{label}" for label in tunes]
        return [path]

    def archive(self, name: str) -> list[str]:
        try:
            found = place_of(name)
            if found is None or found.rest in found.container:
                return self.book(name)
            path, archive, prefix = *found[:2], found.rest and found.rest + "/"
            members = archive.names(prefix)
            if isinstance(archive, Table) and archive.is_empty:
                self.passed_over.empty_tables.append(path)
        except Unreadable as problem:
            raise MidiError(printable(f"{name}: {problem}")) from None
        for left_out, names in (
            (self.passed_over.foreign, archive.foreign),
            (self.passed_over.hidden, sorted(archive.hidden)),
            (self.passed_over.texts, archive.texts),
        ):
            left_out.extend(f"{path}/{member}" for member in names if member.startswith(prefix))
        for fault in archive.faults:
            warn(printable(f"{path}: {fault}"))
        return [piece for member in members for piece in self.book(f"{path}/{member}")]

    def named(self, path: str) -> list[str]:
        if os.path.isdir(path):
            return list(self.folder(path))
        if self.inside and (is_archive(path) or not os.path.lexists(path)):
            return (
                [path] if "#" in path and is_book(path.rpartition("#")[0]) else self.archive(path)
            )
        return self.book(path)

    def within_matches(self, pattern: str) -> list[str]:
        """Return the pieces of a pattern such as `data/*.parquet/midi`, which names a column."""
        for separator in re.finditer(f"[/{re.escape(os.sep)}]", pattern):
            if is_archive(outer := pattern[: separator.start()]):
                matches = sorted(filter(os.path.isfile, glob.glob(outer, recursive=True)))
                inner = pattern[separator.start() :]
                return [piece for match in matches for piece in self.archive(match + inner)]
        return []

    def pattern(self, pattern: str) -> list[str]:
        if self.inside and (names := self.within_matches(pattern)):
            return names
        matches = glob.glob(pattern, recursive=True)
        folder, last = os.path.split(pattern)
        if last.startswith("*"):  # Which would not match a title that begins with a dot.
            matches += filter(
                is_music,
                glob.glob(os.path.join(folder, "." + last.replace("**", "*")), recursive=True),
            )
        # A pattern names archives only by their suffix.
        wants_archives = self.inside and is_archive(pattern)
        found = [
            piece
            for match in sorted(matches)
            if "__MACOSX" not in Path(match).parts
            and (wants_archives or os.path.isdir(match) or self.takes(match))
            for piece in (
                self.named(match) if wants_archives or os.path.isdir(match) else self.book(match)
            )
        ]
        return list(dict.fromkeys(found))


def _expand(given: str, inside: bool, passed_over: PassedOver) -> list[str]:
    if given.endswith((".mid", ".midi")) and os.path.isfile(given):
        return [given]
    path = given if os.path.lexists(given) else os.path.expanduser(given)
    search = _Search(inside)
    if os.path.lexists(path) or (inside and is_inner(path)):
        found = search.named(path)
        kind = "folder" if os.path.isdir(path) else "archive" if os.path.exists(path) else ""
        error: Exception = ValueError(
            f"{printable(given)}: no MIDI or notation files in this {kind}"
        )
        error = error if kind else MissingFileError(f"{printable(given)}: no such file or folder")
    elif glob.escape(path) == path:
        raise MissingFileError(f"{printable(given)}: no such file or folder")
    else:
        found = search.pattern(path)
        error = MissingFileError(f"{printable(given)}: no such file, and no music file matches it")
    if (texts := search.passed_over.texts) and not any(map(may_be_answer, found)):
        error = type(error)(f"{error}; {_texts_summary(with_one_separator(texts, given))}")
        texts.clear()  # Beside other music they are notes or lyrics.
    passed_over.add(search.passed_over, given)
    if not (found or search.passed_over.empty_tables):
        foreign = with_one_separator(search.passed_over.foreign, given)
        raise type(error)(f"{error}; {foreign_summary(foreign)}") if foreign else error
    return found


def with_one_separator(names: list[str], given: str) -> list[str]:
    """Return the names with a backslash on Windows if `given` has one, and else with slashes."""
    if os.altsep is None:
        return names
    old, new = (os.altsep, os.sep) if os.sep in given else (os.sep, os.altsep)
    return [name.replace(old, new) for name in names]


def _is_missing_file(piece: Piece) -> bool:
    name = os.path.expanduser(piece.name)
    is_one_file = (
        suffix_of(name).removesuffix(".gz") in MUSIC_SUFFIXES and glob.escape(name) == name
    )
    return is_one_file and not os.path.lexists(name) and not is_inner(name)


def gather(
    items: PiecesLike,
    name: str,
    inside: bool = True,
    keep_missing: bool = False,
    passed_over: PassedOver | None = None,
) -> list[Piece]:
    """Return the pieces that a source, a folder, an archive, a pattern or a list stands for.

    With `keep_missing`, a listed file that does not exist is one piece, which cannot be read.
    Several calls that share a `passed_over` warn only once.
    """
    if isinstance(items, list) and items and all(isinstance(item, Piece) for item in items):
        return items
    pieces: list[Piece] = []
    with nullcontext(passed_over) if passed_over else PassedOver() as left_out:
        given = [make_piece(items, name)] if is_source(items) else as_pieces(items, name)
        for piece in given:
            is_kept = keep_missing and not is_source(items) and _is_missing_file(piece)
            if is_path(piece.source) and not is_kept:
                paths = with_one_separator(_expand(piece.name, inside, left_out), piece.name)
                pieces.extend([piece] if paths == [piece.name] else map(Piece, paths, paths))
            else:
                pieces.append(piece)
    if passed_over is None:
        left_out.check_any(pieces)
    return pieces


def _names(paths: PiecesLike, inside: bool) -> list[str]:
    pieces = gather(paths, "paths", inside)
    for piece in pieces:
        if not is_path(piece.source):
            raise ParameterError(f"{piece.name} must be a path; got {type(piece.source).__name__}")
    return [piece.name for piece in pieces]


def find_files(paths: PiecesLike) -> list[str]:
    """List the MIDI, notation and piano-roll files in folders and glob patterns.

    Folders are searched recursively in the order of their names. Hidden folders and macOS sidecars
    are passed over. A file counts if its suffix or its first bytes say that it is music.

    Parameters
    ----------
    paths : path or list of paths
        Files, folders or glob patterns.

    Returns
    -------
    files : list of str
        Real paths. :func:`find_pieces` also looks into tune books and archives.

    See Also
    --------
    find_pieces : Also lists the pieces in books, archives and tables.
    """
    return _names(paths, False)


def find_pieces(paths: PiecesLike) -> list[str]:
    """List the pieces in folders, archives, tables and tune books.

    The names are those that :func:`rank` reports, and :class:`MidiVectorizer` takes them. A book of
    ABC tunes gives a name such as ``book.abc#12`` for each tune. An archive that you name gives
    names such as ``songs.zip/a/b.mid``. A parquet table gives one for each row, such as
    ``songs.parquet/midi/7``. Its column of music is found by its content, unless you name it, as in
    ``songs.parquet/midi``.

    Parameters
    ----------
    paths : path or list of paths
        Files, folders, archives, tables or glob patterns.

    Returns
    -------
    names : list of str

    See Also
    --------
    find_files : Lists only real paths.
    """
    return _names(paths, True)
