"""Notes from the objects of pretty_midi, miditoolkit, MusPy and mido, none of which is imported."""

import io
import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core import MAX_FILE_BYTES, is_named_kit
from .notes import (
    Decoded,
    Playing,
    Unreadable,
    Wanted,
    check_note_count,
    collect_notes,
    track_from_rows,
)
from .performance import make_layout, pedal_spans
from .scores import drum_hits, named_drums_warning

Rows = Sequence[Sequence[float]]


def is_instance(source: object, module: str, name: str) -> bool:
    """Return whether the source is of that class. Whoever holds one has imported its module."""
    return isinstance(source, getattr(sys.modules.get(module), name, ()))


class _Piece(NamedTuple):
    """One library's object, with its times in ticks."""

    ticks_per_quarter: int
    tracks: Sequence[Any]  # Each has `notes`, a `name`, a `program` and `is_drum`.
    notes: Callable[[Any], Rows]  # A track's onsets, ends, pitches and velocities.
    controls: Callable[[Any], Rows]  # A track's times, controllers and values.
    tempos: Rows  # Times, and quarters a minute.
    meters: Rows


def _of_pretty_midi(midi: Any) -> _Piece:
    tick = midi.time_to_tick

    def mark(seconds: float) -> float:
        return float(tick(seconds)) if np.isfinite(seconds) else np.nan

    return _Piece(
        midi.resolution,
        midi.instruments,
        lambda part: [(tick(n.start), tick(n.end), n.pitch, n.velocity) for n in part.notes],
        lambda part: [(mark(c.time), c.number, c.value) for c in part.control_changes],
        [(mark(time), tempo) for time, tempo in zip(*midi.get_tempo_changes(), strict=True)],
        [(mark(m.time), m.numerator, m.denominator) for m in midi.time_signature_changes],
    )


def _of_miditoolkit(midi: Any) -> _Piece:
    def controls(part: Any) -> Rows:
        if any(change.number == 64 for change in part.control_changes):
            return [(c.time, c.number, c.value) for c in part.control_changes]
        return [move for p in part.pedals for move in ((p.start, 64, 127), (p.end, 64, 0))]

    return _Piece(
        midi.ticks_per_beat,
        midi.instruments,
        lambda part: [(n.start, n.end, n.pitch, n.velocity) for n in part.notes],
        controls,
        [(change.time, change.tempo) for change in midi.tempo_changes],
        [(m.time, m.numerator, m.denominator) for m in midi.time_signature_changes],
    )


def _of_muspy(music: Any) -> _Piece:
    def notes(track: Any) -> Rows:
        struck = [(n, n.pitch) for n in track.notes]
        struck += [(chord, pitch) for chord in track.chords for pitch in chord.pitches]
        return [(n.time, n.time + n.duration, pitch, n.velocity) for n, pitch in struck]

    def controls(track: Any) -> Rows:
        changes = (a for a in track.annotations if a.group == "control_change")
        return [
            (change.time, change.annotation.get("number", 0), change.annotation.get("value", 0))
            for change in changes
            if isinstance(change.annotation, dict)
        ]

    return _Piece(
        music.resolution,
        music.tracks,
        notes,
        controls,
        [(tempo.time, tempo.qpm) for tempo in music.tempos],
        [(m.time, m.numerator, m.denominator) for m in music.time_signatures],
    )


_ADAPTERS = {
    ("pretty_midi", "PrettyMIDI"): _of_pretty_midi,
    ("miditoolkit", "MidiFile"): _of_miditoolkit,
    ("muspy", "Music"): _of_muspy,
}


def adapter_of(source: object) -> Callable[[Any], _Piece] | None:
    """Return what `from_object` needs for a library's object, or None if it is no such object."""
    return next((adapt for kind, adapt in _ADAPTERS.items() if is_instance(source, *kind)), None)


def _decoded(piece: _Piece, wanted: Wanted) -> Decoded:
    check_note_count(sum(len(part.notes) for part in piece.tracks))
    names = [str(part.name or "") for part in piece.tracks]
    tracks, playing, has_drums, named_drums = [], [], False, 0
    for number, part in enumerate(piece.tracks):
        track, velocities = track_from_rows(piece.notes(part))
        name = names[number].encode(errors="replace")
        is_drum = bool(part.is_drum) or is_named_kit(name, int(part.program), track[2])
        named_drums += len(velocities) * (is_drum and not part.is_drum)
        if is_drum and not wanted.drums:
            has_drums |= len(velocities) > 0
            continue
        tracks.append(drum_hits(track) if is_drum else track)
        playing.append(Playing(velocities, number, is_drum))
    played = None
    if wanted.performance:
        pedals = [
            pedal_spans(*np.reshape(piece.controls(part), (-1, 3)).T) for part in piece.tracks
        ]
        tempos = [(tick, 6e7 / tempo) for tick, tempo in piece.tempos if tempo > 0]
        programs = [part.program for part in piece.tracks]
        played = (
            playing,
            make_layout(programs, pedals, tempos, piece.meters, labels=list(enumerate(names))),
        )
    warning = named_drums_warning(named_drums)
    return collect_notes(tracks, piece.ticks_per_quarter, has_drums, warning, played)


def from_object(source: Any, adapt: Callable[[Any], _Piece], wanted: Wanted) -> Decoded:
    """Return the notes of an object of pretty_midi, miditoolkit or MusPy."""
    try:
        return _decoded(adapt(source), wanted)
    except (ValueError, OverflowError, TypeError) as error:
        raise Unreadable(f"a note's time or value is not a finite number: {error}") from error


def from_mido(midi: Any) -> tuple[bytes, str]:
    """Its bytes, and a warning. On loading, mido forgets the time before an unknown meta event."""
    if not any(m.type == "unknown_meta" and not m.time for track in midi.tracks for m in track):
        return _mido_bytes(midi), ""
    try:
        with open(midi.filename, "rb") as file:
            content = file.read(MAX_FILE_BYTES)
        fresh = type(midi)(file=io.BytesIO(content), charset=midi.charset, clip=midi.clip)
        if _mido_bytes(fresh) == _mido_bytes(midi):
            return content, ""
    except (OSError, TypeError, ValueError, EOFError, LookupError):
        pass  # It came from no file, or that has changed.
    doubt = "mido drops the time before an unknown meta event, so later notes may be early"
    return _mido_bytes(midi), f"{doubt}: give the file's path or bytes"


def _mido_bytes(midi: Any) -> bytes:
    # mido declines to save two things that it loads: real-time messages, and several tracks in
    # format 0.
    playable = [[_without_realtime(message) for message in track] for track in midi.tracks]
    copy = type(midi)(
        type=midi.type or 1, ticks_per_beat=midi.ticks_per_beat, charset="utf-8", tracks=playable
    )
    file = io.BytesIO()
    try:
        copy.save(file=file)
    except Exception as error:
        raise Unreadable(f"mido cannot write it as MIDI: {error}") from error
    return file.getvalue()


def _without_realtime(message: Any) -> Any:
    return type(message)("sysex", time=message.time) if message.is_realtime else message
