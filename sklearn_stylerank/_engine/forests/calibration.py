"""Turns a score's distance from the threshold into a probability.

The curve is logistic, as Platt's (1999) is, but it is 1/2 at the threshold, so that it agrees with
the verdict. Each side has its own slope, since a threshold for balanced classes is not their even
point.
"""

from typing import NamedTuple

import numpy as np

from ..._support.arrays import Flags, Floats

# In units of the margins' root mean square. The first keeps the curve rising where scores say
# nothing.
_SLOPES = np.geomspace(0.01, 100, 81)


class Slopes(NamedTuple):
    below: float
    above: float

    @classmethod
    def of(cls, margins: Floats, in_corpus: Flags, weights: Floats | None) -> "Slopes":
        """Return the slopes with the least log loss, for out-of-bag margins."""
        weights = np.ones(len(margins)) if weights is None else weights
        # Platt's targets, so that a few pieces that separate cleanly give no certainty.
        others, own = np.bincount(in_corpus, minlength=2)
        targets = np.where(in_corpus, (own + 1) / (own + 2), 1 / (others + 2))
        slopes = _SLOPES / (np.sqrt(np.mean(margins**2)) or 1)

        def best(side: Flags) -> float:
            x, y, w = margins[side], targets[side], weights[side]
            low, high = 0, len(slopes) - 1
            while low < high:  # The loss is convex, so the sign of its derivative leads the way.
                middle = (low + high) // 2
                rises = (w * x * (_logistic(slopes[middle] * x) - y)).sum() >= 0
                low, high = (low, middle) if rises else (middle + 1, high)
            return float(slopes[low])

        return cls(best(margins <= 0), best(margins > 0))

    def probabilities(self, margins: Floats) -> Floats:
        """Return the probability of the corpus at each margin."""
        return _logistic(margins * np.where(margins > 0, self.above, self.below))


def _logistic(values: Floats) -> Floats:
    return np.asarray(np.exp(-np.logaddexp(0, -values)))
