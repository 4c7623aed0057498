"""Notes from the objects of symusic, pretty_midi and mido."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import symusic

from ..._core import MAX_FILE_BYTES, as_hits
from ..._support.arrays import Floats
from .notes import (
    Decoded,
    Playing,
    Track,
    Unreadable,
    Wanted,
    check_note_count,
    collect_notes,
    make_track,
    track_from_rows,
)
from .performance import DEFAULT_TEMPO, Layout, make_layout, pedal_spans

SCORE_TYPES = (symusic.core.ScoreTick, symusic.core.ScoreQuarter, symusic.core.ScoreSecond)


def decode(regular_midi: bytes, warning: str, layout: Any, wanted: Wanted) -> Decoded:
    """The first three are what the byte pass gives."""
    try:
        score = symusic.core.ScoreTick.from_midi(regular_midi)
    except (RuntimeError, ValueError) as error:
        raise Unreadable(f"the MIDI decoder failed: {error}") from error
    if layout is None:
        return _collect(score, wanted, warning)
    parts = iter(layout[0])
    # symusic also makes tracks of lyrics alone.
    numbers = [next(parts, -1) if len(track.notes) else 0 for track in score.tracks]
    if -1 in numbers or next(parts, None) is not None:
        raise Unreadable("the MIDI decoder found other tracks than the file has")
    return _collect(score, wanted, warning, Layout(*layout[1:]), numbers)


def from_score(score: Any, wanted: Wanted) -> Decoded:
    layout = _layout_of_score(score) if wanted.performance else None
    return _collect(score, wanted, "", layout, range(len(score.tracks)))


def _as_hits(track: Track) -> Track:
    """A drum sounds once it is hit, however soon it is let go."""
    onsets, durations, pitches = track
    return onsets, as_hits(durations), pitches


def _collect(
    score: Any,
    wanted: Wanted,
    warning: str,
    layout: Layout | None = None,
    numbers: Sequence[int] = (),
) -> Decoded:
    tracks, playing, are_drums = [], [], []
    has_drums = False
    for position, track in enumerate(score.tracks):
        is_drum = track.is_drum
        if is_drum and not wanted.drums:
            has_drums = has_drums or len(track.notes) > 0
            continue
        notes = track.notes.numpy()
        tracks.append((notes["time"], notes["duration"], notes["pitch"]))
        are_drums.append(is_drum)
        if layout:
            playing.append(Playing(notes["velocity"], numbers[position], is_drum))
    if not isinstance(score, symusic.core.ScoreTick):
        tracks = [_in_ticks(score, *track) for track in tracks]
    if any(are_drums):
        tracks = [
            _as_hits(t) if is_drum else t for t, is_drum in zip(tracks, are_drums, strict=True)
        ]
    played = (playing, layout) if layout else None
    return collect_notes(tracks, score.ticks_per_quarter, has_drums, warning, played)


def _layout_of_score(score: Any) -> Layout:
    def pedal(track: Any) -> Floats:
        moves = track.controls.numpy()
        if (moves["number"] == 64).any():
            return pedal_spans(_ticks(score, moves["time"]), moves["number"], moves["value"])
        spans = track.pedals.numpy()
        return _spans(score, spans["time"], spans["duration"]).T

    def rows(events: Any, *names: str) -> Floats:
        columns = events.numpy()
        return np.column_stack([_ticks(score, columns["time"]), *(columns[n] for n in names)])

    return make_layout(
        [track.program for track in score.tracks],
        [pedal(track) for track in score.tracks],
        rows(score.tempos, "mspq"),
        rows(score.time_signatures, "numerator", "denominator"),
    )


def _ticks(score: Any, times: Any) -> Floats:
    """symusic's own conversion would wrap a time beyond 32 bits."""
    with np.errstate(invalid="ignore"):
        times = np.asarray(times, np.float64)
        if isinstance(score, symusic.core.ScoreSecond):
            times = _seconds_to_quarters(times, score)
        return times * (1 if isinstance(score, symusic.core.ScoreTick) else score.ticks_per_quarter)


def _spans(score: Any, starts: Any, durations: Any) -> Floats:
    with np.errstate(invalid="ignore"):
        return _ticks(score, [starts, starts.astype(np.float64) + durations])


def _in_ticks(score: Any, onsets: Any, durations: Any, pitches: Any) -> Track:
    times = _spans(score, onsets, durations)
    return make_track(times[0], times[1], pitches)


def _seconds_to_quarters(seconds: Floats, score: Any) -> Floats:
    tempos = score.tempos.numpy()
    usable = np.flatnonzero(tempos["mspq"] > 0)
    usable = usable[np.argsort(tempos["time"][usable], kind="stable")]
    starts = np.append(0.0, np.maximum(tempos["time"][usable], 0))
    rates = 1e6 / np.append(DEFAULT_TEMPO, tempos["mspq"][usable])
    quarters_before = np.append(0, np.cumsum(np.diff(starts) * rates[:-1]))
    span = np.maximum(np.searchsorted(starts, seconds, side="right") - 1, 0)
    return quarters_before[span] + (seconds - starts[span]) * rates[span]


def from_pretty_midi(midi: Any, wanted: Wanted) -> Decoded:
    parts = {i: part for i, part in enumerate(midi.instruments) if wanted.drums or not part.is_drum}
    check_note_count(sum(len(part.notes) for part in parts.values()))
    tick = midi.time_to_tick
    tracks, playing = [], []
    try:
        for number, part in parts.items():
            rows = [(tick(n.start), tick(n.end), n.pitch, n.velocity) for n in part.notes]
            track, velocities = track_from_rows(rows)
            tracks.append(_as_hits(track) if part.is_drum else track)
            playing.append(Playing(velocities, number, bool(part.is_drum)))
        played = (playing, _layout_of_pretty_midi(midi)) if wanted.performance else None
    except (ValueError, OverflowError) as error:
        raise Unreadable(f"a note's time is not a finite number: {error}") from error
    has_drums = not wanted.drums and any(p.is_drum and p.notes for p in midi.instruments)
    return collect_notes(tracks, midi.resolution, has_drums, "", played)


def _layout_of_pretty_midi(midi: Any) -> Layout:
    def tick(seconds: float) -> float:
        return float(midi.time_to_tick(seconds)) if np.isfinite(seconds) else np.nan

    def pedal(part: Any) -> Floats:
        rows = [(tick(c.time), c.number, c.value) for c in part.control_changes]
        return pedal_spans(*np.reshape(rows, (-1, 3)).T)

    return make_layout(
        [part.program for part in midi.instruments],
        [pedal(part) for part in midi.instruments],
        [(tick(time), 6e7 / bpm) for time, bpm in zip(*midi.get_tempo_changes(), strict=True)],
        [(tick(m.time), m.numerator, m.denominator) for m in midi.time_signature_changes],
    )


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
