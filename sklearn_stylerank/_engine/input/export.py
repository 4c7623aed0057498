"""From notes back to a symusic Score."""

from collections.abc import Iterator
from copy import copy
from typing import SupportsIndex

import numpy as np
import symusic
from symusic import Score

from ..._support.arrays import Ints
from .clock import Bars
from .notes import Notes
from .performance import DEFAULT_VELOCITY, LATEST_TICK, Layout
from .tracks import track_name


def _layers(notes: Notes) -> Iterator[Notes]:
    """Parts a note from another of its pitch that holds it, or MIDI would swap their ends."""
    while len(notes.onsets):
        notes = notes.take(np.argsort(notes.pitches, kind="stable"))
        ends = (notes.pitches.astype(np.int64) << 33) + notes.onsets + notes.durations
        fits = ends == np.maximum.accumulate(ends)
        yield notes.take(fits).in_order()
        notes = notes.take(~fits)


def _parts(notes: Notes) -> list[Notes]:
    if notes.performance is None:
        return [notes]
    keys = 2 * notes.performance.tracks + notes.performance.drums
    order = np.argsort(keys, kind="stable")
    return [notes.take(part) for part in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)]


def _in_force(marks: Ints, origin: int, end: int) -> list[list[int]]:
    """The mark that holds at `origin` and those up to `end`, with ticks counted from `origin`."""
    first = max(int(np.searchsorted(marks[:, 0], origin, side="right")) - 1, 0)
    rows = marks[first : np.searchsorted(marks[:, 0], end)].tolist()
    return [[max(tick - origin, 0), *values] for tick, *values in rows]


def _add_marks(score: Score, layout: Layout, origin: int, end: int) -> None:
    for tick, tempo in _in_force(layout.tempos, origin, end):
        score.tempos.append(symusic.Tempo(tick, mspq=tempo))
    meters = _in_force(layout.meters, origin, end)
    bars = Bars(layout.meters, score.ticks_per_quarter)
    line = round(float(bars.start_of(np.ceil(bars.at(origin))))) - origin
    if meters and meters[0][0] == 0 < line < (meters[1][0] if meters[1:] else end - origin):
        meters.insert(1, [line, *meters[0][1:]])  # Keeps the bar lines where they were.
    for tick, numerator, denominator in meters:
        if max(numerator, denominator) < 256:
            score.time_signatures.append(symusic.TimeSignature(tick, numerator, denominator))


def _add_pedal(track: symusic.Track, layout: Layout, number: int, origin: int, end: int) -> None:
    lines, downs, ups = layout.pedal.T
    within = (lines == layout.pedal_lines[number]) & (ups > origin) & (downs < end)
    for _, down, up in layout.pedal[within].tolist():
        down, up = max(down, origin) - origin, (end if up == LATEST_TICK else up) - origin
        track.pedals.append(symusic.Pedal(down, up - down))
        track.controls.append(symusic.ControlChange(down, 64, 127))
        track.controls.append(symusic.ControlChange(up, 64, 0))


def to_score(notes: Notes, in_layers: bool = True) -> Score:
    """Return the notes as a symusic score, moved by whole quarters to start within the first.

    With `in_layers`, a part may take several tracks, so that a MIDI file keeps every note's end.
    """
    notes = notes.in_order()
    first = int(notes.onsets[0])
    origin = first - first % notes.ticks_per_quarter
    end = int((notes.onsets.astype(np.int64) + notes.durations).max())
    if end - origin > LATEST_TICK:
        raise ValueError("the notes span more than 2^31 ticks")

    score = symusic.Score(notes.ticks_per_quarter)
    if notes.performance:
        _add_marks(score, notes.performance.layout, origin, end)
    for layer in (
        layer for part in _parts(notes) for layer in (_layers(part) if in_layers else [part])
    ):
        track = symusic.Track()
        velocities = np.full(len(layer.onsets), DEFAULT_VELOCITY, np.int8)
        if played := layer.performance:
            velocities = played.velocities
            track.program, track.is_drum = int(played.programs[0]), bool(played.drums[0])
            if labels := played.layout.labels:
                track.name = track_name(labels[played.tracks[0]][1])
            _add_pedal(track, played.layout, played.tracks[0], origin, end)
        onsets = (layer.onsets.astype(np.int64) - origin).astype(np.int32)
        track.notes = symusic.Note.from_numpy(onsets, layer.durations, layer.pitches, velocities)
        score.tracks.append(track)
    return score


class NamedScore(symusic.core.ScoreTick):
    """A score that was made from a piece, and that results call by that piece's name."""

    name: str
    origin: object  # The piece as it was given.

    @classmethod
    def of(cls, notes: Notes, name: str, origin: object) -> "NamedScore":
        score = cls(notes.ticks_per_quarter)
        if len(notes.onsets):
            plain = to_score(notes, in_layers=False)
            score.tracks, score.tempos = plain.tracks, plain.tempos
            score.time_signatures = plain.time_signatures
        score.name, score.origin = name, origin
        return score

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[object, ...]:
        """It is pickled as a plain score, which needs nothing of this package."""
        return copy, (self.copy(),)
