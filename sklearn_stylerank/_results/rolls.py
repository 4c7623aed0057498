"""A piece's notes as a piano roll shows and plays them."""

from typing import NamedTuple

import numpy as np

from .._engine.input.clock import seconds_at
from .._engine.input.notes import Notes, Wanted
from .._engine.input.sources import Piece
from .._engine.input.stream import digest_pieces
from .._engine.reading.readings import sustained
from .._support.arrays import Flags, Floats, Positions


class Roll(NamedTuple):
    """A piece's notes in order, with times in seconds."""

    starts: Floats
    ends: Floats
    sounds_until: Floats  # Under the pedal.
    pitches: Positions
    velocities: Positions
    drums: Flags


def _rolls(pieces: list[Notes]) -> list[Roll]:
    def roll(notes: Notes, held: Notes) -> Roll:
        played, onsets = notes.played(), notes.onsets.astype(np.int64)
        ticks = np.array([onsets, onsets + notes.durations, onsets + held.durations])
        starts, ends, until = seconds_at(ticks, played.layout.tempos, notes.ticks_per_quarter)
        return Roll(
            starts,
            ends,
            until,
            notes.pitches.astype(np.intp),
            played.velocities.astype(np.intp),
            played.drums,
        )

    ordered = [notes.in_order() for notes in pieces]
    return list(map(roll, ordered, sustained(ordered)))


def read_roll(piece: Piece) -> Roll:
    """Return the roll of a piece, which is read again."""
    (outcome,) = digest_pieces([piece], _rolls, strict=True, wanted=Wanted(True, True), n_jobs=1)
    return outcome.result
