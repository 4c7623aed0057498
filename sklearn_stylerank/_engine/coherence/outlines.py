"""A piece's outline, and the measures of its stretches.

A *strike* is the notes that are heard as one onset, and an *outline* is a piece's strikes. A
stretch's length is its number of strikes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._support.arrays import Floats, Ints, Positions
from ..input.notes import Notes

# In the core's order.
GAINS = ("TopGain", "BassGain", "NoteGain", "ChordGain", "LineGain", "DrumGain")
RETURNS = ("TopReturn", "DrumReturn")
STEADINESS = ("SteadyRegister", "SteadyRhythm", "SteadyDensity")
MEASURES = (*GAINS, *RETURNS, *STEADINESS, "Novelty")
OF_DRUMS = ("DrumGain", "DrumReturn")


class Outline(NamedTuple):
    """`outline.hpp` describes the arrays."""

    times: Floats
    ends: Ints
    pitches: NDArray[np.int8]
    lines: Ints
    drum_times: Floats
    drums: Ints

    @property
    def length(self) -> int:
        """The strikes of the pitched notes, or those of the drums if there are no others."""
        return len(self.times) or len(self.drums)


def outlines_of(pieces: list[Notes]) -> list[Outline]:
    return list(map(Outline._make, _core.outlines(pieces)))


def measure_stretches(outlines: Sequence[Outline], lengths: Positions, at: float = 0.5) -> Floats:
    """Return MEASURES for one stretch of each piece, `at` a part of the way through it.

    A piece that is shorter than its stretch is measured whole. NaN stands for too few events.
    """
    whole = np.array([outline.length for outline in outlines], np.intp)
    lengths = np.minimum(lengths, whole)
    firsts = ((whole - lengths) * at).astype(np.intp)
    stretches = np.column_stack([np.arange(len(whole)), firsts, firsts + lengths])
    return _core.measure_coherence(outlines, stretches)
