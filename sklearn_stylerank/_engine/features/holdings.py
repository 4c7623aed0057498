"""What a file holds beside pitches and lengths, and which features need what."""

from enum import IntFlag, auto
from typing import Any

import numpy as np

from ..._support.arrays import Flags
from ..input.notes import Notes
from ..input.performance import DEFAULT_TEMPO
from .table import FEATURES


class Holds(IntFlag):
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

    def among(self, holdings: Any) -> Flags:
        return np.asarray(holdings).astype(np.int64) & int(self) == int(self)


def holdings_of(notes: Notes) -> int:
    velocities, tracks, drums, layout = notes.played()
    pitched, own = velocities[~drums], tracks[~drums]
    used, levels = np.bincount(own) > 0, np.bincount(pitched) > 0
    changes = (pitched[1:] != pitched[:-1]) & (own[1:] == own[:-1])
    varies = np.count_nonzero(changes) >= 3
    off_grid = (notes.onsets.astype(np.int64) - notes.onsets[0]) * 48 % notes.ticks_per_quarter
    found = {
        Holds.PITCHES: len(pitched),
        Holds.DRUMS: len(pitched) < len(drums),
        Holds.VELOCITIES: varies,
        Holds.TOUCH: varies and 2 * np.count_nonzero(changes) > len(changes),
        Holds.FINE_VELOCITIES: varies and (levels[1:] & levels[:-1]).any(),
        Holds.DRUM_VELOCITIES: np.count_nonzero(np.bincount(velocities[drums])) >= 3,
        Holds.PEDAL: len(layout.pedal),
        Holds.CLOCK: (layout.tempos[:, 1] != DEFAULT_TEMPO).any()
        or np.count_nonzero(off_grid) > 0.3 * len(off_grid),
        Holds.INSTRUMENTS: (layout.programs[: len(used)][used] >= 8).any(),
    }
    return sum(int(kind) for kind, is_held in found.items() if is_held)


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
