"""Measures how far each candidate lies from the corpus on each feature.

Raw values differ in scale between features, so each is judged against the values of the corpus's
own pieces, each taken without that piece.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import BLOCK_WIDTH
from .._engine.joint.fit import JointFit
from .._engine.joint.table import Table
from .._engine.matrix.sparse import Matrix
from .._support.arrays import Floats, Positions
from .statistics import share_of_wins

# The corpus's spread counts as at least this, or a feature on which it is uniform would explode.
_LEAST_SPREAD = 0.01
# Once a forest parts the sets cleanly, it cannot say how far apart they are.
_MOST_BY_FOREST = 5


def _shares(rows: Matrix) -> tuple[Positions, Floats]:
    """For each entry of a CSR matrix: its (row, feature) as one number, and its share there."""
    blocks = rows.entry_rows() * (rows.width // BLOCK_WIDTH) + rows.indices // BLOCK_WIDTH
    return blocks, rows.data / np.bincount(blocks, rows.data)[blocks]


def mean_shares(rows: Matrix) -> Floats:
    """The mean of the rows' normalised distributions, of shape (features, block width)."""
    sums = np.bincount(rows.indices, _shares(rows)[1], rows.width).reshape(-1, BLOCK_WIDTH)
    totals = sums.sum(axis=1, keepdims=True)
    return sums / np.where(totals > 0, totals, 1)


def _distances(table: Table) -> Floats:
    """Each row's Hellinger distance from the mean of the corpus's other pieces, by feature."""
    from scipy import sparse

    matrix, sources = table.matrix, table.sources
    shape = len(matrix), matrix.width // BLOCK_WIDTH
    blocks, shares = _shares(matrix)
    rows, features = np.divmod(blocks, shape[1])
    columns = matrix.indices.astype(np.intp)
    in_corpus = shares * (rows >= table.split)

    def among_others(keys: NDArray[Any], width: int) -> Floats:
        by_source = sparse.csr_array((in_corpus, (sources[rows], keys)), (shape[0], width))
        return np.bincount(keys, in_corpus, width)[keys] - by_source[sources[rows], keys]

    mean = among_others(columns, matrix.width) / among_others(features, shape[1]).clip(1)
    overlap = np.bincount(blocks, np.sqrt(shares * mean.clip(0)), shape[0] * shape[1])
    return np.sqrt((1 - overlap).clip(0)).reshape(shape)


def _excess(values: Floats, corpus: Floats) -> Floats:
    return (values - corpus.mean(axis=0)) / np.maximum(corpus.std(axis=0), _LEAST_SPREAD)


def measure_departures(fit: JointFit) -> Floats:
    """Of shape (candidates, features), in standard deviations of the corpus."""
    # A forest sees subtle differences, but only those that many candidates share. It counts as far
    # as it tells the two sets apart. The distance sees a fault of one piece alone.
    pairs = zip(fit.corpus_oob.T, fit.candidate_oob.T, strict=True)
    skill = np.clip([2 * share_of_wins(*pair) - 1 for pair in pairs], 0, 1)
    by_forest = -_excess(fit.candidate_oob, fit.corpus_oob) * skill
    by_forest = _MOST_BY_FOREST * np.tanh(by_forest / _MOST_BY_FOREST)
    distances = _distances(fit.table)
    by_distance = _excess(fit.table.by_candidate(distances), distances[fit.table.split :])
    return np.maximum(by_forest, by_distance).clip(0)
