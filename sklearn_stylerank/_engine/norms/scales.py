"""Puts values on the scale of the corpus's own."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Flags, Floats, Ints

# Scales that are fitted on nine tenths of the corpus are nearly those of the whole.
_FOLDS = 10
# The tail is the highest tenth, which one freak piece cannot move far, and at least two values.
_TAIL_PARTS, _FEWEST_IN_TAIL = 10, 2
# These floors keep a column in which the corpus is uniform from exploding.
_LEAST_DEVIATION, _LEAST_TAIL = 0.01, 0.005


@dataclass(frozen=True)
class Scale:
    centre: Floats
    unit: Floats

    @classmethod
    def by_deviation(cls, values: Floats) -> "Scale":
        """Return the scale of z-scores, for each column."""
        return cls(values.mean(axis=0), np.maximum(values.std(axis=0), _LEAST_DEVIATION))

    @classmethod
    def by_tail(cls, values: Floats) -> "Scale":
        """Return a scale with 0 at the median, and 1 at the mean of the tail.

        Columns in which real pieces are often extreme then count for less.
        """
        size, ordered = len(values), np.sort(np.ascontiguousarray(values.T))
        centre = (ordered[:, (size - 1) // 2] + ordered[:, size // 2]) / 2
        tail = ordered[:, -max(_FEWEST_IN_TAIL, round(size / _TAIL_PARTS)) :]
        return cls(centre, tail.mean(axis=1) - centre + _LEAST_TAIL)

    def __call__(self, values: Floats) -> Floats:
        return (values - self.centre) / self.unit


def mean_of_highest(values: Floats, count: int) -> Floats:
    """Return the mean of each row's highest values."""
    return np.asarray(np.sort(values, axis=1)[:, -count:].mean(axis=1))


def held_out(sources: Ints, measure: Callable[[Flags], Floats]) -> Floats:
    """Return each row's values from a call that holds out its fold, and with it its source."""
    folds = sources % _FOLDS
    parts = [measure(folds == fold) for fold in np.unique(folds)]
    return np.concatenate(parts)[np.argsort(np.argsort(folds, kind="stable"))]
