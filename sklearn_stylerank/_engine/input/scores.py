"""Notes from the scores of symusic, which also decodes MIDI files."""

from collections.abc import Container, Sequence
from typing import Any

import numpy as np
import symusic
from numpy.typing import ArrayLike
from symusic import Score

from ..._core import as_hits, is_named_kit
from ..._support.arrays import Array, Floats
from ..._support.text import plural
from .notes import (
    Decoded,
    Notes,
    Playing,
    Track,
    Unreadable,
    Wanted,
    collect_notes,
    make_track,
)
from .performance import DEFAULT_TEMPO, Layout, Performance, make_layout, pedal_spans

SCORE_TYPES = (symusic.core.ScoreTick, symusic.core.ScoreQuarter, symusic.core.ScoreSecond)


def _as_layout(of_core: Any) -> Layout:
    return Layout._make([*of_core[2:], False, of_core[1]])


def decode(
    regular_midi: bytes | tuple[Any, ...], warning: str, layout: Any, wanted: Wanted
) -> Decoded:
    """The first three are what the byte pass gives. It may give the notes in place of the bytes."""
    if isinstance(regular_midi, tuple):
        played = Performance._make([*regular_midi[4:], _as_layout(layout)])
        return Decoded(Notes._make([*regular_midi[:4], played, None]), warning)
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
    return _collect(score, wanted, warning, _as_layout(layout), numbers)


def from_score(score: Score, wanted: Wanted) -> Decoded:
    layout = _layout_of_score(score) if wanted.performance else None
    kits = {
        position: len(track.notes)
        for position, track in enumerate(score.tracks)
        if not track.is_drum
        and is_named_kit(_name_of(track), track.program, track.notes.numpy()["pitch"])
    }
    warning = named_drums_warning(sum(kits.values()))
    return _collect(score, wanted, warning, layout, range(len(score.tracks)), kits)


def named_drums_warning(count: int) -> str:
    """Return the warning for so many notes that are drums only by their track's name."""
    fate = "in a track that is named as drums but not marked so, taken as drums"
    return f"{plural(count, 'note')} {fate}" if count else ""


def _name_of(track: symusic.Track) -> bytes:
    try:
        return bytes(track.name.encode())
    except UnicodeDecodeError as error:
        return error.object


def drum_hits(track: Track) -> Track:
    """A drum sounds once it is hit, however soon it is let go."""
    onsets, durations, pitches = track
    return onsets, as_hits(durations), pitches


def _collect(
    score: Score,
    wanted: Wanted,
    warning: str,
    layout: Layout | None = None,
    numbers: Sequence[int] = (),
    named_drums: Container[int] = (),
) -> Decoded:
    tracks, playing, are_drums = [], [], []
    has_drums = False
    for position, track in enumerate(score.tracks):
        is_drum = track.is_drum or position in named_drums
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
            drum_hits(t) if is_drum else t for t, is_drum in zip(tracks, are_drums, strict=True)
        ]
    played = (playing, layout) if layout else None
    return collect_notes(tracks, score.ticks_per_quarter, has_drums, warning, played)


def _layout_of_score(score: Score) -> Layout:
    def pedal(track: symusic.Track) -> Floats:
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
        labels=list(enumerate(map(_name_of, score.tracks))),
    )


def _ticks(score: Score, times: ArrayLike) -> Floats:
    """symusic's own conversion would wrap a time beyond 32 bits."""
    with np.errstate(invalid="ignore"):
        times = np.asarray(times, np.float64)
        if isinstance(score, symusic.core.ScoreSecond):
            times = _seconds_to_quarters(times, score)
        return times * (1 if isinstance(score, symusic.core.ScoreTick) else score.ticks_per_quarter)


def _spans(score: Score, starts: Array, durations: Array) -> Floats:
    with np.errstate(invalid="ignore"):
        return _ticks(score, [starts, starts.astype(np.float64) + durations])


def _in_ticks(score: Score, onsets: Array, durations: Array, pitches: Array) -> Track:
    times = _spans(score, onsets, durations)
    return make_track(times[0], times[1], pitches)


def _seconds_to_quarters(seconds: Floats, score: Score) -> Floats:
    tempos = score.tempos.numpy()
    usable = np.flatnonzero(tempos["mspq"] > 0)
    usable = usable[np.argsort(tempos["time"][usable], kind="stable")]
    starts = np.hstack([0.0, np.maximum(tempos["time"][usable], 0)])
    rates = 1e6 / np.hstack([DEFAULT_TEMPO, tempos["mspq"][usable]])
    quarters_before = np.hstack([0, np.cumsum(np.diff(starts) * rates[:-1])])
    span = np.maximum(np.searchsorted(starts, seconds, side="right") - 1, 0)
    return quarters_before[span] + (seconds - starts[span]) * rates[span]
