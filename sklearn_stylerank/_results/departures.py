"""Measures how far each candidate lies from the corpus on each feature.

Raw values differ in scale between features, so each is judged against the values of the corpus's
own pieces, each taken without that piece.
"""

from dataclasses import dataclass

import numpy as np

from .._core import BLOCK_WIDTH
from .._engine.matrix.sparse import Matrix
from .._engine.norms.corpus import Corpus
from .._engine.norms.distance import roots_of
from .._engine.norms.scales import Scale
from .._engine.norms.shares import Shares, blocks_of
from .._support.arrays import Floats
from .statistics import share_of_wins

# Once a forest parts the sets cleanly, it cannot say how far apart they are.
_MOST_BY_FOREST = 5


@dataclass(frozen=True)
class DeviationScaler:
    """Gives departures by feature, in standard deviations of the corpus."""

    shares: Shares
    own_distances: Floats  # Hellinger's, of the corpus's rows.
    distance: Scale
    similarity: Scale
    skill: Floats

    @classmethod
    def of(cls, corpus: Corpus, corpus_oob: Floats, candidate_oob: Floats) -> "DeviationScaler":
        """Return the scaler of a fit, from both sides' out-of-bag similarities by feature."""
        shares = Shares.of(corpus.rows, blocks_of(corpus.rows))
        own = shares.measure(corpus.rows, corpus.row_sources).distance
        pairs = zip(corpus_oob.T, candidate_oob.T, strict=True)
        skill = np.clip([2 * share_of_wins(*pair) - 1 for pair in pairs], 0, 1)
        return cls(shares, own, Scale.by_deviation(own), Scale.by_deviation(corpus_oob), skill)

    @property
    def own_departures(self) -> Floats:
        return self.distance(self.own_distances)

    def distances(self, rows: Matrix) -> Floats:
        """Return each row's Hellinger distance from the corpus, by feature."""
        return self.shares.measure(rows).distance

    def __call__(self, similarity: Floats, distances: Floats) -> Floats:
        # A forest sees subtle differences, but only those that many candidates share. It counts as
        # far as it tells the two sets apart. The distance sees a fault of one piece alone.
        by_forest = -self.similarity(similarity) * self.skill
        by_forest = _MOST_BY_FOREST * np.tanh(by_forest / _MOST_BY_FOREST)
        return np.maximum(by_forest, self.distance(distances)).clip(0)


Yardstick = DeviationScaler  # The pickled rankings of release 0.2 name it so.


def ordinary_limits(corpus: Floats) -> Floats:
    """Return, for each feature, the departure that nearly all the corpus's pieces stay within."""
    return np.asarray(np.percentile(corpus, 99, axis=0)).clip(2, 4)


def limits_of_mean(limits: Floats, count: int) -> Floats:
    """Return the limits for the mean of so many pieces, which strays less than one does."""
    return np.asarray(1 + (limits - 1) / np.sqrt(count))


def overlaps(rows: Matrix) -> Floats:
    """Return how far each two rows' distributions overlap, from 0 to 1, over all features."""
    roots = Matrix(roots_of(rows), rows.indices, rows.indptr, rows.width).to_scipy()
    return np.asarray((roots @ roots.T).toarray()) / (rows.width // BLOCK_WIDTH)


def nearest_row(rows: Matrix, others: Matrix) -> int:
    """Return the one of `others` whose distributions overlap most with those of the rows."""
    point = np.bincount(rows.indices, roots_of(rows), rows.width)
    products = roots_of(others) * point[others.indices]
    return int(np.bincount(others.entry_rows(), products, len(others)).argmax())
