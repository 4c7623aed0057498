"""The distance of a whole set from the corpus, from sums that take the same memory for any set.

A piece is a *point*: the square roots of its distributions, averaged over its rows. The distance is
the squared distance between the two means, in units of the corpus's variance. It leaves out the
product of each point with itself, which makes it the unbiased maximum mean discrepancy with a
linear kernel (Gretton et al. 2012).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._core import BLOCK_WIDTH
from ..._support.arrays import Floats, Ints, Positions, sums_by
from ..matrix.sparse import Matrix

# The jackknife leaves out one of so many groups of pieces at a time. A prime number keeps the
# groups from falling in step with a generator that cycles through its prompts.
JACKKNIFE_GROUPS = 31
# This keeps a feature in which the corpus is uniform from exploding.
_LEAST_VARIANCE = 0.01


def roots_of(rows: Matrix) -> Floats:
    """Return, for each entry, the square root of its share of its feature."""
    blocks = rows.entry_rows() * (rows.width // BLOCK_WIDTH) + rows.indices // BLOCK_WIDTH
    return np.sqrt(rows.data / np.bincount(blocks, rows.data)[blocks])


class _Points(NamedTuple):
    """The entries that are not 0."""

    owners: Positions
    columns: Positions
    values: Floats

    @classmethod
    def of(cls, rows: Matrix, owners: Positions) -> "_Points":
        # Categories without a column share the last one, but they are not the same category.
        is_named = rows.indices % BLOCK_WIDTH < BLOCK_WIDTH - 1
        own, sizes = owners[rows.entry_rows()[is_named]].astype(np.intp), np.bincount(owners)
        columns, values = (
            rows.indices[is_named].astype(np.intp),
            roots_of(rows)[is_named] / sizes[own],
        )
        if sizes.max() == 1:
            return cls(own, columns, values)
        keys, places = np.unique(own * rows.width + columns, return_inverse=True)
        return cls(keys // rows.width, keys % rows.width, sums_by(places, values))


def _mean_product(sums: Floats, squares: Floats, counts: Positions | int) -> Floats:
    """By feature, the mean product of two different points, from their sums and their squares."""
    return np.asarray(((sums**2).sum(axis=-1) - squares) / (counts * (counts - 1)))


@dataclass(frozen=True)
class CorpusPoints:
    """By feature. Each source is one point."""

    mean: Floats  # Of shape (features, categories).
    mean_product: Floats
    variance: Floats  # Of one row.

    @classmethod
    def of(cls, blocks: Iterable[tuple[Matrix, Ints]]) -> "CorpusPoints":
        """Return the sums of a corpus of two or more sources, from blocks of rows with theirs."""
        count, totals = 0, [np.zeros(1)] * 3
        for rows, row_sources in blocks:
            sources = np.unique(row_sources, return_inverse=True)[1]
            (_, columns, values), features = _Points.of(rows, sources), rows.width // BLOCK_WIDTH
            of_rows = roots_of(rows) ** 2 / np.bincount(sources)[sources[rows.entry_rows()]]
            own = (
                sums_by(columns, values, rows.width).reshape(features, -1),
                sums_by(columns // BLOCK_WIDTH, values**2, features),
                sums_by(rows.indices // BLOCK_WIDTH, of_rows, features),
            )
            count, totals = count + sources.max() + 1, list(map(np.add, totals, own))
        sums, point_squares, row_squares = totals
        product = _mean_product(sums, point_squares, count)
        return cls(sums / count, product, (row_squares / count - product).clip(_LEAST_VARIANCE))

    def squared_gaps(self, sums: Floats, squares: Floats, counts: Positions | int) -> Floats:
        """Return, by feature, the squared distance to the mean of other points with these sums."""
        across = (sums * self.mean).sum(axis=-1) / counts
        return _mean_product(sums, squares, counts) - 2 * across + self.mean_product


class Distance(NamedTuple):
    """NaN stands for what too few pieces cannot give."""

    value: float
    error: float  # Its standard error, by the jackknife.
    groups: int  # Those that the error rests on.
    by_feature: Floats


class SetPoints:
    """Adds up a set's points, batch by batch."""

    def __init__(self, features: int) -> None:
        self._sums = np.zeros((JACKKNIFE_GROUPS, features, BLOCK_WIDTH))
        self._squares = np.zeros((JACKKNIFE_GROUPS, features))
        self._count = 0

    def add(self, rows: Matrix, owners: Positions) -> None:
        """Add the pieces of these rows. `owners` has each row's piece, counted from 0."""
        pieces, columns, values = _Points.of(rows, owners)
        groups = (self._count + pieces) % JACKKNIFE_GROUPS
        np.add.at(self._sums.reshape(-1), groups * rows.width + columns, values)
        places = groups * self._squares.shape[1] + columns // BLOCK_WIDTH
        np.add.at(self._squares.reshape(-1), places, values**2)
        self._count += int(owners.max()) + 1

    def distance(self, corpus: CorpusPoints) -> Distance:
        """Return the distance of the pieces so far. It needs two, and its error three."""
        variance, count, groups = corpus.variance, self._count, min(self._count, JACKKNIFE_GROUPS)
        if count < 2:
            return Distance(np.nan, np.nan, groups, np.full(len(variance), np.nan))
        sums, squares = self._sums.sum(axis=0), self._squares.sum(axis=0)
        gaps, error = corpus.squared_gaps(sums, squares, count), np.nan
        if count > 2:
            sizes = (count - np.arange(groups) - 1) // JACKKNIFE_GROUPS + 1
            rest = sums - self._sums[:groups], squares - self._squares[:groups]
            values = corpus.squared_gaps(*rest, (count - sizes)[:, None]).sum(axis=1)
            error = values.std() * np.sqrt(groups - 1) / variance.sum()
        return Distance(float(gaps.sum() / variance.sum()), float(error), groups, gaps / variance)


class Diversity:
    """The root mean square of the Hellinger distances between rows, added up batch by batch."""

    def __init__(self, width: int) -> None:
        self._sums, self._squares, self._count = np.zeros(width), 0.0, 0

    def add(self, rows: Matrix) -> "Diversity":
        """Add one row of each piece, and return this object."""
        roots = roots_of(rows)
        self._sums += np.bincount(rows.indices, roots, rows.width)
        self._squares += (roots**2).sum()
        self._count += len(rows)
        return self

    def value(self) -> float:
        """Return the diversity over all features, or NaN for fewer than two rows."""
        if (count := self._count) < 2:
            return np.nan
        pairs = count * (count - 1) * (len(self._sums) // BLOCK_WIDTH)
        squares = count * self._squares - (self._sums**2).sum()
        return float(np.sqrt(max(0, round(squares / pairs, 12))))
