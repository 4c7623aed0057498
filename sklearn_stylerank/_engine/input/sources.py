"""Reads one batch of sources of any kind."""

import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

from ... import _core
from ..._support.errors import ParameterError
from . import notation, scores
from .files import read_named
from .notes import Decoded, Unreadable, Wanted, join_findings
from .rolls import RollFile, score_of_roll_file

_BYTES = (bytes, bytearray, memoryview)

# What a source becomes on the machine that has it. Any of these can be sent to a worker.
Loaded = bytes | notation.NotationFile | RollFile | Decoded | Unreadable


class _HasTracks(Protocol):
    """A score of symusic, or a file of mido."""

    @property
    def tracks(self) -> Any: ...


class _HasInstruments(Protocol):
    """A piece of pretty_midi."""

    @property
    def instruments(self) -> Any: ...


class _Stream(Protocol):
    """A stream of music21."""

    def flatten(self) -> Any: ...


# One piece as a user gives it: a path, MIDI bytes, or another library's object.
PieceLike = (
    str | os.PathLike[str] | bytes | bytearray | memoryview | _HasTracks | _HasInstruments | _Stream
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


def is_path(source: object) -> bool:
    """Return whether the source is a name in the file system."""
    return isinstance(source, (str, os.PathLike))


def _is_instance(source: object, module: str, name: str) -> bool:
    # Whoever holds such an object has imported its module already.
    return isinstance(source, getattr(sys.modules.get(module), name, ()))


def is_source(source: object) -> bool:
    """Return whether this is one piece, in any of the forms that are accepted."""
    return (
        is_path(source)
        or isinstance(source, (*_BYTES, *scores.SCORE_TYPES))
        or _is_instance(source, "pretty_midi", "PrettyMIDI")
        or _is_instance(source, "mido", "MidiFile")
        or _is_instance(source, "music21.stream", "Stream")
    )


def make_piece(source: Any, place: str) -> Piece:
    """Return the source, named by its path or else by its `place` in the caller's arguments."""
    if is_path(source):
        return Piece(os.fsdecode(source), source)
    if not is_source(source):
        raise ParameterError(
            f"{place} must be a path, MIDI bytes, or an object of symusic, pretty_midi, mido or "
            f"music21; got {type(source).__name__}"
            + (" (from_piano_roll makes a piece of a roll)" if hasattr(source, "shape") else "")
        )
    return Piece(place, source)


def as_pieces(items: Any, name: str) -> list[Piece]:
    """Return one piece for each item of a list, array, Series or table of one column."""
    if is_source(items):
        raise ParameterError(
            f"{name} must be a list of pieces, not a single {type(items).__name__}: wrap it in a "
            "list, or list a folder with find_files"
        )
    shape = getattr(items, "shape", ())
    if len(shape) > 1:
        if shape[1:] != (1,):
            raise ParameterError(
                f"{name} must have one column of pieces; its shape is {shape}. "
                "from_piano_roll makes a piece of a roll"
            )
        items = items.to_numpy()[:, 0] if hasattr(items, "to_numpy") else items[:, 0]
    if isinstance(items, (set, frozenset, dict)) or not hasattr(items, "__iter__"):
        raise ParameterError(f"{name} must be a list of pieces; got {type(items).__name__}")
    if getattr(getattr(items, "dtype", None), "kind", "") == "S":
        # NumPy strips trailing zeros, and a MIDI file ends in one.
        items = [items[i : i + 1].tobytes() for i in range(len(items))]
    pieces = [make_piece(item, f"{name}[{i}]") for i, item in enumerate(items)]
    if not pieces:
        raise ValueError(f"{name} is empty: it needs at least one piece")
    return pieces


def _load_named(name: str) -> Loaded:
    suffix, content, line_shift = read_named(name)
    if not content or content.startswith(b"MThd"):
        return content
    if suffix in notation.FORMATS:
        return notation.NotationFile(suffix, content, line_shift)
    return RollFile(content) if suffix == ".npz" else content


def load(source: Any, wanted: Wanted) -> Loaded:
    """Return the source in a form that can be sent to a worker, or why it cannot be read."""
    try:
        if is_path(source):
            return _load_named(os.fsdecode(source))
        if source is None:
            raise Unreadable("it was given in memory, and a saved model does not keep its notes")
        if isinstance(source, (Decoded, Unreadable)):  # The machine that had it has loaded it.
            return source
        if isinstance(source, _BYTES):
            return bytes(source)
        if isinstance(source, scores.SCORE_TYPES):
            return scores.from_score(source, wanted)
        if _is_instance(source, "pretty_midi", "PrettyMIDI"):
            return scores.from_pretty_midi(source, wanted)
        if _is_instance(source, "mido", "MidiFile"):
            content, doubt = scores.from_mido(source)
            if not doubt:
                return content
            (found,) = read([content], wanted)
            return (
                found._replace(warning=join_findings(found.warning, doubt))
                if isinstance(found, Decoded)
                else found
            )
        from .notation.streams import from_stream

        return from_stream(source, wanted)
    except Unreadable as problem:
        return problem.with_traceback(None)


def _path_of_midi(source: Any) -> bytes | None:
    try:
        path = os.fsencode(source) if is_path(source) else b""
    except UnicodeError:
        return None
    return path if path.lower().endswith((b".mid", b".midi")) else None


def load_all(sources: Sequence[Any], wanted: Wanted) -> list[Loaded]:
    """Return what `load` gives for each source. The core opens the MIDI files together."""
    paths = [_path_of_midi(source) for source in sources]
    contents = iter(_core.read_files([path for path in paths if path]))
    return [
        (next(contents) if path else None) or load(source, wanted)
        for source, path in zip(sources, paths, strict=True)
    ]


def read(batch: Sequence[Loaded], wanted: Wanted) -> list[Decoded | Unreadable]:
    """Return each loaded source's notes, or why it cannot be read."""
    files = [item for item in batch if isinstance(item, bytes)]
    regular = iter(_core.regularize(files, wanted.performance))
    results: list[Decoded | Unreadable] = []
    for item in batch:
        try:
            if isinstance(item, bytes):
                midi, finding, layout = next(regular)
                if midi is None:
                    raise Unreadable(finding)
                item = scores.decode(midi, finding, layout, wanted)
            elif isinstance(item, notation.NotationFile):
                item = notation.from_notation_file(item, wanted)
            elif isinstance(item, RollFile):
                item = scores.from_score(score_of_roll_file(item), wanted)
            if (
                wanted.only_drums
                and isinstance(item, Decoded)
                and not item.notes.played().drums.any()
            ):
                raise Unreadable("no drums, and all the features are of drums")
        except Unreadable as problem:
            # A traceback would keep the whole batch alive.
            item = Unreadable(str(problem))
        results.append(item)
    return results
