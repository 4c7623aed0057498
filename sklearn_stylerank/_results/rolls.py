"""A piece's notes as a piano roll shows and plays them, and its form."""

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
# A picture of a piece's form has at most so many rows, which keeps it legible and small.
_MOST_ROWS_OF_A_FORM = 160
# A player may strike a note this early, and still mean the downbeat or the same chord.
_EARLY_SECONDS = 0.05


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


class Form(NamedTuple):
    """Which bars of a piece resemble which."""

    similarity: Floats  # Square, from 0 to 1. In a long piece a row stands for several bars.
    first_bar: int
    last_bar: int


def form_of(roll: Roll) -> Form:
    """Return the cosine between each two bars, by the pairs of successive notes that they hold.

    Pairs tell a bar that returns from one that merely has the same chord, and they still match if
    the file's bar lines are not the music's.
    """
    step = -(-len(roll.bars) // _MOST_ROWS_OF_A_FORM)
    starts, kept = roll.bar_starts[::step], ~roll.drums | roll.drums.all()
    rows = (np.searchsorted(starts, roll.starts[kept] + _EARLY_SECONDS, "right") - 1).clip(0)
    # The notes of a played chord begin in any order, so those that nearly coincide go by pitch.
    strikes = np.cumsum(np.diff(roll.starts[kept], prepend=0) > _EARLY_SECONDS)
    pitches = roll.pitches[kept][np.lexsort((roll.pitches[kept], strikes))]
    pairs = np.unique(128 * pitches + np.append(pitches[1:], pitches[-1]), return_inverse=True)[1]
    counts = np.zeros((len(starts), pairs.max() + 1))
    np.add.at(counts, (rows, pairs), 1)
    roots = np.sqrt(counts / counts.sum(axis=1, keepdims=True).clip(1))
    return Form((roots @ roots.T).clip(max=1), int(roll.bars[0]), int(roll.bars[-1]))
