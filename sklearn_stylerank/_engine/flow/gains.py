"""Puts the mean gain of a stretch of events on the scale of the corpus's own stretches.

An event's *gain* is the bits that the events before it save in predicting it. A sequence's flow is
its mean gain, in standard deviations from that of equally long stretches of the corpus.
"""

from typing import NamedTuple

import numpy as np

from ..._support.arrays import Floats, Ints, Positions

# Of shape (pieces, sequences), with NaN where a piece or the corpus has too little of a sequence.
Flows = Floats

# The core's longest context. A piece's first events have less, and counting them would make its
# flow depend on its length.
CONTEXT = 3
# The numbers of events at which the corpus's stretches are measured. A stretch needs the first.
_LENGTHS = 2 ** np.arange(1, 13)
_STRETCHES_PER_PIECE = 8
# With fewer sources that have a sequence, its spread is not known.
_FEWEST_SOURCES = 5
# In bits. This keeps a sequence in which the corpus is uniform from exploding.
_LEAST_DEVIATION = 0.02


class Gains(NamedTuple):
    """The gains of several runs of events, end to end, such as one sequence of many pieces."""

    totals: Floats  # Of the events before each position.
    starts: Positions  # Of each run's events that count, as are the sizes.
    sizes: Positions

    @classmethod
    def of(cls, gains: Floats, sizes: Ints) -> "Gains":
        """Return the gains of runs with so many events."""
        counted = (sizes - CONTEXT).clip(0).astype(np.intp)
        return cls(np.hstack([0, np.cumsum(gains)]), np.cumsum(sizes) - counted, counted)

    def between(self, first: Positions, end: Positions) -> Floats:
        """Return the mean gain from each first position up to each end."""
        return np.asarray((self.totals[end] - self.totals[first]) / np.maximum(end - first, 1))

    def stretches(self, runs: Positions, lengths: Positions, at: Floats) -> Floats:
        """Return the mean gain of up to so many events, `at` a part of the way through each run."""
        lengths = np.minimum(lengths, self.sizes[runs])
        first = self.starts[runs] + ((self.sizes[runs] - lengths) * at).astype(np.intp)
        return self.between(first, first + lengths)


class Spread(NamedTuple):
    """The corpus's mean gains, by sequence and length. NaN for a sequence that it hardly has."""

    means: Floats
    deviations: Floats
    lengths: Positions

    @classmethod
    def of(cls, sequences: list[Gains], sources: Ints) -> "Spread":
        """Return the spread of the corpus's gains, in which each piece is a run and counts once."""
        means, deviations = np.full((2, len(sequences), len(_LENGTHS)), np.nan)
        at = (np.arange(_STRETCHES_PER_PIECE) + 0.5) / _STRETCHES_PER_PIECE
        for i, gains in enumerate(sequences):
            pieces = np.flatnonzero(gains.sizes >= _LENGTHS[0])
            if len(np.unique(sources[pieces])) >= _FEWEST_SOURCES:
                found = gains.stretches(pieces[:, None], _LENGTHS[:, None, None], at)
                means[i], deviations[i] = found.mean(axis=(1, 2)), found.std(axis=(1, 2))
        return cls(means, deviations.clip(_LEAST_DEVIATION), _LENGTHS)

    def flows(self, gains: Floats, counts: Positions) -> Flows:
        """Return the flows of stretches, from their mean gains and sizes by sequence."""
        lengths, rows = self.lengths, np.arange(len(self.means))
        place = np.interp(np.log(counts.clip(1)), np.log(lengths), np.arange(len(lengths)))
        below = place.astype(np.intp).clip(max=len(lengths) - 2)
        mean, deviation = (
            t[rows, below] + (place - below) * (t[rows, below + 1] - t[rows, below])
            for t in (self.means, self.deviations)
        )
        return np.where(counts >= lengths[0], (gains - mean) / deviation, np.nan).astype(np.float32)
