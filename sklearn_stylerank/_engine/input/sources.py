"""The forms in which a user may give a piece, and a list of pieces."""

import glob
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, Any, NamedTuple, Protocol

import numpy as np

from ..._core import MAX_FILE_BYTES
from ..._support.errors import ParameterError
from ..._support.text import first_few
from .export import NamedScore
from .objects import adapter_of, is_instance
from .scores import SCORE_TYPES
from .suffixes import MUSIC_SUFFIXES, is_archive, suffix_of

BYTES = (bytes, bytearray, memoryview)
_LONGEST_PATH = 4096
# One line of notation has bar lines or tags, which names hardly ever have.
_SIGN_OF_TEXT = re.compile(r"[\n\r|<]|\\nK:")

# A generator's failures: a tune that stops after a field, and a sentence in place of a tune.
_LONE_FIELD = re.compile(r"\s*(?:X: ?\d|[LM]: ?\d+/\d|K: ?[A-G])")
_SENTENCE = re.compile(r"[^/\\]{0,400}?\w(?:[!?:,] \w+ \w| \w+ \w+[.!?:]\s*$)")


class _Sample(str):
    """A generator's text, which is never taken for a name."""

    __slots__ = ()


class _HasTracks(Protocol):
    """A score of symusic or MusPy, or a file of mido."""

    @property
    def tracks(self) -> object: ...


class _HasInstruments(Protocol):
    """A piece of pretty_midi or miditoolkit."""

    @property
    def instruments(self) -> object: ...


class _Stream(Protocol):
    """A stream of music21."""

    def flatten(self) -> object: ...


# One piece as a user gives it: a path, a file or its content, a cell, or a library's object.
PieceLike = (
    str
    | os.PathLike[str]
    | bytes
    | bytearray
    | memoryview
    | IO[bytes]
    | IO[str]
    | Mapping[str, object]
    | _HasTracks
    | _HasInstruments
    | _Stream
)


class Piece(NamedTuple):
    name: str  # As the user gave it.
    source: Any  # A PieceLike, or None if a saved model could not keep it.


# Any number of pieces. Here a path may also be a folder, an archive or a glob pattern.
PiecesLike = PieceLike | Iterable[PieceLike] | list[Piece]


def with_absolute_paths(pieces: Sequence[Piece]) -> list[Piece]:
    """Return pieces that can be read again after the working folder has changed."""
    return [
        Piece(piece.name, os.path.join(os.getcwd(), os.fsdecode(piece.source)))
        if is_path(piece.source) and not os.path.isabs(piece.source)
        else piece
        for piece in pieces
    ]


def _leads_into_an_archive(name: str) -> bool:
    """A member's name may have any sign, even a line break."""
    folders = (name[: found.start()] for found in re.finditer(r"[/\\]", name[:_LONGEST_PATH]))
    return any(is_archive(folder) and os.path.isfile(folder) for folder in folders)


def _is_text(source: str) -> bool:
    """Whether a string is a piece's notation, and not a name."""
    if isinstance(source, _Sample):
        return True
    if not _SIGN_OF_TEXT.search(source) or not _SIGN_OF_TEXT.search(text := source.strip()):
        return False
    if "\n" not in text:
        suffix = suffix_of(re.sub(r"#\d+$", "", text[-99:])).removesuffix(".gz")
        if suffix in MUSIC_SUFFIXES or is_archive(text):
            return False
    return not (os.path.lexists(source) or _leads_into_an_archive(source))


def is_path(source: object) -> bool:
    """Return whether the source is a name in the file system."""
    return not _is_text(source) if isinstance(source, str) else isinstance(source, os.PathLike)


def _is_cell(source: object) -> bool:
    """A data set of Hugging Face holds a file as its bytes, its path, or both."""
    return isinstance(source, Mapping) and ("bytes" in source or set(source) == {"path"})


def _is_file(source: object) -> bool:
    return callable(getattr(source, "read", None))


def is_missing(source: object) -> bool:
    """Return whether a table would show this value as an empty cell."""
    is_nan = isinstance(source, (float, np.floating)) and math.isnan(source)
    return source is None or is_nan or type(source).__name__ in ("NAType", "NaTType")


def is_source(source: object) -> bool:
    """Return whether this is one piece, in any of the forms that are accepted."""
    return (
        isinstance(source, (str, os.PathLike, *BYTES, *SCORE_TYPES))
        or _is_cell(source)
        or _is_file(source)
        or adapter_of(source) is not None
        or is_instance(source, "mido", "MidiFile")
        or is_instance(source, "music21.stream", "Stream")
    )


def _whole_content(file: Any) -> Any:
    """A file that was just written stands at its end, and a later fit must find it as it was."""
    position = file.tell() if getattr(file, "seekable", bool)() else None
    if position is not None:
        file.seek(0)
    parts, size = [file.read(0)], 0
    while size <= MAX_FILE_BYTES and (part := file.read(1 << 20)):
        parts.append(part)
        size += len(part)
    if position is not None:
        file.seek(position)
    return parts[0].join(parts)


def _piece_of_cell(content: object, path: object, place: str) -> Piece:
    content, path = (None if is_missing(value) else value for value in (content, path))
    if not isinstance(content, (str, *BYTES, type(None))) or not (
        path is None or isinstance(path, (str, os.PathLike))
    ):
        raise ParameterError(
            f"{place} must hold a file's content as 'bytes', and its name as 'path'"
        )
    name = os.fsdecode(path or "")
    if content is None and name:
        return Piece(name, name)
    return Piece(name or place, {"bytes": content, "path": name})


def _piece_of_file(file: Any, place: str) -> Piece:
    try:
        content = _whole_content(file)
    except (OSError, ValueError, TypeError) as error:
        raise ParameterError(f"{place} is a file that cannot be read: {error}") from error
    name = getattr(file, "name", None)
    return _piece_of_cell(content, name if isinstance(name, (str, os.PathLike)) else None, place)


def make_piece(source: Any, place: str) -> Piece:
    """Return the source, named by its path or else by its `place` in the caller's arguments."""
    if is_instance(source, "pyarrow", "Scalar"):
        source = source.as_py()
    if is_missing(source) or (isinstance(source, str) and not source.strip()):
        return _piece_of_cell(None, None, place)
    if is_path(source):
        return Piece(os.fsdecode(source), source)
    if _is_cell(source):
        return _piece_of_cell(source.get("bytes"), source.get("path"), place)
    if _is_file(source):
        return _piece_of_file(source, place)
    if not is_source(source):
        hint = " (from_notes and from_piano_roll make a piece of arrays)" * hasattr(source, "shape")
        raise ParameterError(
            f"{place} must be a path, an open file, a file's bytes or text, or an object of "
            f"symusic, "
            f"pretty_midi, mido, miditoolkit, MusPy or music21; got {type(source).__name__}{hint}"
        )
    return Piece(source.name if isinstance(source, NamedScore) else place, source)


def _only_column(table: Any, name: str) -> Any:
    if table.shape[1:] != (1,):
        raise ParameterError(
            f"{name} must have one column of pieces; its shape is {table.shape}. Choose a column, "
            f"or "
            "make a piece of arrays with from_notes or from_piano_roll"
        )
    if isinstance(names := getattr(table, "column_names", None), list):  # Of Arrow, or a data set.
        return table[names[0]]
    if hasattr(table, "to_series"):  # Of polars, whose arrays lose the names of a struct's fields.
        return table.to_series()
    return table.to_numpy()[:, 0] if hasattr(table, "to_numpy") else table[:, 0]


def _only_value(item: object, place: str) -> object:
    """A data set that streams has no columns to index, and gives each row as a dict."""
    if not isinstance(item, Mapping) or _is_cell(item):
        return item
    if len(item) != 1:
        raise ParameterError(
            f"{place} must have one column of pieces; it has {first_few(list(map(str, item)))}. "
            "Choose a column, for example with select_columns"
        )
    return next(iter(item.values()))


def _is_surely_a_name(text: str) -> bool:
    """Whether a string names something, and could not do so by chance as `*` or `docs` can."""
    path = os.path.expanduser(text) if text.startswith("~/") else text
    if os.path.isfile(re.sub(r"#\d+$", "", path)) or _leads_into_an_archive(path):
        return True
    if "\0" in path:
        return False
    has_suffix = suffix_of(path).removesuffix(".gz") in MUSIC_SUFFIXES or is_archive(path)
    folder = re.split(r"[*?[]", path)[0]
    has_folder = re.search(r"\w[/\\]|[/\\]\w", folder)
    return bool(has_suffix or has_folder) and any(glob.iglob(path, recursive=True))


def _are_samples(strings: list[str]) -> bool:
    """Whether the strings of a list are a generator's texts, and not paths."""
    if any(_is_text(s) or (_LONE_FIELD.match(s) and not os.path.lexists(s)) for s in strings):
        return True
    sentences = (s for s in strings if " " in s and _SENTENCE.match(s))
    return any(sentences) and not any(
        _is_surely_a_name(s) or (re.search(r"\w", s) and os.path.lexists(s)) for s in strings
    )


def _with_samples_as_text(pieces: list[Piece], name: str) -> list[Piece]:
    """Among texts each string is one piece, so that a bad sample cannot end or shift a batch."""
    if not _are_samples([source for _, source in pieces if isinstance(source, str)]):
        return pieces
    return [
        Piece(f"{name}[{i}]", _Sample(piece.source))
        if isinstance(piece.source, str)
        and is_path(piece.source)
        and not _is_surely_a_name(piece.source)
        else piece
        for i, piece in enumerate(pieces)
    ]


def as_pieces(items: Any, name: str) -> list[Piece]:
    """Return one piece for each item of a list, array, Series or table of one column."""
    if is_source(items):
        raise ParameterError(
            f"{name} must be a list of pieces, not a single {type(items).__name__}: wrap it in a "
            "list, or list a folder with find_files"
        )
    if len(getattr(items, "shape", ())) > 1:
        items = _only_column(items, name)
    if isinstance(items, (set, frozenset, dict)) or not hasattr(items, "__iter__"):
        raise ParameterError(f"{name} must be a list of pieces; got {type(items).__name__}")
    if getattr(getattr(items, "dtype", None), "kind", "") == "S":
        # NumPy strips trailing zeros, and a MIDI file ends in one.
        items = [items[i : i + 1].tobytes() for i in range(len(items))]
    places = ((item, f"{name}[{i}]") for i, item in enumerate(items))
    pieces = [make_piece(_only_value(item, place), place) for item, place in places]
    if not pieces:
        raise ValueError(f"{name} is empty: it needs at least one piece")
    return _with_samples_as_text(pieces, name)
