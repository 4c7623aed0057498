"""A piece's notes as a piano roll shows and plays them."""

from typing import NamedTuple

import numpy as np

from .._engine.input.clock import Bars, seconds_at
from .._engine.input.notes import Notes, Wanted
from .._engine.input.sources import Piece
from .._engine.input.stream import digest_pieces
from .._engine.reading.readings import sustained
from .._support.arrays import Flags, Floats, Positions

# More bar lines than this could not be told apart.
_MOST_BARS = 1000


class Roll(NamedTuple):
    """A piece's notes in order, with times in seconds."""

    starts: Floats
    ends: Floats
    sounds_until: Floats  # Under the pedal.
    pitches: Positions
    velocities: Positions
    drums: Flags
    tracks: Positions  # Numbered from 0, among those with notes.
    bars: Positions  # The numbers of some or all of the bars, counted from 1.
    bar_starts: Floats


def _rolls(pieces: list[Notes]) -> list[Roll]:
    def roll(notes: Notes, held: Notes) -> Roll:
        played, onsets = notes.played(), notes.onsets.astype(np.int64)
        ticks = np.array([onsets, onsets + notes.durations, onsets + held.durations])
        starts, ends, until = seconds_at(ticks, played.layout.tempos, notes.ticks_per_quarter)
        grid = Bars(played.layout.meters, notes.ticks_per_quarter)
        first, last = np.floor(grid.at(onsets[[0, -1]]) + 1e-9).astype(np.int64).tolist()
        bars = np.arange(first, last + 1, (last - first) // _MOST_BARS + 1)
        return Roll(
            starts,
            ends,
            until,
            notes.pitches.astype(np.intp),
            played.velocities.astype(np.intp),
            played.drums,
            np.unique(played.tracks, return_inverse=True)[1],
            bars + 1,
            seconds_at(grid.start_of(bars), played.layout.tempos, notes.ticks_per_quarter),
        )

    ordered = [notes.in_order() for notes in pieces]
    return list(map(roll, ordered, sustained(ordered)))


def read_roll(piece: Piece) -> Roll:
    """Return the roll of a piece, which is read again."""
    (outcome,) = digest_pieces([piece], _rolls, strict=True, wanted=Wanted(True, True), n_jobs=1)
    return outcome.result
