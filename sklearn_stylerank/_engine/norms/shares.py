"""The corpus's mean distributions, and how a row's own compare with them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._core import BLOCK_WIDTH
from ..._support.arrays import Floats, Ints, Positions, sums_by
from ..matrix.sparse import Matrix

# The share of a category that the corpus never has: about one event in a corpus of modest size.
_UNSEEN = 1e-4
# Floors under the logarithms, so that a row with no known category is not infinitely varied.
_LEAST_SAMENESS, _LEAST_OVERUSE = 1e-3, 1e-2


def blocks_of(matrix: Matrix) -> Positions:
    """Return the first column of each of a vectorizer's features, and the width."""
    return np.arange(0, matrix.width + 1, BLOCK_WIDTH)


class _Entries(NamedTuple):
    rows: Positions
    features: Positions
    shares: Floats  # Of its row's feature.

    @classmethod
    def of(cls, matrix: Matrix, edges: Positions) -> "_Entries":
        rows = matrix.entry_rows()
        features = np.repeat(np.arange(len(edges) - 1), np.diff(edges))[matrix.indices]
        blocks = rows * (len(edges) - 1) + features
        totals = np.bincount(blocks, matrix.data)[blocks]
        return cls(rows, features, matrix.data / np.where(totals > 0, totals, 1))


class Measures(NamedTuple):
    """Each is of shape (rows, features). A feature with nothing to count is as odd as can be."""

    distance: Floats  # Hellinger's, from the corpus's mean.
    surprise: Floats  # The cross-entropy under that mean.
    sameness: Floats  # The log of the chance that two observations are alike.
    overuse: Floats  # The same, with each category weighed by its rarity in the corpus.
    known: Floats  # The share that lies in categories of the corpus.

    def take(self, rows: np.ndarray) -> "Measures":
        """Return the measures of some of the rows."""
        return Measures(*(values[rows] for values in self))


def _of_own_source(sources: Ints, keys: Positions, shares: Floats) -> Floats:
    _, groups = np.unique(sources.astype(np.int64) << 32 | keys, return_inverse=True)
    return sums_by(groups, shares)[groups]


@dataclass(frozen=True)
class Shares:
    edges: Positions  # Each feature's first column, and the width.
    columns: Positions  # Those in use.
    sums: Floats  # For each of them, its shares over all rows.

    @classmethod
    def of(cls, matrix: Matrix, edges: Positions) -> "Shares":
        """Return the sums of these rows' shares."""
        sums = sums_by(matrix.indices, _Entries.of(matrix, edges).shares, matrix.width)
        return cls(edges, np.flatnonzero(sums), sums[sums > 0])

    def _dense(self) -> tuple[Floats, Floats]:
        """The sums by column, and by feature."""
        sums = np.zeros(self.edges[-1])
        sums[self.columns] = self.sums
        return sums, np.add.reduceat(sums, self.edges[:-1])

    def means(self) -> Floats:
        """Return the mean shares, of shape (features, width). The blocks must have one width."""
        sums, totals = self._dense()
        return sums.reshape(len(totals), -1) / np.where(totals > 0, totals, 1)[:, None]

    def _with_logs(
        self, sums: Floats, totals: Floats, columns: Ints | slice
    ) -> tuple[Floats, Floats]:
        """The mean shares in these columns, and their logarithms."""
        usual = np.where(sums > 1e-11, sums, 0) / totals.clip(1)
        # A vectorizer lumps what is new to it in a block's last column. A corpus piece's own rare
        # codes have columns, but are just as new without it. Both must count alike.
        is_lump = np.zeros(self.edges[-1], bool)
        is_lump[self.edges[1:][np.diff(self.edges) == BLOCK_WIDTH] - 1] = True
        return usual, np.log(np.where(is_lump[columns], 0, usual) + _UNSEEN)

    @cached_property
    def _usual_by_column(self) -> tuple[Floats, Floats]:
        sums, totals = self._dense()
        return self._with_logs(sums, np.repeat(totals, np.diff(self.edges)), np.s_[:])

    def _usual_by_entry(self, matrix: Matrix, sources: Ints) -> tuple[Floats, Floats]:
        """Each entry's source is left out of the means that it is compared with."""
        rows, features, own = _Entries.of(matrix, self.edges)
        by_column, by_feature = self._dense()
        sums, totals = by_column[matrix.indices], by_feature[features]
        if len(np.unique(sources)) == len(sources):
            return self._with_logs(sums - own, totals - 1, matrix.indices)
        sums = sums - _of_own_source(sources[rows], matrix.indices.astype(np.intp), own)
        totals = totals - _of_own_source(sources[rows], features, own)
        return self._with_logs(sums, totals, matrix.indices)

    def measure(self, matrix: Matrix, sources: Ints | None = None) -> Measures:
        """Return the rows' measures. With `sources` they are the corpus's own, each left out."""
        usual, usual_logs = (
            self._usual_by_column if sources is None else self._usual_by_entry(matrix, sources)
        )
        total, overlap, logs, known, squares, by_rarity = _core.measure_rows(
            matrix.indptr,
            matrix.indices,
            np.asarray(matrix.data, np.float64),
            self.edges.astype(np.int32),
            usual,
            usual_logs,
            sources is not None,
        )
        is_empty = total == 0
        return Measures(
            distance=np.sqrt((1 - overlap).clip(0)),
            surprise=np.where(is_empty, -np.log(_UNSEEN), -logs),
            sameness=np.log(np.where(is_empty, 1, squares) + _LEAST_SAMENESS),
            overuse=np.log(np.where(is_empty, 1, by_rarity) + _LEAST_OVERUSE),
            known=known,
        )


def mean_shares(blocks: Iterable[Matrix]) -> Floats:
    """Return the mean of a vectorizer's normalised rows, of shape (features, block width)."""
    parts = (sums_by(m.indices, _Entries.of(m, blocks_of(m)).shares, m.width) for m in blocks)
    sums = reduce(np.add, parts)
    edges = np.arange(0, len(sums) + 1, BLOCK_WIDTH)
    return Shares(edges, np.flatnonzero(sums), sums[sums > 0]).means()
