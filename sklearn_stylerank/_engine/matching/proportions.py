"""Shares of sets of pieces, and the test of whether two of them differ."""

import math
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Flags


class Proportion(NamedTuple):
    """So many pieces out of so many."""

    part: int
    whole: int

    @classmethod
    def of(cls, flags: Flags) -> "Proportion":
        """Return the proportion of the flags that are set."""
        return cls(int(np.count_nonzero(flags)), len(flags))

    @property
    def share(self) -> float:
        return self.part / self.whole


def chance_of_excess(first: Proportion, second: Proportion) -> float:
    """Return how often a random split gives `first` this many or more: Fisher's one-sided test."""

    def log_ways(n: int, k: int) -> float:
        return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)

    both = first.part + second.part
    every = log_ways(first.whole + second.whole, both)
    return sum(
        math.exp(log_ways(first.whole, k) + log_ways(second.whole, both - k) - every)
        for k in range(first.part, min(both, first.whole) + 1)
    )
