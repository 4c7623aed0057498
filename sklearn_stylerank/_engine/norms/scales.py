"""Puts values on the scale of the corpus's own."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Flags, Floats, Ints

_FOLDS = 10


@dataclass(frozen=True)
class Scale:
    centre: Floats
    unit: Floats

    @classmethod
    def by_deviation(cls, values: Floats) -> "Scale":
        """The floor keeps a column in which the corpus is uniform from exploding."""
        return cls(values.mean(axis=0), np.maximum(values.std(axis=0), 0.01))

    @classmethod
    def by_tail(cls, values: Floats) -> "Scale":
        """0 at the median, and 1 at the mean of the highest tenth.

        Columns in which real pieces are often extreme then count for less.
        """
        centre, count = np.median(values, axis=0), max(2, round(len(values) / 10))
        return cls(centre, mean_of_highest(values.T, count) - centre + 0.005)

    def __call__(self, values: Floats) -> Floats:
        return (values - self.centre) / self.unit


def mean_of_highest(values: Floats, count: int) -> Floats:
    """For each row."""
    count = min(count, values.shape[1])
    return np.sort(np.partition(values, -count, axis=1)[:, -count:], axis=1).mean(axis=1)


def held_out(sources: Ints, judge: Callable[[Flags], Floats]) -> Floats:
    """Each row's values from a call that holds out its fold. A source lies within one fold."""
    folds = sources % _FOLDS
    parts = [judge(folds == fold) for fold in np.unique(folds)]
    return np.concatenate(parts)[np.argsort(np.argsort(folds, kind="stable"))]
