"""What a file holds beside pitches and lengths, and which features need what."""

from collections.abc import Sequence
from enum import IntFlag, auto

import numpy as np

from ... import _core
from ..._support.arrays import Bits, Flags
from ..input.notes import Notes
from .table import FEATURES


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
    played = [(notes[:4], *notes.played()) for notes in pieces]
    return _core.contents(
        [(*arrays, of.programs, of.tempos, of.pedal[:, 1:].copy(), 4) for *arrays, of in played]
    )


def _needs(name: str) -> Contents:
    family = FEATURES[name].family
    if family == "drums":
        needs = Contents.DRUMS | (
            Contents.DRUM_VELOCITIES if "Accent" in name or "Velocity" in name else 0
        )
    else:
        by_family = {"dynamics": Contents.VELOCITIES, "instruments": Contents.INSTRUMENTS}
        needs = Contents.PITCHES | by_family.get(family, 0)
    return (
        needs
        | (Contents.PEDAL if "Pedal" in name else 0)
        | (Contents.CLOCK if "Seconds" in name else 0)
    )


NEEDS = {name: _needs(name) for name in FEATURES}
