"""Tests in which categories two sets of pieces differ. docs/method.md describes the test.

A *unit* is one independent observation: a piece, or the mean of the pieces of one source.
"""

from typing import NamedTuple

import numpy as np

from ..._core import BLOCK_WIDTH
from ..._support.arrays import Flags, Floats, Ints, Positions, evenly, sums_by
from ..matrix.sparse import Matrix

# So many units of a set show any difference that is worth a sentence, and bound the time.
MOST_UNITS = 500
# Smaller differences in a category's share are not worth a line.
LEAST_DIFFERENCE = 0.005
# Keeps two sets that each have one constant share a finite distance apart.
_LEAST_VARIANCE = (LEAST_DIFFERENCE / 10) ** 2
# A level of 5% is then exact to about a tenth of itself.
_SHUFFLES, _SHUFFLES_AT_ONCE = 1999, 100


class Differences(NamedTuple):
    """Each is of shape (features, categories)."""

    effects: Floats  # Cohen's d where the test finds a difference, and elsewhere 0.
    shares: Floats  # The mean share in the first set.
    other_shares: Floats

    def reversed(self) -> "Differences":
        """Return the same for the second set."""
        return Differences(-self.effects, self.other_shares, self.shares)


def unit_means(rows: Matrix, units: Ints | Positions) -> Matrix:
    """Return the mean distributions of up to `MOST_UNITS` units, given each row's unit."""
    names, units = np.unique(units, return_inverse=True)
    kept = np.flatnonzero(np.isin(units, evenly(len(names), MOST_UNITS)))
    rows, units = rows.take(kept), np.unique(units[kept], return_inverse=True)[1]
    entry_rows = rows.entry_rows()
    blocks = (entry_rows * rows.width + rows.indices) // BLOCK_WIDTH
    shares = rows.data / sums_by(blocks, rows.data)[blocks] / np.bincount(units)[units[entry_rows]]
    cells, places = np.unique(units[entry_rows] * rows.width + rows.indices, return_inverse=True)
    starts = np.searchsorted(cells, np.arange(units.max() + 2) * rows.width).astype(np.int32)
    return Matrix(
        sums_by(places, shares), (cells % rows.width).astype(np.int32), starts, rows.width
    )


def _columns(rows: Matrix, chosen: Flags) -> Floats:
    entries, dense = chosen[rows.indices], np.zeros((len(rows), chosen.sum()))
    columns = (np.cumsum(chosen) - 1)[rows.indices[entries]]
    dense[rows.entry_rows()[entries], columns] = rows.data[entries]
    return dense


class _Columns:
    """The tested categories of both sets' units, which can be divided in any way."""

    def __init__(self, sets: list[Matrix], is_tested: Flags) -> None:
        shares = np.vstack([_columns(rows, is_tested) for rows in sets])
        means = shares.mean(axis=0)
        self.values, self.squares = shares - means, (shares - means) ** 2
        features = np.flatnonzero(is_tested) // BLOCK_WIDTH
        _, self.firsts, self.features = np.unique(features, True, True)
        variances = self.squares.mean(axis=0) + _LEAST_VARIANCE
        self.parts = variances / np.add.reduceat(variances, self.firsts)[self.features]

    def _squared_error(self, spread: Floats, count: int) -> Floats:
        """A set that happens to lack a category also seems not to vary in it. So each category
        gets at least its usual part of the set's spread in the whole feature.
        """
        usual = np.add.reduceat(spread, self.firsts, axis=1)[:, self.features] * self.parts
        return np.maximum(spread, usual) / (count - 1) / count

    def statistics(self, in_first: Flags) -> tuple[Floats, Floats]:
        """Return t and Cohen's d, with a row for each division of the units."""
        first, members = int(in_first[0].sum()), in_first.astype(np.float64)
        second, sums, squares = (
            len(self.values) - first,
            members @ self.values,
            members @ self.squares,
        )
        spread = (squares - sums**2 / first).clip(0)
        other_spread = (self.squares.sum(axis=0) - squares - sums**2 / second).clip(0)
        pooled = ((spread + other_spread) / (first + second - 2)).clip(_LEAST_VARIANCE)
        welch = self._squared_error(spread, first) + self._squared_error(other_spread, second)
        # Student's error is too small if the smaller set varies more, and Welch's if it happens
        # to vary less. The greater of the two is safe from both.
        errors = np.sqrt(np.maximum(pooled * (1 / first + 1 / second), welch))
        gaps = sums / first + sums / second
        return gaps / errors, gaps / np.sqrt(pooled)


def find_differences(first: Matrix, second: Matrix, level: float) -> Differences:
    """Test all categories between two sets of units. Any false finding has the chance `level`."""
    sums = [sums_by(rows.indices, rows.data, rows.width) for rows in (first, second)]
    shares, other_shares, effects = sums[0] / len(first), sums[1] / len(second), 0 * sums[0]
    fewer = min(len(first), len(second))
    # The choice must not depend on the division, or the shuffles would not be its equals.
    is_tested = sums[0] + sums[1] >= LEAST_DIFFERENCE * fewer
    if fewer > 1 and is_tested.any():
        columns, random = _Columns([first, second], is_tested), np.random.default_rng(0)
        division = np.arange(len(first) + len(second)) < len(first)
        shuffled = random.permuted(np.tile(division, (_SHUFFLES, 1)), axis=1)
        blocks = np.split(shuffled, range(_SHUFFLES_AT_ONCE, _SHUFFLES, _SHUFFLES_AT_ONCE))
        by_chance = np.concatenate([np.abs(columns.statistics(b)[0]).max(axis=1) for b in blocks])
        limit = np.sort(by_chance)[-max(int(level * (_SHUFFLES + 1)), 1)]
        (t,), (d,) = columns.statistics(division[None])
        # A shuffle that repeats the true division must tie with it, whatever the rounding.
        effects[is_tested] = np.where(np.abs(t) > limit * (1 + 1e-9), d, 0)
        effects[np.abs(shares - other_shares) < LEAST_DIFFERENCE] = 0
    return Differences(*(own.reshape(-1, BLOCK_WIDTH) for own in (effects, shares, other_shares)))
