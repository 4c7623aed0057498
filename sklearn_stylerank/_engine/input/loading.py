"""Reads one batch of sources of any kind."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from ... import _core
from . import notation, objects, scores
from .files import Content, NameReader
from .foreign import refusal_of
from .notes import Decoded, Unreadable, Wanted, join_findings
from .roll_files import RollFile, score_of_roll_file
from .sources import BYTES, is_path
from .suffixes import MUSIC_SUFFIXES, suffix_by_content
from .tracks import with_chosen_tracks

# What a source becomes on the machine that has it. Any of these can be sent to a worker.
Loaded = bytes | notation.NotationFile | RollFile | Decoded | Unreadable


def _load_content(content: Content) -> Loaded:
    suffix, data, line_shift = content.unpacked()
    if not data or data.startswith(b"MThd"):
        return data
    if suffix not in MUSIC_SUFFIXES and suffix != ".npz":
        suffix = suffix_by_content(data) or suffix
    if refusal := refusal_of(suffix):
        raise Unreadable(refusal)
    if suffix in notation.FORMATS:
        return notation.NotationFile(suffix, data, line_shift)
    return RollFile(data) if suffix == ".npz" else data


def _load_mido(midi: Any, wanted: Wanted) -> Loaded:
    content, doubt = objects.from_mido(midi)
    if not doubt:
        return content
    (found,) = read([content], wanted._replace(tracks=None))
    return (
        found._replace(warning=join_findings(found.warning, doubt))
        if isinstance(found, Decoded)
        else found
    )


def _load_from_memory(source: Any, wanted: Wanted) -> Loaded:
    name = ""
    if isinstance(source, Mapping):
        source, name = source["bytes"], source["path"] or ""
        if source is None:
            raise Unreadable("the cell is empty")
    if isinstance(source, (str, *BYTES)):
        return _load_content(Content.of(source if isinstance(source, str) else bytes(source), name))
    if source is None:
        raise Unreadable("it was given in memory, and a saved model does not keep its notes")
    if isinstance(source, (Decoded, Unreadable)):  # The machine that had it has loaded it.
        return source
    if isinstance(source, scores.SCORE_TYPES):
        return scores.from_score(source, wanted)
    if adapt := objects.adapter_of(source):
        return objects.from_object(source, adapt, wanted)
    if objects.is_instance(source, "mido", "MidiFile"):
        return _load_mido(source, wanted)
    from .notation.streams import from_stream

    return from_stream(source, wanted)


def load(source: Any, wanted: Wanted, read_name: NameReader | None = None) -> Loaded:
    """Return the source in a form that can be sent to a worker, or why it cannot be read."""
    try:
        if isinstance(source, (notation.NotationFile, RollFile)):
            return source
        if is_path(source):
            return _load_content((read_name or NameReader())(os.fsdecode(source)))
        return _load_from_memory(source, wanted.before_choosing_tracks())
    except Unreadable as problem:
        return problem.with_traceback(None)


def _path_of_midi(source: Any) -> bytes | None:
    try:
        path = os.fsencode(source) if is_path(source) else b""
    except UnicodeError:
        return None
    return path if path.lower().endswith((b".mid", b".midi")) else None


def load_all(sources: Sequence[object], wanted: Wanted) -> list[Loaded]:
    """Return what `load` gives for each source. The core opens the MIDI files together."""
    paths = [_path_of_midi(source) for source in sources]
    contents = iter(_core.read_files([path for path in paths if path]))
    read_name = NameReader()
    return [
        (next(contents) if path else None) or load(source, wanted, read_name)
        for source, path in zip(sources, paths, strict=True)
    ]


def read(batch: Sequence[Loaded], wanted: Wanted) -> list[Decoded | Unreadable]:
    """Return each loaded source's notes, or why it cannot be read."""
    files = [item for item in batch if isinstance(item, bytes)]
    whole = wanted.before_choosing_tracks()
    columns = _core.Columns.all if whole.drums else _core.Columns.pitched
    regular = iter(_core.regularize(files, whole.performance, columns=columns))
    results: list[Decoded | Unreadable] = []
    for item in batch:
        try:
            if isinstance(item, bytes):
                midi, finding, layout = next(regular)
                if midi is None:
                    raise Unreadable(finding)
                item = scores.decode(midi, finding, layout, whole)
            elif isinstance(item, notation.NotationFile):
                item = notation.from_notation_file(item, whole)
            elif isinstance(item, RollFile):
                item = scores.from_score(score_of_roll_file(item), whole)
            if wanted.tracks and isinstance(item, Decoded):
                item = with_chosen_tracks(item, wanted)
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
