"""What a file holds beside pitches and lengths."""

from collections.abc import Sequence
from enum import IntFlag, auto

import numpy as np

from ... import _core
from ..._support.arrays import Bits, Flags
from ..input.notes import Notes


class Contents(IntFlag):
    """Saved models store these bits."""

    PITCHES = auto()
    DRUMS = auto()
    VELOCITIES = auto()  # Of pitched notes, and more than one for each track.
    FINE_VELOCITIES = auto()  # Not rounded to steps.
    DRUM_VELOCITIES = auto()
    PEDAL = auto()
    CLOCK = auto()  # Its seconds are meant: it sets a tempo, or was played.
    INSTRUMENTS = auto()  # Other than pianos.
    TOUCH = auto()  # Most notes have a velocity of their own, and not that of a dynamic mark.
    NOTATION = auto()  # It was read from notation. The profile sets this one.

    def among(self, contents: Bits | Sequence[int]) -> Flags:
        """Return which pieces hold all of this."""
        return np.asarray(contents, np.int64) & int(self) == int(self)


def contents_of(pieces: list[Notes]) -> list[int]:
    """Return the bits of Contents for each piece."""
    return _core.contents([notes.played_for_core() for notes in pieces])
