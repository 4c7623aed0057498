"""Sums up a row's measures by feature in three figures: random, repetitive and distant."""

from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Floats, Positions
from .scales import Scale, mean_of_highest
from .shares import Measures

# The figures, in order.
RANDOM, REPETITIVE, DISTANT = range(3)

# Noise is sought in the features whose surprise varies least within the corpus.
_STEADY_FEATURES = 12
# This many bits keep a feature that never surprises from counting as the steadiest.
_LEAST_VARIATION = 0.01
# Loops are sought in the features with the most categories in use, where only a loop repeats.
_RICH_FEATURES = 5
# The share of a usual piece that lies in categories which other corpus pieces have too. With less,
# real music is already as surprising as noise, and too little is left to see a repeat in.
_KNOWN_IF_STEADY, _KNOWN_IF_RICH = 0.3, 0.65


@dataclass(frozen=True)
class Figures:
    surprise: Scale
    variety: Scale
    distance: Scale
    steady: Positions
    rich: Positions
    # Noise spoils several steady features at once, so the worst few are averaged.
    worst_steady: int = 4
    # Other music is far off in many features, and a real piece in one or two.
    furthest: int = 5
    # The unit of a tail is about two standard deviations.
    deviations_in_tail: float = 2
    # Being less surprising than the corpus earns a feature little, or a loop would win.
    least_surprise: float = -0.5

    @classmethod
    def of(cls, corpus: Measures) -> "Figures":
        """Return the scales and the choice of features that suit the corpus's own measures."""
        surprise, variety = Scale.by_tail(corpus.surprise), Scale.by_tail(-corpus.sameness)
        known = np.median(corpus.known, axis=0)
        change = (corpus.surprise.std(axis=0) + _LEAST_VARIATION) / surprise.centre.clip(1e-9)
        steady = np.lexsort((change, known < _KNOWN_IF_STEADY))[:_STEADY_FEATURES]
        rich = np.lexsort((-variety.centre, known < _KNOWN_IF_RICH))[:_RICH_FEATURES]
        return cls(surprise, variety, Scale.by_tail(corpus.distance), steady, rich)

    def __call__(self, rows: Measures) -> Floats:
        """Return the figures, of shape (rows, 3)."""
        # Another style surprises too, but only noise is also more varied than the corpus.
        # arcsinh keeps one wild feature from speaking for all.
        noise = np.arcsinh(np.minimum(self.surprise(rows.surprise), self.variety(-rows.sameness)))
        random = mean_of_highest(noise[:, self.steady], self.worst_steady)
        sameness, overuse = rows.sameness[:, self.rich], rows.overuse[:, self.rich]
        repetitive = sameness.min(axis=1) + overuse.mean(axis=1)
        distant = mean_of_highest(np.arcsinh(self.distance(rows.distance)), self.furthest)
        return np.column_stack([random, repetitive, distant])

    def mean_surprise(self, rows: Measures) -> Floats:
        """Return each row's surprise as a mean over the features, in standard deviations."""
        tamed = np.arcsinh(self.deviations_in_tail * self.surprise(rows.surprise))
        return np.asarray(tamed.clip(self.least_surprise).mean(axis=1))
