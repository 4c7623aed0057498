"""Measures how far each candidate lies from the corpus on each feature.

Raw values differ in scale between features, so each is judged against the values of the corpus's
own pieces, each taken without that piece.
"""

import numpy as np

from .._core import BLOCK_WIDTH
from .._engine.joint.fit import JointFit
from .._engine.joint.table import Table
from .._engine.matrix.sparse import Matrix
from .._engine.norms.scales import Scale
from .._engine.norms.shares import Shares, blocks_of
from .._support.arrays import Floats
from .statistics import share_of_wins

# Once a forest parts the sets cleanly, it cannot say how far apart they are.
_MOST_BY_FOREST = 5


def distances(table: Table) -> tuple[Floats, Floats]:
    """The Hellinger distances from the corpus of the candidates' rows, and of its own."""
    corpus = table.corpus_rows
    shares = Shares.of(corpus, blocks_of(corpus))
    own = shares.measure(corpus, table.sources[table.split :])
    return shares.measure(table.candidate_rows).distance, own.distance


def measure_departures(fit: JointFit) -> tuple[Floats, Floats]:
    """The candidates' and the corpus's own, by feature, in standard deviations of the corpus."""
    # A forest sees subtle differences, but only those that many candidates share. It counts as far
    # as it tells the two sets apart. The distance sees a fault of one piece alone.
    pairs = zip(fit.corpus_oob.T, fit.candidate_oob.T, strict=True)
    skill = np.clip([2 * share_of_wins(*pair) - 1 for pair in pairs], 0, 1)
    by_forest = -Scale.by_deviation(fit.corpus_oob)(fit.candidate_oob) * skill
    by_forest = _MOST_BY_FOREST * np.tanh(by_forest / _MOST_BY_FOREST)
    candidates, corpus = distances(fit.table)
    scale = Scale.by_deviation(corpus)
    return np.maximum(by_forest, scale(fit.table.by_candidate(candidates))).clip(0), scale(corpus)


def ordinary_limits(corpus: Floats) -> Floats:
    """For each feature, the departure that nearly all the corpus's pieces stay within."""
    return np.asarray(np.percentile(corpus, 99, axis=0)).clip(2, 4)


def limits_of_mean(limits: Floats, count: int) -> Floats:
    """The mean of many pieces strays less than one does."""
    return np.asarray(1 + (limits - 1) / np.sqrt(count))


def diversity(rows: Matrix) -> float:
    """The root mean square of the Hellinger distances between the rows, over all features."""
    count, features = len(rows), rows.width // BLOCK_WIDTH
    if count < 2:
        return np.nan
    blocks = rows.entry_rows() * features + rows.indices // BLOCK_WIDTH
    roots = np.sqrt(rows.data / np.bincount(blocks, rows.data)[blocks])
    squares = count * (roots**2).sum() - (np.bincount(rows.indices, roots) ** 2).sum()
    return float(np.sqrt(max(round(squares / (count * (count - 1) * features), 12), 0)))
