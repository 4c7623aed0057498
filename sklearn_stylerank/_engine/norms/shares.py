"""The corpus's mean distributions, and how a row's own compare with them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._core import BLOCK_WIDTH
from ..._support.arrays import Floats, Ints, Positions
from ..matrix.sparse import Matrix


def blocks_of(matrix: Matrix) -> Positions:
    """Return the first column of each of a vectorizer's features, and the width."""
    return np.arange(0, matrix.width + 1, BLOCK_WIDTH)


def _for_core(matrix: Matrix, edges: Positions) -> tuple[Ints, Ints, Floats, Ints]:
    values = np.asarray(matrix.data, np.float64)
    return matrix.indptr, matrix.indices, values, edges.astype(np.int32)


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


@dataclass(frozen=True)
class Shares:
    edges: Positions  # Each feature's first column, and the width.
    columns: Positions  # Those in use.
    sums: Floats  # For each of them, its shares over all rows.
    # The share of a category that the corpus never has: about one event in a corpus of modest size.
    unseen: float = 1e-4
    # Floors under the logarithms, so that a row with no known category is not infinitely varied.
    least_sameness: float = 1e-3
    least_overuse: float = 1e-2
    # Categories that are rarer than this all count as about equally rare.
    rarity_floor: float = 0.01

    @classmethod
    def of(cls, matrix: Matrix, edges: Positions) -> "Shares":
        """Return the sums of these rows' shares."""
        sums = _core.share_sums(*_for_core(matrix, edges))
        return cls(edges, np.flatnonzero(sums), sums[sums > 0])

    def _by_column(self) -> Floats:
        sums = np.zeros(self.edges[-1])
        sums[self.columns] = self.sums
        return sums

    def means(self) -> Floats:
        """Return the mean shares, of shape (features, width). The blocks must have one width."""
        return _as_shares(self._by_column().reshape(len(self.edges) - 1, -1))

    @cached_property
    def _usual(self) -> tuple[Floats, Floats]:
        """The mean share of each column, and its logarithm."""
        sums, widths = self._by_column(), np.diff(self.edges)
        usual = sums / np.repeat(np.add.reduceat(sums, self.edges[:-1]), widths).clip(1)
        # A vectorizer lumps what is new to it in a block's last column. A corpus piece's own rare
        # codes have columns, but are just as new without it. Both must count alike.
        named = usual.copy()
        named[self.edges[1:][widths == BLOCK_WIDTH] - 1] = 0
        return usual, np.log(named + self.unseen)

    def measure(self, matrix: Matrix, sources: Ints | None = None) -> Measures:
        """Return the rows' measures. With `sources` they are the corpus's own, each left out."""
        rows = _for_core(matrix, self.edges)
        if sources is None:
            usual = self._usual
        else:
            owners = np.asarray(sources, np.int32)
            usual = _core.held_out_shares(*rows, owners, self._by_column(), self.unseen)
        sums = _core.measure_rows(*rows, *usual, sources is not None, self.rarity_floor)
        total, overlap, logs, known, squares, by_rarity = sums
        is_empty = total == 0
        return Measures(
            distance=np.sqrt((1 - overlap).clip(0)),
            surprise=np.where(is_empty, -np.log(self.unseen), -logs),
            sameness=np.log(np.where(is_empty, 1, squares) + self.least_sameness),
            overuse=np.log(np.where(is_empty, 1, by_rarity) + self.least_overuse),
            known=known,
        )


def _as_shares(sums: Floats) -> Floats:
    totals = sums.sum(axis=1, keepdims=True)
    return np.asarray(sums / np.where(totals > 0, totals, 1))


def mean_shares(blocks: Iterable[Matrix]) -> Floats:
    """Return the mean of a vectorizer's normalised rows, of shape (features, block width)."""
    sums = reduce(np.add, (_core.share_sums(*_for_core(m, blocks_of(m))) for m in blocks))
    return _as_shares(sums.reshape(-1, BLOCK_WIDTH))
