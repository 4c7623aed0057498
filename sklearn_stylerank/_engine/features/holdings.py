"""What a file holds beside pitches and lengths, and which features need what."""

from enum import IntFlag, auto
from typing import Any

import numpy as np

from ... import _core
from ..._support.arrays import Flags
from ..input.notes import Notes
from .table import FEATURES


class Holds(IntFlag):
    """The core sets these bits, and saved models store them."""

    PITCHES = auto()
    DRUMS = auto()
    VELOCITIES = auto()  # Of pitched notes, and more than one for each track.
    FINE_VELOCITIES = auto()  # Not rounded to steps.
    DRUM_VELOCITIES = auto()
    PEDAL = auto()
    CLOCK = auto()  # Its seconds are meant: it sets a tempo, or was played.
    INSTRUMENTS = auto()  # Other than pianos.
    TOUCH = auto()  # Most notes have a velocity of their own, and not that of a dynamic mark.

    def among(self, holdings: Any) -> Flags:
        return np.asarray(holdings).astype(np.int64) & int(self) == int(self)


def holdings_of(pieces: list[Notes]) -> list[int]:
    played = [(notes[:4], *notes.played()) for notes in pieces]
    return _core.holdings(
        [(*arrays, of.programs, of.tempos, of.pedal[:, 1:].copy(), 4) for *arrays, of in played]
    )


def _needs(name: str) -> Holds:
    family = FEATURES[name].family
    if family == "drums":
        needs = Holds.DRUMS | (
            Holds.DRUM_VELOCITIES if "Accent" in name or "Velocity" in name else 0
        )
    else:
        by_family = {"dynamics": Holds.VELOCITIES, "instruments": Holds.INSTRUMENTS}
        needs = Holds.PITCHES | by_family.get(family, 0)
    return (
        needs | (Holds.PEDAL if "Pedal" in name else 0) | (Holds.CLOCK if "Seconds" in name else 0)
    )


NEEDS = {name: _needs(name) for name in FEATURES}
