"""Notes from the objects of symusic, pretty_midi and mido, and back to symusic."""

import io
from typing import Any

import numpy as np
import symusic
from numpy.typing import NDArray

from .notes import (
    LATEST_TICK,
    Notes,
    Reading,
    Track,
    Unreadable,
    check_note_count,
    make_reading,
    make_track,
    track_from_rows,
)

SCORE_TYPES = (symusic.core.ScoreTick, symusic.core.ScoreQuarter, symusic.core.ScoreSecond)


def decode(regular_midi: bytes, include_drums: bool, warning: str) -> Reading:
    try:
        score = symusic.core.ScoreTick.from_midi(regular_midi)
    except (RuntimeError, ValueError) as error:
        raise Unreadable(f"the MIDI decoder failed: {error}") from error
    return from_score(score, include_drums, warning)


def from_score(score: Any, include_drums: bool, warning: str = "") -> Reading:
    tracks = []
    has_drums = False
    for track in score.tracks:
        if track.is_drum and not include_drums:
            has_drums = has_drums or len(track.notes) > 0
        else:
            notes = track.notes.numpy()
            tracks.append((notes["time"], notes["duration"], notes["pitch"]))
    if not isinstance(score, symusic.core.ScoreTick):
        tracks = [_in_ticks(score, *track) for track in tracks]
    return make_reading(tracks, score.ticks_per_quarter, has_drums, warning)


def _in_ticks(score: Any, onsets: Any, durations: Any, pitches: Any) -> Track:
    """symusic's own conversion would wrap a time beyond 32 bits."""
    with np.errstate(invalid="ignore"):
        times = np.array([onsets, onsets.astype(np.float64) + durations])
        if isinstance(score, symusic.core.ScoreSecond):
            times = _seconds_to_quarters(times, score)
        times *= score.ticks_per_quarter
    return make_track(times[0], times[1], pitches)


def _seconds_to_quarters(seconds: NDArray[np.float64], score: Any) -> NDArray[np.float64]:
    tempos = score.tempos.numpy()
    usable = np.flatnonzero(tempos["mspq"] > 0)
    usable = usable[np.argsort(tempos["time"][usable], kind="stable")]
    starts = np.append(0.0, np.maximum(tempos["time"][usable], 0))
    rates = 1e6 / np.append(500_000, tempos["mspq"][usable])
    quarters_before = np.append(0, np.cumsum(np.diff(starts) * rates[:-1]))
    span = np.maximum(np.searchsorted(starts, seconds, side="right") - 1, 0)
    return quarters_before[span] + (seconds - starts[span]) * rates[span]


def from_pretty_midi(midi: Any, include_drums: bool) -> Reading:
    parts = [part for part in midi.instruments if include_drums or not part.is_drum]
    check_note_count(sum(len(part.notes) for part in parts))
    try:
        rows = [
            (midi.time_to_tick(note.start), midi.time_to_tick(note.end), note.pitch)
            for part in parts
            for note in part.notes
        ]
    except (ValueError, OverflowError) as error:
        raise Unreadable(f"a note's time is not a finite number: {error}") from error
    has_drums = not include_drums and any(p.is_drum and p.notes for p in midi.instruments)
    return make_reading([track_from_rows(rows)], midi.resolution, has_drums)


def mido_bytes(midi: Any) -> bytes:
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


def to_score(notes: Notes) -> Any:
    """A symusic Score, moved by whole quarters to start within the first.

    A note within another of its pitch gets another track, or saving as MIDI would swap their ends.
    """
    notes = notes.in_order()
    first = int(notes.onsets[0])
    onsets = notes.onsets.astype(np.int64) - (first - first % notes.ticks_per_quarter)
    if onsets[-1] > LATEST_TICK:
        raise ValueError("the notes span more than 2^31 ticks")
    notes = notes._replace(onsets=onsets.astype(np.int32))

    score = symusic.Score(notes.ticks_per_quarter)
    while len(notes.onsets):
        notes = notes.take(np.argsort(notes.pitches, kind="stable"))
        ends = (notes.pitches.astype(np.int64) << 33) + notes.onsets + notes.durations
        fits = ends == np.maximum.accumulate(ends)
        layer = notes.take(fits).in_order()
        track = symusic.Track()
        velocities = np.full(len(layer.onsets), 80, np.int8)
        track.notes = symusic.Note.from_numpy(*layer[:3], velocities)
        score.tracks.append(track)
        notes = notes.take(~fits)
    return score
